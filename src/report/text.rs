//! The default format: each finding with its code, reason and fix, then a summary that says what to run.

use std::io::{self, Write};

use super::excerpt::{self, Code, digits};
use super::page::{MARGIN, PLAIN, Page, STRONG, counted, severity_style};
use super::{Report, preview, severity_name, slashed, tally_of};
use crate::engine::{FileFindings, Finding};
use crate::text::Locator;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::new(out, report.colour);
    let mut unsaid = report.reasons();
    let mut totals = Totals::default();
    for file in report.files() {
        let file = &*file?;
        totals.add(&file.findings);
        let locator = Locator::new(&file.source);
        for finding in &file.findings {
            write_finding(&mut page, file, &locator, finding, unsaid.remove(finding.rule.as_str()))?;
        }
    }
    write_summary(&mut page, report, &totals)
}

#[derive(Default)]
struct Totals {
    files: usize,
    by_severity: [usize; 3],
    safe: usize,
    not_safe: usize,
}

impl Totals {
    fn add(&mut self, findings: &[Finding]) {
        self.files += usize::from(!findings.is_empty());
        findings.iter().for_each(|finding| self.by_severity[finding.severity as usize] += 1);
        for fix in findings.iter().filter_map(|finding| finding.fix.as_ref()) {
            *if fix.safe { &mut self.safe } else { &mut self.not_safe } += 1;
        }
    }
}

pub fn write_finding(
    page: &mut Page<'_>,
    file: &FileFindings,
    locator: &Locator<'_>,
    finding: &Finding,
    reason: Option<&str>,
) -> io::Result<()> {
    let code = Code::of(locator);
    let last_edit = finding.fix.as_ref().and_then(|fix| fix.edits.last());
    let end = last_edit.map_or(0, |edit| edit.range.end).max(finding.range.end);
    let margin = digits(code.lines_of(&(finding.range.start..end)).1 + 1);
    let style = severity_style(finding.severity);
    let start = locator.position(finding.range.start);

    let title = format!("{}[{}]", severity_name(finding.severity), finding.rule);
    page.prose(&[(style, &title), (STRONG, ": ")], 2, STRONG, &code.encoding.readable(&finding.message))?;
    let place = format!("{}:{}:{}", slashed(&file.path), start.line, start.column);
    page.line(&[(MARGIN, &format!("{:margin$}--> ", "")), (PLAIN, &place)])?;
    excerpt::write(page, code, &finding.range, margin, style)?;

    let bullet = format!("{:margin$} = ", "");
    let mut remark = |label: &str, text: &str| {
        page.prose(&[(MARGIN, &bullet), (STRONG, label), (PLAIN, ": ")], bullet.len() + label.len() + 2, PLAIN, text)
    };
    if let Some(reason) = reason {
        remark("why", reason)?;
    }
    match (&finding.fix, finding.note.as_deref()) {
        (Some(fix), note) => {
            remark(if fix.safe { "fix" } else { "unsafe fix" }, note.unwrap_or_default())?;
            preview::write(page, code, &fix.edits, margin)?;
        }
        (None, Some(note)) => remark("no fix", note)?,
        (None, None) => {}
    }
    page.line(&[])
}

/// Says nothing about a clean run: a hook that passes is silent.
fn write_summary(page: &mut Page<'_>, report: &Report<'_>, totals: &Totals) -> io::Result<()> {
    let outcome = report.outcome;
    let &Totals { files, by_severity, safe, not_safe } = totals;
    if files == 0 {
        return Ok(());
    }
    let found = format!("Found {} in {}", tally_of(by_severity), counted(files, "file"));
    let of = if outcome.checked > files { format!(" ({} checked).", outcome.checked) } else { ".".to_owned() };
    page.line(&[(STRONG, &found), (PLAIN, &of)])?;

    let Some(command) = report.fix_command else { return Ok(()) };
    let advice = match (safe, not_safe) {
        (0, 0) => return Ok(()),
        (_, 0) => format!("Run `{command}` to apply {}.", counted(safe, "fix")),
        (0, _) => format!("Run `{command} --unsafe` to apply {}.", counted(not_safe, "unsafe fix")),
        _ => format!("Run `{command}` to apply {}; add `--unsafe` for {not_safe} more.", counted(safe, "fix")),
    };
    page.line(&[(PLAIN, &advice)])
}
