//! `--format sarif`: SARIF 2.1.0, with all that GitHub's code scanning requires of it.

use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;

use serde_json::{Value, json};

use super::inert::clipped;
use super::json::{Array, write_value};
use super::{About, Report, describe_unparsed, identified, severity_name, url_path};
use crate::engine::{Finding, Skipped, Unparsed};
use crate::scan::Gap;
use crate::text::{Edit, Encoding, Locator, Position};

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";
/// GitHub refuses a description of more than 1,024 characters.
const DESCRIPTION_BYTES: usize = 1000;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut rules: Vec<_> = report.rules.iter().map(descriptor).collect();
    let mut indexes: HashMap<String, usize> = report.rules.iter().map(|rule| rule.id.to_owned()).zip(0..).collect();

    write!(out, r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"columnKind":"unicodeCodePoints","results":"#)?;
    let mut results = Array::open(out)?;
    for file in report.files() {
        let file = &*file?;
        let (path, locator) = (report.rooted(&file.path), Locator::new(&file.source));
        let artifact = artifact(&path);
        for (finding, identity) in identified(&path, file) {
            // Some findings, such as an unused suppression, come from no rule of the configuration.
            let index = *indexes.entry(finding.rule.clone()).or_insert_with(|| {
                rules.push(descriptor(&About {
                    id: &finding.rule,
                    severity: finding.severity,
                    message: None,
                    reason: None,
                }));
                rules.len() - 1
            });
            let mut result = result(finding, &artifact, &locator, file.source.encoding);
            result["ruleIndex"] = index.into();
            result["partialFingerprints"] = json!({"primaryLocationLineHash": identity});
            results.push(&result)?;
        }
    }
    results.close()?;

    let notification = |skipped: &Skipped| {
        let location = json!({"physicalLocation": {"artifactLocation": artifact(&report.rooted(&skipped.path))}});
        json!({"level": "warning", "message": message(&skipped.reason), "locations": [location]})
    };
    let of_part = |part: &Unparsed| {
        let place =
            json!({"artifactLocation": artifact(&report.rooted(&part.path)), "region": region(part.start, part.end)});
        json!({"level": "warning", "message": message(&describe_unparsed(&[part])), "locations": [{"physicalLocation": place}]})
    };
    let notifications: Vec<_> =
        report.skipped().into_iter().map(notification).chain(report.unparsed().into_iter().map(of_part)).collect();
    // A reader that trusted this run would close the alerts in the files that it left out.
    let is_complete = report.gap < Some(Gap::Limit);
    out.write_all(br#","invocations":"#)?;
    write_value(
        &json!([{"executionSuccessful": is_complete, "toolExecutionNotifications": notifications}]),
        &mut *out,
    )?;
    out.write_all(br#","tool":"#)?;
    let driver = json!({"name": "reflexbot", "version": env!("CARGO_PKG_VERSION"), "rules": rules});
    write_value(&json!({"driver": driver}), &mut *out)?;
    out.write_all(b"}]}\n")
}

fn result(finding: &Finding, artifact: &Value, locator: &Locator<'_>, encoding: Encoding) -> Value {
    let region = |range: &Range<usize>| region(locator.position(range.start), locator.position(range.end));
    let text = if finding.message.trim().is_empty() { &finding.rule } else { &finding.message };
    let mut result = json!({
        "ruleId": finding.rule,
        "level": severity_name(finding.severity),
        "message": message(&encoding.readable(text)),
        "locations": [{"physicalLocation": {"artifactLocation": artifact, "region": region(&finding.range)}}],
    });
    // SARIF cannot mark a fix as unsafe, and viewers apply what they are given.
    if let Some(fix) = finding.fix.as_ref().filter(|fix| fix.safe && !fix.edits.is_empty()) {
        let replacement = |edit: &Edit| {
            let text = encoding.readable(&edit.text);
            json!({"deletedRegion": region(&edit.range), "insertedContent": {"text": text}})
        };
        let replacements: Vec<_> = fix.edits.iter().map(replacement).collect();
        result["fixes"] = json!([{"artifactChanges": [{"artifactLocation": artifact, "replacements": replacements}]}]);
    }
    result
}

fn region(start: Position, end: Position) -> Value {
    json!({"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column})
}

fn descriptor(rule: &About<'_>) -> Value {
    let short = rule.message.map(str::trim).filter(|text| !text.is_empty()).unwrap_or(rule.id);
    let full = rule.reason.map(str::trim).filter(|text| !text.is_empty()).unwrap_or(short);
    json!({
        "id": rule.id,
        "shortDescription": {"text": clipped(short, DESCRIPTION_BYTES)},
        "fullDescription": {"text": clipped(full, DESCRIPTION_BYTES)},
        "help": {"text": full},
        "defaultConfiguration": {"level": severity_name(rule.severity)},
    })
}

fn artifact(path: &[u8]) -> Value {
    json!({"uri": url_path(path)})
}

/// In a SARIF message, code such as `handlers[0](event)` would be a link.
fn message(text: &str) -> Value {
    json!({"text": if text.contains("](") { text.replace('[', "\\[").replace(']', "\\]") } else { text.to_owned() }})
}
