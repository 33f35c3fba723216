//! `--format json`. Its types are its own, so that a rename elsewhere cannot break a script.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::inert::is_control;
use super::{Report, severity_name, slashed};
use crate::engine::{self, FileFindings};
use crate::text::{Locator, Position};

#[derive(Serialize)]
struct Finding<'a> {
    rule: &'a str,
    severity: &'static str,
    message: Cow<'a, str>,
    path: &'a str,
    text: Cow<'a, str>,
    start: Position,
    end: Position,
    bindings: BTreeMap<&'a str, Cow<'a, str>>,
    fix: Option<Fix<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<&'a str>,
}

#[derive(Serialize)]
struct Fix<'a> {
    safe: bool,
    edits: Vec<Edit<'a>>,
}

#[derive(Serialize)]
struct Edit<'a> {
    start_byte: usize,
    end_byte: usize,
    text: Cow<'a, str>,
}

#[derive(Serialize)]
struct Skipped<'a> {
    path: String,
    reason: &'a str,
}

#[derive(Serialize)]
struct Unparsed<'a> {
    path: String,
    start: Position,
    end: Position,
    rules: &'a [String],
}

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(br#"{"version":1,"findings":"#)?;
    let mut findings = Array::open(out)?;
    for file in report.files() {
        let file = &*file?;
        let (path, locator) = (slashed(&file.path), Locator::new(&file.source));
        file.findings.iter().try_for_each(|finding| findings.push(&describe(finding, file, &path, &locator)))?;
    }
    findings.close()?;
    out.write_all(br#","skipped":"#)?;
    let mut skipped = Array::open(out)?;
    for file in report.skipped() {
        skipped.push(&Skipped { path: slashed(&file.path), reason: &file.reason })?;
    }
    skipped.close()?;
    out.write_all(br#","unparsed":"#)?;
    let mut unparsed = Array::open(out)?;
    for part in report.unparsed() {
        unparsed.push(&Unparsed { path: slashed(&part.path), start: part.start, end: part.end, rules: &part.rules })?;
    }
    unparsed.close()?;
    out.write_all(b"}\n")
}

fn describe<'a>(finding: &'a engine::Finding, file: &'a FileFindings, path: &'a str, at: &Locator<'_>) -> Finding<'a> {
    let readable = |text: &'a str| file.source.encoding.readable(text);
    let source = |range: &std::ops::Range<usize>| readable(&file.source.text[range.clone()]);
    let edit = |edit: &'a crate::text::Edit| Edit {
        start_byte: at.byte(edit.range.start),
        end_byte: at.byte(edit.range.end),
        text: readable(&edit.text),
    };
    Finding {
        rule: &finding.rule,
        severity: severity_name(finding.severity),
        message: readable(&finding.message),
        path,
        text: source(&finding.range),
        start: at.position(finding.range.start),
        end: at.position(finding.range.end),
        bindings: finding.bindings.iter().map(|(name, range)| (name.as_str(), source(range))).collect(),
        fix: finding.fix.as_ref().map(|fix| Fix { safe: fix.safe, edits: fix.edits.iter().map(edit).collect() }),
        note: finding.note.as_deref(),
    }
}

/// A JSON array written as it is made, one element a line.
pub struct Array<'a> {
    out: &'a mut dyn Write,
    is_empty: bool,
    element: Vec<u8>,
}

impl<'a> Array<'a> {
    pub fn open(out: &'a mut dyn Write) -> io::Result<Self> {
        out.write_all(b"[")?;
        Ok(Self { out, is_empty: true, element: Vec::new() })
    }

    pub fn push(&mut self, value: &impl Serialize) -> io::Result<()> {
        self.element.clear();
        self.element.extend(if std::mem::take(&mut self.is_empty) { "\n" } else { ",\n" }.as_bytes());
        write_value(value, &mut self.element)?;
        self.out.write_all(&self.element)
    }

    pub fn close(self) -> io::Result<()> {
        self.out.write_all(if self.is_empty { b"]" } else { b"\n]" })
    }
}

pub fn write_value(value: &impl Serialize, out: impl Write) -> io::Result<()> {
    Ok(value.serialize(&mut serde_json::Serializer::with_formatter(out, InertStrings))?)
}

/// Also escapes what JSON allows in a string but a terminal or a CI runner would obey.
struct InertStrings;

impl serde_json::ser::Formatter for InertStrings {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        let mut copied = 0;
        for (at, character) in fragment.char_indices() {
            if is_control(character) || (character == '[' && fragment[..at].ends_with("##")) {
                write!(out, "{}\\u{:04x}", &fragment[copied..at], u32::from(character))?;
                copied = at + character.len_utf8();
            }
        }
        out.write_all(&fragment.as_bytes()[copied..])
    }
}
