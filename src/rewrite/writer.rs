//! Builds a draft from new text and copied source, minding line endings and indentation.

use std::ops::Range;

use super::draft::{Copied, Draft};
use super::page::Page;
use crate::pattern::is_word_character;
use crate::text::{Unchanged, indentation};

pub struct Writer<'a> {
    pub page: &'a Page<'a>,
    pub draft: Draft,
    /// Whether what comes next may touch what came before, if both are words.
    may_touch: bool,
}

/// How the later lines of copied source move: as the line at `old` did to become indented by `new`.
pub enum Shift {
    None,
    /// `new` is an offset of the draft. Both indentations are looked up only if there are later lines.
    Like {
        old: usize,
        new: usize,
    },
    To {
        old: usize,
        new: String,
    },
}

impl<'a> Writer<'a> {
    pub fn new(page: &'a Page<'a>, old: Range<usize>) -> Self {
        Self { page, draft: Draft { old, ..Draft::default() }, may_touch: true }
    }

    pub fn len(&self) -> usize {
        self.draft.text.len()
    }

    /// The next piece gets a blank before it if it would otherwise make one word with the last.
    pub fn keep_apart(&mut self) {
        self.may_touch = false;
    }

    pub fn write(&mut self, text: &str) {
        self.prepare(text);
        for (index, line) in text.split('\n').enumerate() {
            if index > 0 {
                self.draft.text.push_str(self.page.line_ending(self.draft.old.start));
            }
            self.draft.text.push_str(line);
        }
    }

    /// Returns where the copy starts.
    pub fn copy(&mut self, range: Range<usize>, is_in_place: bool, shift: &Shift) -> usize {
        let text = self.page.text;
        self.prepare(&text[range.clone()]);
        let (start, mut at) = (self.len(), range.start);
        let mut indents: Option<Option<(&str, String)>> = None;
        for newline in memchr::memchr_iter(b'\n', text[range.clone()].as_bytes()).map(|it| range.start + it) {
            let Some((from, to)) = indents.get_or_insert_with(|| self.indents(shift)) else { break };
            let indent = indentation(text, newline + 1);
            let rest = newline + 1 + indent.len();
            if rest > range.end || text[rest..].starts_with(['\r', '\n']) || self.page.is_verbatim_at(newline) {
                continue;
            }
            let shifted = match indent.strip_prefix(*from) {
                Some(deeper) => format!("{to}{deeper}"),
                None => to[..to.len().saturating_sub(from.len().saturating_sub(indent.len()))].to_owned(),
            };
            self.copy_as_is(at..newline + 1, is_in_place);
            self.draft.text.push_str(&shifted);
            at = rest;
        }
        self.copy_as_is(at..range.end, is_in_place);
        start
    }

    /// The indentation of the draft's line at this offset.
    pub fn indentation_at(&self, offset: usize) -> &str {
        if self.draft.text[..offset].contains('\n') {
            indentation(&self.draft.text, offset)
        } else {
            self.page.indentation(self.draft.old.start)
        }
    }

    /// Keeps the draft from making one word with what stands before or after it.
    pub fn finish(mut self) -> Draft {
        let (text, old) = (self.page.text, self.draft.old.clone());
        if is_one_word(&self.draft.text, &text[old.end..]) && !is_one_word(&text[old.clone()], &text[old.end..]) {
            self.draft.text.push(' ');
        }
        self.draft
    }

    fn prepare(&mut self, next: &str) {
        if next.is_empty() {
            return;
        }
        let (before, from) = self.page.text.split_at(self.draft.old.start);
        let must_part = match &*self.draft.text {
            "" => is_one_word(before, next) && !is_one_word(before, from),
            written => !self.may_touch && is_one_word(written, next),
        };
        if must_part {
            self.draft.text.push(' ');
        }
        self.may_touch = true;
    }

    fn indents(&self, shift: &Shift) -> Option<(&'a str, String)> {
        let (old, new) = match shift {
            Shift::None => return None,
            Shift::Like { old, new } => (*old, self.indentation_at(*new)),
            Shift::To { old, new } => (*old, &**new),
        };
        Some((self.page.indentation(old), new.to_owned())).filter(|(from, to)| from != to)
    }

    fn copy_as_is(&mut self, range: Range<usize>, is_in_place: bool) {
        if !range.is_empty() {
            let stretch = Unchanged { old: range.start, new: self.len(), len: range.len() };
            self.draft.copies.push(Copied { stretch, is_in_place });
            self.draft.text.push_str(&self.page.text[range]);
        }
    }
}

fn is_one_word(before: &str, after: &str) -> bool {
    before.ends_with(is_word_character) && after.starts_with(is_word_character)
}
