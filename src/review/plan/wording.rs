//! What the comments say.

use std::collections::{BTreeSet, HashMap};

use super::draft::Suggestion;
use crate::engine::{FileFindings, Finding, Outcome};
use crate::report::{counted, describe_unparsed, severity_name, tally, url_path};
use crate::review::markdown::{self, code, fenced};
use crate::review::marker::{Key, Marker, Signature};
use crate::text::{apply, patch};

const FINDINGS_SHOWN: usize = 8;
const REASONS_SHOWN: usize = 3;
const PATCH_BYTES: usize = 8000;
/// GitHub takes 65,536 characters, and a character is at least a byte.
const SUMMARY_BYTES: usize = 60_000;
const SKIPPED_BYTES: usize = 10_000;

pub struct Wording<'a> {
    pub signature: &'a Signature,
    pub reasons: HashMap<&'a str, &'a str>,
    pub commit: &'a str,
    /// Where the files of that commit can be read, without a closing slash.
    pub files_url: String,
    /// What applies the fixes in a clone.
    pub fix_command: String,
}

/// A finding with its place, for a list.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub path: &'a str,
    pub line: usize,
    pub finding: &'a Finding,
}

impl Wording<'_> {
    pub fn comment(&self, file: &FileFindings, findings: &[&Finding], suggestion: Option<&Suggestion>) -> String {
        let shown = &findings[..findings.len().min(FINDINGS_SHOWN)];
        let mut parts: Vec<String> = Vec::new();
        let mut explained = BTreeSet::new();
        for finding in shown {
            let headline = headline(finding);
            if !parts.contains(&headline) {
                parts.push(headline);
            }
            if explained.len() < REASONS_SHOWN && explained.insert(&finding.rule) {
                parts.extend(self.reasons.get(finding.rule.as_str()).map(|reason| markdown::reason(reason)));
            }
        }
        if findings.len() > shown.len() {
            parts.push(format!("And {} more on these lines.", findings.len() - shown.len()));
        }

        let fix = findings.iter().find_map(|finding| finding.fix.as_ref());
        let is_safe = suggestion.map_or(fix.is_none_or(|fix| fix.safe), |suggestion| suggestion.is_safe);
        let note = findings.iter().find_map(|finding| finding.note.as_deref()).map(markdown::message);
        if !is_safe {
            // Without a note of its own, it is a later fix in a chain that is unsafe.
            let why = note.unwrap_or_else(|| "one of the fixes in it is marked so".to_owned());
            parts.push(format!("**Unsafe fix:** {why}. Check it before you take it."));
        } else if let (None, Some(note)) = (fix, note) {
            parts.push(format!("**No fix:** {note}."));
        }
        if let Some(suggestion) = suggestion {
            parts.push(fenced("suggestion", &suggestion.text));
        } else if let Some(fix) = fix {
            let command = code(&format!("{}{}", self.fix_command, if fix.safe { "" } else { " --unsafe" }));
            parts.push(format!("This fix does not fit in a suggestion on these lines. To apply it, run {command}."));
            let (path, old) = (file.path.as_os_str().as_encoded_bytes(), &file.source.text);
            let patch = patch(path, old.as_bytes(), apply(old, &fix.edits).as_bytes());
            if patch.len() <= PATCH_BYTES {
                let patch = String::from_utf8_lossy(&patch);
                let without_title = patch.split_once('\n').unwrap_or_default().1;
                parts.push(markdown::diff(&file.source.encoding.readable(without_title)));
            }
        }
        let keys = findings.iter().map(|finding| Key::new(finding, &file.source.text)).collect();
        self.signature.sign(&Marker::Findings { keys, is_safe }, &parts.join("\n\n"))
    }

    /// A comment of ours once its findings are gone: its first headline, and no suggestion.
    pub fn fixed(&self, body: &str) -> String {
        let headline = body.lines().skip(1).find(|line| !line.trim().is_empty()).unwrap_or_default();
        let text = format!("**Fixed.** This is no longer found as of {}.\n\n> {headline}", self.commit);
        self.signature.sign(&Marker::Fixed, &text)
    }

    pub fn review<'f>(&self, findings: impl IntoIterator<Item = &'f Finding>) -> String {
        self.signature.sign(&Marker::Review, &format!("reflexbot found {} in this change.", tally(findings)))
    }

    /// The comment for all that has no comment of its own.
    pub fn summary(&self, entries: &[Entry<'_>], outcome: &Outcome) -> String {
        let opening = if entries.is_empty() {
            "Every finding has a comment of its own, or is fixed.".to_owned()
        } else {
            let count = tally(entries.iter().map(|entry| entry.finding));
            format!("No comment of their own, for being outside the diff or too many: {count}.")
        };
        self.signature.sign(&Marker::Summary, &self.list(&opening, entries, outcome))
    }

    /// A page with every finding, for where no comments can be posted.
    pub fn overview(&self, outcome: &Outcome) -> String {
        let entries: Vec<_> = outcome.files.iter().flat_map(super::entries).collect();
        let found = if entries.is_empty() { "nothing".to_owned() } else { tally(outcome.findings()) };
        self.list(&format!("Found {found} in {}.", counted(outcome.checked, "changed file")), &entries, outcome)
    }

    fn list(&self, opening: &str, entries: &[Entry<'_>], outcome: &Outcome) -> String {
        let mut parts = vec!["### reflexbot".to_owned(), opening.to_owned()];
        let item = |entry: &Entry<'_>| {
            let (path, line) = (entry.path, entry.line + 1);
            let address = format!("{}/{}#L{line}", self.files_url, url_path(path));
            format!("- [{}]({address}) {}\n", code(&format!("{path}:{line}")), headline(entry.finding))
        };
        parts.extend(bounded(entries.iter().map(item), SUMMARY_BYTES - SKIPPED_BYTES));
        let fixable = entries.iter().filter(|entry| entry.finding.fix.as_ref().is_some_and(|fix| fix.safe)).count();
        if fixable > 0 {
            parts.push(format!("Run {} to fix {fixable} of these.", code(&self.fix_command)));
        }
        let skipped = outcome.skipped.iter().map(|skipped| {
            format!("- {}: {}\n", code(&skipped.path.to_string_lossy()), markdown::message(&skipped.reason))
        });
        let unparsed = Vec::from_iter(&outcome.unparsed);
        let unparsed = unparsed.chunk_by(|a, b| a.path == b.path).map(|parts| {
            format!("- {}: {}\n", code(&parts[0].path.to_string_lossy()), markdown::message(&describe_unparsed(parts)))
        });
        let skipped = Vec::from_iter(skipped.chain(unparsed)).into_iter();
        parts.extend(bounded(skipped, SKIPPED_BYTES).map(|list| format!("Not checked in full:\n\n{list}")));
        parts.join("\n\n")
    }
}

/// Whether a comment of ours on so many findings may stand for one of this rule.
pub fn may_be_about(body: &str, findings: usize, rule: &str) -> bool {
    findings > FINDINGS_SHOWN || body.contains(&format!("** {}: ", code(rule)))
}

fn headline(finding: &Finding) -> String {
    format!("**{}** {}: {}", severity_name(finding.severity), code(&finding.rule), markdown::message(&finding.message))
}

/// As many items as fit, and the number of the others. `None` for no items.
fn bounded(items: impl ExactSizeIterator<Item = String>, room: usize) -> Option<String> {
    let mut left = items.len();
    let mut list = String::new();
    for item in items {
        if list.len() + item.len() > room {
            list += &format!("- and {left} more, which the log of the run lists");
            break;
        }
        list += &item;
        left -= 1;
    }
    (!list.is_empty()).then(|| list.trim_end().to_owned())
}
