//! What a job comes to. The fields are those of `--format json`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::engine::{self, Checked, FileFindings, Outcome};
use crate::rule;
use crate::text::{self, Locator, Source};

/// The findings of a check, and what it had to leave out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// By path, then by start, longest first, then by rule.
    pub findings: Vec<Finding>,
    /// By path.
    pub skipped: Vec<Skipped>,
    /// By path, then by start.
    pub unparsed: Vec<Unparsed>,
}

/// One match of one rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule's id.
    pub rule: String,
    /// How much it matters.
    pub severity: Severity,
    /// The rule's message, with its metavariables filled in.
    pub message: String,
    /// The file.
    pub path: PathBuf,
    /// The matched source.
    pub text: String,
    /// Where the match starts.
    pub start: Position,
    /// Just past its end.
    pub end: Position,
    /// What each metavariable captured, by its name without `$`.
    pub bindings: BTreeMap<String, String>,
    /// `None` if the rule has no rewrite, or if the fix is withheld.
    pub fix: Option<Fix>,
    /// Why the fix is unsafe or withheld.
    pub note: Option<String>,
}

/// How much a finding matters. A graver one compares as greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// `severity = "note"`
    Note,
    /// `severity = "warning"`
    Warning,
    /// `severity = "error"`, the default.
    Error,
}

/// A place in a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Position {
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// From 0, in the text as it was given or the file as it is stored.
    pub byte: usize,
}

/// The edits that mend one finding. They were checked by themselves, and not together with those of other findings.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// Whether `bot fix` applies it without `--unsafe`.
    pub safe: bool,
    /// In order and without overlaps. Those that add imports are among them.
    pub edits: Vec<Edit>,
}

/// Puts `text` in the place of `range`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// In bytes, counted as [`Position::byte`] is.
    pub range: Range<usize>,
    /// Empty for a deletion.
    pub text: String,
}

/// A file that was not checked in full, so that it may have findings which are not reported.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// The file.
    pub path: PathBuf,
    /// For people to read. It names the limit, if the file is past one.
    pub reason: String,
}

/// A part of a file that could not be parsed, and in which a rule could have matched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unparsed {
    /// The file.
    pub path: PathBuf,
    /// Where the part starts.
    pub start: Position,
    /// Just past its end.
    pub end: Position,
    /// The ids of the rules whose findings it may hide.
    pub rules: Vec<String>,
}

/// A text after its fixes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fixed {
    /// As it was given, if no fix was applied.
    pub text: String,
    /// The rule of each applied fix.
    pub applied: Vec<String>,
    /// What is left to say about [`Self::text`].
    pub remaining: Report,
}

impl Report {
    /// Whether nothing was found, and nothing was skipped. It does not look at [`Self::unparsed`].
    pub fn is_clean(&self) -> bool {
        self.findings.is_empty() && self.skipped.is_empty()
    }

    pub(super) fn of(Outcome { mut files, mut skipped, mut unparsed, .. }: Outcome) -> Self {
        files.sort_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        skipped.sort_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        let skipped = skipped.into_iter().map(|engine::Skipped { path, reason }| Skipped { path, reason }).collect();
        unparsed.sort_by(|a, b| a.path.as_os_str().cmp(b.path.as_os_str()));
        let unparsed = unparsed.into_iter().map(unparsed_of).collect();
        Self { findings: files.into_iter().flat_map(findings_of).collect(), skipped, unparsed }
    }

    pub(super) fn of_text(path: &Path, source: Source, Checked { findings, skipped, unparsed, .. }: Checked) -> Self {
        Self {
            unparsed: engine::Unparsed::locate(path, &source, unparsed).into_iter().map(unparsed_of).collect(),
            findings: findings_of(FileFindings { path: path.to_owned(), source, findings }),
            skipped: skipped.into_iter().map(|reason| Skipped { path: path.to_owned(), reason }).collect(),
        }
    }
}

fn position_of(text::Position { line, column, byte }: text::Position) -> Position {
    Position { line, column, byte }
}

fn unparsed_of(engine::Unparsed { path, start, end, rules }: engine::Unparsed) -> Unparsed {
    Unparsed { path, start: position_of(start), end: position_of(end), rules }
}

fn findings_of(FileFindings { path, source, findings }: FileFindings) -> Vec<Finding> {
    let locator = Locator::new(&source);
    let readable = |text: &str| source.encoding.readable(text).into_owned();
    let position = |offset: usize| position_of(locator.position(offset));
    let edit = |edit: &text::Edit| Edit {
        range: locator.byte(edit.range.start)..locator.byte(edit.range.end),
        text: readable(&edit.text),
    };
    let describe = |finding: engine::Finding| Finding {
        rule: finding.rule,
        severity: match finding.severity {
            rule::Severity::Note => Severity::Note,
            rule::Severity::Warning => Severity::Warning,
            rule::Severity::Error => Severity::Error,
        },
        message: finding.message,
        path: path.clone(),
        start: position(finding.range.start),
        end: position(finding.range.end),
        text: readable(&source.text[finding.range]),
        bindings: finding.bindings.into_iter().map(|(name, range)| (name, readable(&source.text[range]))).collect(),
        fix: finding.fix.map(|fix| Fix { safe: fix.safe, edits: fix.edits.iter().map(edit).collect() }),
        note: finding.note,
    };
    findings.into_iter().map(describe).collect()
}
