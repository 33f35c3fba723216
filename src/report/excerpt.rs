//! A few lines of code around a range, with the range underlined.
//!
//! Only what is shown is read, so an excerpt from a minified file costs the same as any other.

use std::io;
use std::ops::Range;

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::inert::push_inert;
use super::page::{MARGIN, PLAIN, Page};
use crate::text::{Encoding, LineIndex, Locator};

/// A line of up to this many bytes is shown whole.
pub const WHOLE_LINE: usize = 200;
/// Of a longer line, this many bytes are shown on each side of the range.
const CONTEXT: usize = 40;
/// Of a range with more lines than this, the first few and the last are shown.
const WHOLE_RANGE: usize = 6;
const FIRST_LINES: usize = 3;

#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub text: &'a str,
    pub lines: &'a LineIndex,
    pub encoding: Encoding,
}

impl<'a> Code<'a> {
    pub fn of(locator: &'a Locator<'_>) -> Self {
        Self { text: &locator.source.text, lines: &locator.lines, encoding: locator.source.encoding }
    }

    /// The first and last line that a range has a part in.
    pub fn lines_of(&self, range: &Range<usize>) -> (usize, usize) {
        (self.lines.line_of(range.start), self.lines.line_of(range.end.saturating_sub(1).max(range.start)))
    }

    /// What stands before a range on one line, the range's own part of that line, and what follows.
    pub fn split(&self, line: usize, range: &Range<usize>) -> [String; 3] {
        let content = self.content(line);
        let [start, end] = [range.start, range.end].map(|offset| offset.clamp(content.start, content.end));
        let inside = if end - start <= WHOLE_LINE {
            self.piece(start..end)
        } else {
            let head = self.piece(start..self.text.floor_char_boundary(start + CONTEXT));
            format!("{head}…{}", self.piece(self.text.ceil_char_boundary(end - CONTEXT)..end))
        };
        [self.before(line, start), inside, self.after(line, end)]
    }

    pub fn before(&self, line: usize, offset: usize) -> String {
        let content = self.content(line);
        if content.len() <= WHOLE_LINE || offset - content.start <= CONTEXT {
            return self.piece(content.start..offset);
        }
        format!("…{}", self.piece(self.text.ceil_char_boundary(offset - CONTEXT)..offset))
    }

    pub fn after(&self, line: usize, offset: usize) -> String {
        let content = self.content(line);
        let offset = offset.min(content.end);
        if content.len() <= WHOLE_LINE || content.end - offset <= CONTEXT {
            return self.piece(offset..content.end);
        }
        format!("{}…", self.piece(offset..self.text.floor_char_boundary(offset + CONTEXT)))
    }

    pub fn piece(&self, range: Range<usize>) -> String {
        self.encoding.readable(&self.text[range]).into_owned()
    }

    /// A line without its ending.
    fn content(&self, line: usize) -> Range<usize> {
        let range = self.lines.range(line);
        let text = &self.text[range.clone()];
        let bare = text.strip_suffix('\n').map_or(text, |text| text.strip_suffix('\r').unwrap_or(text));
        range.start..range.start + bare.len()
    }
}

pub fn digits(number: usize) -> usize {
    number.max(1).ilog10() as usize + 1
}

/// `margin` is the width of the line numbers.
pub fn write(page: &mut Page<'_>, code: Code<'_>, range: &Range<usize>, margin: usize, style: Style) -> io::Result<()> {
    let (first, last) = code.lines_of(range);
    let is_folded = last - first >= WHOLE_RANGE;
    let head = first..if is_folded { first + FIRST_LINES } else { last };
    for line in head.chain([last]) {
        if is_folded && line == last {
            page.line(&[(MARGIN, &format!("{:>margin$}", "…"))])?;
        }
        let [before, inside, after] = code.split(line, range);
        let number = format!("{:>margin$} | ", line + 1);
        page.line(&[(MARGIN, &number), (PLAIN, &before), (PLAIN, &inside), (PLAIN, &after)])?;

        let marked = if line == first { &inside } else { inside.trim_start() };
        if marked.is_empty() && line != first {
            continue;
        }
        let mut shown = String::new();
        let mut width_with = |text: &str| {
            push_inert(&mut shown, text);
            shown.width()
        };
        width_with(&before);
        let start = width_with(&inside[..inside.len() - marked.len()]);
        let underline = "^".repeat(width_with(marked).saturating_sub(start).max(1));
        page.line(&[(MARGIN, &format!("{:margin$} | ", "")), (PLAIN, &" ".repeat(start)), (style, &underline)])?;
    }
    Ok(())
}
