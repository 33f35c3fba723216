//! `--format github`: workflow commands that GitHub Actions shows as annotations. They need no token.

use std::io::{self, Write};
use std::path::Path;

use super::excerpt::Code;
use super::inert::{clipped, inert_line, inert_lines};
use super::{Report, describe_unparsed};
use crate::rule::Severity;
use crate::text::Locator;

/// The runner cuts a message at 4,096 characters.
const MESSAGE_BYTES: usize = 4000;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let reasons = report.reasons();
    let file_property = |path: &Path| property(&String::from_utf8_lossy(&report.rooted(path)));
    // These come first, since GitHub shows only the first ten warnings of a step.
    for skipped in report.skipped() {
        let path = file_property(&skipped.path);
        writeln!(out, "::warning file={path},title=Not checked in full::{}", data(&skipped.reason))?;
    }
    // One for each file, so that they do not crowd out the findings.
    for parts in report.unparsed().chunk_by(|a, b| a.path == b.path) {
        let (path, (first, last)) = (file_property(&parts[0].path), parts[0].lines().into_inner());
        let message = data(&describe_unparsed(parts));
        writeln!(out, "::warning file={path},line={first},endLine={last},title=Not parsed::{message}")?;
    }
    for file in report.files() {
        let file = &*file?;
        let (path, locator) = (file_property(&file.path), Locator::new(&file.source));
        for finding in &file.findings {
            let level = match finding.severity {
                Severity::Note => "notice",
                Severity::Warning => "warning",
                Severity::Error => "error",
            };
            let (start, end) = (locator.position(finding.range.start), locator.position(finding.range.end));
            let last_line = Code::of(&locator).lines_of(&finding.range).1 + 1;
            write!(out, "::{level} file={path},line={},endLine={last_line}", start.line)?;
            // The runner drops columns from a range of several lines.
            if start.line == end.line {
                write!(out, ",col={},endColumn={}", start.column, end.column)?;
            }
            let message = file.source.encoding.readable(&finding.message);
            let label = if finding.fix.is_some() { "Unsafe fix" } else { "No fix" };
            let note = finding.note.as_ref().map(|note| format!("{label}: {note}"));
            let parts = [Some(&*message), reasons.get(finding.rule.as_str()).copied(), note.as_deref()];
            let message = parts.into_iter().flatten().collect::<Vec<_>>().join("\n");
            writeln!(out, ",title={}::{}", property(&finding.rule), data(&message))?;
        }
    }
    Ok(())
}

fn data(text: &str) -> String {
    inert_lines(&clipped(text, MESSAGE_BYTES)).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    let escapes = [('%', "%25"), ('\r', "%0D"), ('\n', "%0A"), (':', "%3A"), (',', "%2C")];
    inert_line(&escapes.iter().fold(text.to_owned(), |text, (character, escape)| text.replace(*character, escape)))
}
