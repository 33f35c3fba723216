//! One way to write a fix: the new text for a stretch of source, and where each part of that came from.

use std::ops::Range;

use crate::text::{Edit, Unchanged};

#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub old: Range<usize>,
    pub text: String,
    /// Source that was copied, in the order of `text`. New offsets, here and below, index `text`.
    pub(super) copies: Vec<Copied>,
    pub(super) captures: Vec<Placed>,
    /// Trailing separators that were kept: their old and new offsets.
    pub(super) separators: Vec<(usize, usize)>,
    /// Whether parentheses were put around all of it.
    pub(super) is_grouped: bool,
    /// The index of the record's wrapper that was.
    pub(super) wrapper: Option<usize>,
    /// The text without those, and without the key of a shorthand that was spelled out.
    pub(super) inner: Range<usize>,
    /// Why it is unsafe, though it may be right.
    pub loss: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Copied {
    pub stretch: Unchanged,
    /// False if it moved past other source, or is a second copy.
    pub is_in_place: bool,
}

/// A capture as it was written into the draft, without any parentheses that it got.
#[derive(Clone, Debug)]
pub(super) struct Placed {
    /// In the rewrite.
    pub atom: usize,
    pub old: Range<usize>,
    pub new: Range<usize>,
    pub is_list: bool,
    pub is_grouped: bool,
    pub wrapper: Option<usize>,
    /// Where it got an escape.
    pub escapes: Vec<usize>,
}

/// A text with drafts applied.
pub struct Edited {
    pub text: String,
    /// For each draft, where its text now lies.
    pub regions: Vec<Range<usize>>,
    /// What lies between the drafts.
    pub unchanged: Vec<Unchanged>,
}

impl Draft {
    pub(super) fn of_edit(edit: Edit) -> Self {
        Self { old: edit.range, inner: 0..edit.text.len(), text: edit.text, ..Self::default() }
    }

    pub(super) fn is_bracketed(&self) -> bool {
        self.is_grouped || self.wrapper.is_some()
    }

    /// The fewest edits that make it, given the text that it was drafted for.
    pub fn edits(&self, source: &str) -> Vec<Edit> {
        let end = Unchanged { old: self.old.end, new: self.text.len(), len: 0 };
        let kept = self.copies.iter().filter(|copy| copy.is_in_place).map(|copy| copy.stretch);
        let (mut edits, mut old, mut new) = (Vec::new(), self.old.start, 0);
        for stretch in kept.chain([end]) {
            if stretch.old < old {
                continue;
            }
            if source[old..stretch.old] != self.text[new..stretch.new] {
                edits.push(Edit::new(old..stretch.old, &self.text[new..stretch.new]));
            }
            (old, new) = (stretch.old + stretch.len, stretch.new + stretch.len);
        }
        edits
    }

    /// All source that it copies, given where its text lies.
    pub fn copies(&self, start: usize) -> impl Iterator<Item = Unchanged> + '_ {
        self.copies.iter().map(move |copy| Unchanged { new: start + copy.stretch.new, ..copy.stretch })
    }

    /// What the rewrite spells out itself, as against what it captured.
    pub fn own_text(&self, start: usize) -> impl Iterator<Item = Range<usize>> + '_ {
        let starts = std::iter::once(0).chain(self.captures.iter().map(|capture| capture.new.end));
        let ends = self.captures.iter().map(|capture| capture.new.start).chain([self.text.len()]);
        starts.zip(ends).map(move |(from, to)| start + from..start + to)
    }
}

impl Edited {
    /// The drafts are sorted and do not overlap.
    pub fn new(source: &str, drafts: &[&Draft]) -> Self {
        let edits: Vec<Edit> = drafts.iter().map(|draft| Edit::new(draft.old.clone(), &*draft.text)).collect();
        let unchanged = Unchanged::around(&edits, source.len());
        let regions = unchanged.windows(2).map(|pair| pair[0].new + pair[0].len..pair[1].new).collect();
        Self { text: crate::text::apply(source, &edits), regions, unchanged }
    }
}
