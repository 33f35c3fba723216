//! Matches as grep lists them, for `bot search`. A rewrite shows under its match.

use std::io::{self, Write};

use super::excerpt::Code;
use super::excerpt::digits;
use super::page::{ADDED, PATH, PLAIN, Page, REMOVED, STRONG};
use super::{Report, preview, slashed};
use crate::text::Locator;

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut page = Page::new(out, report.colour);
    for file in report.files() {
        let file = &*file?;
        let locator = Locator::new(&file.source);
        let code = Code::of(&locator);
        let path = slashed(&file.path);
        for finding in &file.findings {
            let (first, last) = code.lines_of(&finding.range);
            let start = locator.position(finding.range.start);
            let [before, inside, after] = code.split(first, &finding.range);
            page.line(&[
                (PATH, &path),
                (ADDED, &format!(":{}:{}: ", start.line, start.column)),
                (PLAIN, before.trim_start()),
                (REMOVED.bold(), &inside),
                (PLAIN, if first == last { &after } else { " …" }),
            ])?;
            if let Some(note) = &finding.note {
                let label = if finding.fix.is_some() { "  unsafe fix: " } else { "  no fix: " };
                page.prose(&[(STRONG, label)], label.len(), PLAIN, note)?;
            }
            if let Some(fix) = &finding.fix {
                preview::write(&mut page, code, &fix.edits, digits(last + 1) + 2)?;
            }
        }
    }
    Ok(())
}
