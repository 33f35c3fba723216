//! Findings and errors as people and other programs read them.
//!
//! Every format takes time in proportion to what it prints, however long the lines. Text from a source file, a path or
//! a rule never reaches the output as a control character or as a command for a CI runner.

mod error;
mod excerpt;
mod github;
mod gitlab;
mod inert;
mod json;
mod listing;
mod page;
mod patch;
mod preview;
mod rules;
mod sarif;
#[cfg(test)]
mod tests;
mod text;
mod unparsed;

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

pub use error::{write_error, write_placed_warning, write_warning};
pub use inert::{clipped, inert_line, inert_lines, is_control};
pub use page::{Colour, MARGIN, PLAIN, Page, STRONG, counted};
pub use patch::write_patch;
pub use rules::{describe_rule, list_rules};
pub use unparsed::describe_unparsed;

use crate::engine::{FileFindings, Finding, Outcome, Skipped, Unparsed};
use crate::git::stored_path;
use crate::rule::{Rule, Severity};
use crate::scan::{Gap, Overflow};
use crate::text::Locator;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people
    #[default]
    Text,
    /// For scripts
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// GitHub Actions annotations
    Github,
    /// GitLab Code Quality
    Gitlab,
}

/// An outcome, with what is needed to explain it.
pub struct Report<'a> {
    pub outcome: &'a Outcome,
    /// More files of that outcome.
    pub overflow: Option<&'a Overflow>,
    /// The gravest reason for which a file was skipped.
    pub gap: Option<Gap>,
    pub rules: Vec<About<'a>>,
    /// The current folder, from the root of the repository: that is where forges expect paths to start.
    pub folder: &'a Path,
    /// What applies the fixes, such as `bot fix --staged`. Without it, the summary suggests nothing.
    pub fix_command: Option<&'a str>,
    pub colour: Colour,
}

/// What a report says about a rule.
#[derive(Clone, Copy, Debug)]
pub struct About<'a> {
    pub id: &'a str,
    pub severity: Severity,
    /// With its metavariables not filled in.
    pub message: Option<&'a str>,
    pub reason: Option<&'a str>,
}

impl<'a> Report<'a> {
    pub fn new(outcome: &'a Outcome, rules: &'a [Rule]) -> Self {
        let about = |rule: &'a Rule| About {
            id: &rule.id,
            severity: rule.severity,
            message: rule.message.as_ref().map(|message| message.value.as_str()),
            reason: rule.reason.as_deref(),
        };
        let rules = rules.iter().map(about).collect();
        Self {
            outcome,
            overflow: None,
            gap: None,
            rules,
            folder: Path::new(""),
            fix_command: None,
            colour: Colour::Off,
        }
    }

    /// Writes the findings. `out` needs no buffer of its own.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        buffered(out, |out| match format {
            Format::Text => text::write(self, out),
            Format::Json => json::write(self, out),
            Format::Sarif => sarif::write(self, out),
            Format::Github => github::write(self, out),
            Format::Gitlab => gitlab::write(self, out),
        })
    }

    /// As [`Self::write`], but text is one `path:line:column: code` for each match, as `bot search` prints it.
    pub fn write_matches(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        if format == Format::Text { buffered(out, |out| listing::write(self, out)) } else { self.write(format, out) }
    }

    /// Warns, for standard error, of each file that was not checked in full.
    pub fn write_skipped(&self, colour: Colour, out: &mut dyn Write) -> io::Result<()> {
        let warn = |out: &mut dyn Write, path: &Path, reason: &str| {
            write_warning(&format!("{}: {reason}", inert_line(&slashed(path))), colour, out)
        };
        buffered(out, |out| {
            self.skipped().into_iter().try_for_each(|skipped| warn(out, &skipped.path, &skipped.reason))?;
            let unparsed = self.unparsed();
            let mut files = unparsed.chunk_by(|a, b| a.path == b.path);
            files.try_for_each(|parts| warn(out, &parts[0].path, &describe_unparsed(parts)))
        })
    }

    /// By path. Those of the overflow are loaded one at a time.
    fn files(&self) -> impl Iterator<Item = io::Result<Cow<'a, FileFindings>>> {
        let (held, overflow) = (&self.outcome.files, self.overflow);
        let paths = held.iter().map(|file| file.path.as_path()).chain(overflow.into_iter().flat_map(Overflow::paths));
        let mut order: Vec<_> = paths.map(stored_path).zip(0..).collect();
        order.sort_unstable();
        order.into_iter().map(move |(_, number): (_, usize)| match overflow.zip(number.checked_sub(held.len())) {
            Some((overflow, number)) => overflow.load(number).map(Cow::Owned),
            None => Ok(Cow::Borrowed(&held[number])),
        })
    }

    fn skipped(&self) -> Vec<&'a Skipped> {
        let mut skipped: Vec<_> = self.outcome.skipped.iter().collect();
        skipped.sort_by_cached_key(|skipped| stored_path(&skipped.path));
        skipped
    }

    /// By path, then by start.
    fn unparsed(&self) -> Vec<&'a Unparsed> {
        let mut parts: Vec<_> = self.outcome.unparsed.iter().collect();
        parts.sort_by_cached_key(|part| (stored_path(&part.path), part.start.byte));
        parts
    }

    /// Each rule's reason by its id.
    fn reasons(&self) -> HashMap<&'a str, &'a str> {
        self.rules.iter().filter_map(|rule| Some((rule.id, rule.reason?.trim()))).collect()
    }

    /// A path from the root of the repository, with `/` and without `.` or `..` steps.
    fn rooted(&self, path: &Path) -> Vec<u8> {
        let whole = self.folder.join(path);
        let mut steps: Vec<&[u8]> = Vec::new();
        for step in whole.components() {
            match step {
                Component::CurDir => {}
                Component::ParentDir if steps.last().is_some_and(|last| *last != b"..") => drop(steps.pop()),
                Component::RootDir if steps.is_empty() => steps.push(b""),
                Component::RootDir => {}
                _ => steps.push(step.as_os_str().as_encoded_bytes()),
            }
        }
        steps.join(&b'/')
    }
}

/// A file's findings as text with no summary, as `bot fix -i` offers them.
pub fn write_findings(file: &FileFindings, colour: Colour, out: &mut dyn Write) -> io::Result<()> {
    let (mut page, locator) = (page::Page::new(out, colour), Locator::new(&file.source));
    file.findings.iter().try_for_each(|finding| text::write_finding(&mut page, file, &locator, finding, None))
}

fn buffered(out: &mut dyn Write, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out)?;
    out.flush()
}

fn slashed(path: &Path) -> String {
    stored_path(path).to_string()
}

/// A path as part of a web address.
pub fn url_path(path: impl AsRef<[u8]>) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    percent_encode(path.as_ref(), ESCAPED).to_string()
}

pub fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Note => "note",
        Severity::Warning => "warning",
        Severity::Error => "error",
    }
}

/// `2 errors and 1 note`, or nothing for no findings.
pub fn tally<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> String {
    let mut counts = [0; 3];
    findings.into_iter().for_each(|finding| counts[finding.severity as usize] += 1);
    tally_of(counts)
}

/// As [`tally`], from the number of findings of each severity.
fn tally_of(counts: [usize; 3]) -> String {
    let parts: Vec<String> = [Severity::Error, Severity::Warning, Severity::Note]
        .into_iter()
        .filter(|&severity| counts[severity as usize] > 0)
        .map(|severity| counted(counts[severity as usize], severity_name(severity)))
        .collect();
    match parts.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => parts.concat(),
    }
}

/// Each finding with a name that is unique in the run and stays the same when its code is moved or reformatted.
fn identified<'a>(path: &[u8], file: &'a FileFindings) -> impl Iterator<Item = (&'a Finding, String)> {
    let mut names = Names::default();
    let name = move |finding: &'a Finding| {
        (finding, names.next(&[path, finding.rule.as_bytes(), &finding.fingerprint.to_le_bytes()]))
    };
    file.findings.iter().map(name)
}

/// Gives out names that are the same in every run, and that tell copies apart.
#[derive(Default)]
struct Names {
    copies: HashMap<u64, usize>,
}

impl Names {
    fn next(&mut self, parts: &[&[u8]]) -> String {
        let hash = xxhash_rust::xxh3::xxh3_64(&parts.join(&0));
        let copy = self.copies.entry(hash).or_default();
        *copy += 1;
        format!("{hash:016x}:{copy}")
    }
}
