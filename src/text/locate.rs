//! Offsets in decoded text become lines, columns and offsets in the stored bytes.

use serde::Serialize;

use super::{LineIndex, Source};

/// Counting restarts this often, so that a position deep in a huge line costs no more than any other.
const STRIDE: usize = 256;

pub struct Locator<'a> {
    pub source: &'a Source,
    pub lines: LineIndex,
    /// What lies before the character boundary at or below each multiple of [`STRIDE`].
    marks: Vec<Counts>,
}

#[derive(Clone, Copy)]
struct Counts {
    characters: usize,
    stored: usize,
}

/// Lines and columns count from 1, columns in characters. The byte indexes the content as it was read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Position {
    pub line: usize,
    pub column: usize,
    pub byte: usize,
}

impl<'a> Locator<'a> {
    pub fn new(source: &'a Source) -> Self {
        let first = Counts { characters: 0, stored: source.encoding.mark_len() };
        let mut locator = Self { source, lines: LineIndex::new(&source.text), marks: vec![first] };
        for mark in 1..=source.text.len() / STRIDE {
            locator.marks.push(locator.count_from(mark - 1, source.text.floor_char_boundary(mark * STRIDE)));
        }
        locator
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.lines.line_of(offset);
        let (here, line_start) = (self.before(offset), self.before(self.lines.range(line).start));
        Position { line: line + 1, column: here.characters - line_start.characters + 1, byte: here.stored }
    }

    pub fn byte(&self, offset: usize) -> usize {
        self.before(offset).stored
    }

    fn before(&self, offset: usize) -> Counts {
        self.count_from(offset / STRIDE, offset)
    }

    fn count_from(&self, mark: usize, offset: usize) -> Counts {
        let piece = &self.source.text[self.source.text.floor_char_boundary(mark * STRIDE)..offset];
        let Counts { characters, stored } = self.marks[mark];
        Counts {
            characters: characters + piece.chars().count(),
            stored: stored + self.source.encoding.stored_len(piece),
        }
    }
}
