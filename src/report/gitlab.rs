//! `--format gitlab`: a Code Quality report, which GitLab shows on a merge request.

use std::io::{self, Write};

use serde_json::json;

use super::excerpt::Code;
use super::json::Array;
use super::{Names, Report, describe_unparsed, identified};
use crate::rule::Severity;
use crate::text::Locator;

const SKIPPED: &str = "not-checked-in-full";
const UNPARSED: &str = "not-parsed";

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut entries = Array::open(out)?;
    for file in report.files() {
        let file = &*file?;
        let (path, locator) = (report.rooted(&file.path), Locator::new(&file.source));
        for (finding, identity) in identified(&path, file) {
            let severity = match finding.severity {
                Severity::Note => "info",
                Severity::Warning => "minor",
                Severity::Error => "major",
            };
            let (first, last) = Code::of(&locator).lines_of(&finding.range);
            entries.push(&json!({
                "description": file.source.encoding.readable(&finding.message),
                "check_name": finding.rule,
                "fingerprint": identity,
                "severity": severity,
                "location": {"path": String::from_utf8_lossy(&path), "lines": {"begin": first + 1, "end": last + 1}},
            }))?;
        }
    }
    // The format has no other place for them, and GitLab would show their findings as fixed.
    let mut names = Names::default();
    for skipped in report.skipped() {
        let path = report.rooted(&skipped.path);
        entries.push(&json!({
            "description": skipped.reason,
            "check_name": SKIPPED,
            "fingerprint": names.next(&[&path, SKIPPED.as_bytes()]),
            "severity": "minor",
            "location": {"path": String::from_utf8_lossy(&path), "lines": {"begin": 1, "end": 1}},
        }))?;
    }
    for part in report.unparsed() {
        let (path, (first, last)) = (report.rooted(&part.path), part.lines().into_inner());
        entries.push(&json!({
            "description": describe_unparsed(&[part]),
            "check_name": UNPARSED,
            "fingerprint": names.next(&[&path, UNPARSED.as_bytes()]),
            "severity": "minor",
            "location": {"path": String::from_utf8_lossy(&path), "lines": {"begin": first, "end": last}},
        }))?;
    }
    entries.close()?;
    out.write_all(b"\n")
}
