//! The source that a fix is written into, known through its tree or only through its strings and comments.

use std::cell::OnceCell;
use std::ops::Range;

use crate::pattern::Code;
use crate::template::Outline;
use crate::text::{LineIndex, indentation, line_ending};

/// Lines read to find the step of indentation.
const SAMPLE_LINES: usize = 2000;

pub struct Page<'a> {
    pub text: &'a str,
    view: View<'a>,
    indent_unit: OnceCell<Option<String>>,
    /// A search for the ends of a line would cross all of a minified file for each fix.
    lines: OnceCell<LineIndex>,
}

enum View<'a> {
    Tree(&'a Code<'a>),
    Outline { comments: Vec<Range<usize>>, strings: Vec<Range<usize>> },
}

impl<'a> Page<'a> {
    pub fn of_code(code: &'a Code<'a>) -> Self {
        Self::new(code.text, View::Tree(code))
    }

    pub fn of_outline(text: &'a str, outline: &Outline) -> Self {
        let mut strings: Vec<Range<usize>> = outline.strings().collect();
        strings.dedup_by(|inner, outer| inner.start < outer.end);
        Self::new(text, View::Outline { comments: outline.comments().collect(), strings })
    }

    fn new(text: &'a str, view: View<'a>) -> Self {
        Self { text, view, indent_unit: OnceCell::new(), lines: OnceCell::new() }
    }

    /// The line that holds `offset`, with its ending.
    pub fn line(&self, offset: usize) -> Range<usize> {
        let lines = self.lines.get_or_init(|| LineIndex::new(self.text));
        lines.range(lines.line_of(offset))
    }

    /// The blanks that open the line that holds `offset`.
    pub fn indentation(&self, offset: usize) -> &'a str {
        indentation(self.text, self.line(offset).start)
    }

    /// As [`line_ending`] gives it.
    pub fn line_ending(&self, offset: usize) -> &'static str {
        let line = self.line(offset);
        let end = if self.text[line.clone()].ends_with('\n') { line.end } else { line.start };
        line_ending(&self.text[..end], end)
    }

    pub fn code(&self) -> Option<&'a Code<'a>> {
        if let View::Tree(code) = self.view { Some(code) } else { None }
    }

    /// The comments that lie wholly in a range.
    pub fn comments(&self, range: Range<usize>) -> Vec<Range<usize>> {
        match &self.view {
            View::Tree(code) => code.comments(range),
            View::Outline { comments, .. } => {
                let first = comments.partition_point(|comment| comment.start < range.start);
                comments[first..].iter().take_while(|comment| comment.end <= range.end).cloned().collect()
            }
        }
    }

    /// Whether white space at this offset belongs to a string.
    pub fn is_verbatim_at(&self, offset: usize) -> bool {
        match &self.view {
            View::Tree(code) => code.is_verbatim_at(offset),
            View::Outline { strings, .. } => {
                strings.get(strings.partition_point(|string| string.end <= offset)).is_some_and(|it| it.start <= offset)
            }
        }
    }

    /// For a template, whether one string goes on to both sides of this offset.
    pub fn is_within_string(&self, offset: usize) -> bool {
        let View::Outline { strings, .. } = &self.view else { return false };
        strings.get(strings.partition_point(|string| string.end <= offset)).is_some_and(|it| it.start < offset)
    }

    /// To a template, only a comma separates.
    pub fn is_separator(&self, token: &str) -> bool {
        self.code().map_or(token == ",", |code| code.syntax.is_separator(token))
    }

    /// One level of indentation as this file writes it.
    pub fn indent_unit(&self) -> Option<&str> {
        self.indent_unit.get_or_init(|| indent_unit(self.text).map(str::to_owned)).as_deref()
    }
}

/// The most common step from one line to a deeper next one. The single blank of a comment's stars is none.
fn indent_unit(text: &str) -> Option<&str> {
    let lines = text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE_LINES);
    let indents: Vec<&str> = lines.map(|line| indentation(line, 0)).collect();
    let mut steps: Vec<&str> = indents.windows(2).filter_map(|pair| pair[1].strip_prefix(pair[0])).collect();
    steps.retain(|step| !matches!(*step, "" | " "));
    steps.sort_unstable();
    steps.chunk_by(|a, b| a == b).min_by_key(|same| (usize::MAX - same.len(), same[0].len())).map(|same| same[0])
}
