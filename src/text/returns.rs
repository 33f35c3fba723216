//! CR alone as a line end. Such a text is read with LF in its place, which moves no offset, and edits are turned back.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Edit;

/// How many bytes on each side tell one line break from another, the most telling first.
const SURROUNDINGS: [usize; 3] = [24, 4, 1];

pub fn has_lone_cr(text: &str) -> bool {
    memchr::memchr_iter(b'\r', text.as_bytes()).any(|at| !text[at + 1..].starts_with('\n'))
}

/// The text with LF for each CR that no LF follows.
pub fn with_lf_for_lone_cr(text: &str) -> Cow<'_, str> {
    if !has_lone_cr(text) {
        return text.into();
    }
    let pieces: Vec<String> = text.split("\r\n").map(|piece| piece.replace('\r', "\n")).collect();
    pieces.join("\r\n").into()
}

/// The line breaks of a text that are one byte long: CR alone, and LF alone.
pub struct LineBreaks<'a> {
    text: &'a str,
    offsets: Vec<usize>,
}

impl<'a> LineBreaks<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offsets: short_breaks(text).collect() }
    }

    /// Makes edits of [`with_lf_for_lone_cr`] fit the text itself. A line break that they only move stays what it was,
    /// since in a string it is data. A new one is like that of the line which it is put in.
    pub fn restore(&self, edits: &mut [Edit]) {
        let mut replaced = FxHashMap::default();
        for &at in edits.iter().flat_map(|edit| self.within(&edit.range)) {
            for width in SURROUNDINGS {
                replaced.entry((width, surroundings(self.text, at, width))).or_insert(at);
            }
        }
        for edit in edits {
            let own_line = self.within(&(edit.range.end..self.text.len())).first().or(self.offsets.last());
            let is_cr = |at: usize| {
                let like = |&width: &usize| replaced.get(&(width, surroundings(&edit.text, at, width)));
                let model = SURROUNDINGS.iter().find_map(like).or(own_line);
                model.is_some_and(|&model| self.text.as_bytes()[model] == b'\r')
            };
            let returns: Vec<usize> = short_breaks(&edit.text).filter(|&at| is_cr(at)).collect();
            let swaps: Vec<Edit> = returns.into_iter().map(|at| Edit::new(at..at + 1, "\r")).collect();
            edit.text = super::apply(&edit.text, &swaps);
        }
    }

    fn within(&self, range: &Range<usize>) -> &[usize] {
        let [start, end] = [range.start, range.end].map(|offset| self.offsets.partition_point(|&at| at < offset));
        &self.offsets[start..end]
    }
}

fn short_breaks(text: &str) -> impl Iterator<Item = usize> {
    let is_half =
        |at: usize| text[at..].starts_with("\r\n") || (text[at..].starts_with('\n') && text[..at].ends_with('\r'));
    memchr::memchr2_iter(b'\r', b'\n', text.as_bytes()).filter(move |&at| !is_half(at))
}

/// The end of the line before a break and the start of the line after, without the indentation, which a fix may change.
fn surroundings(text: &str, at: usize, width: usize) -> [Vec<u8>; 2] {
    let (before, after) = (text[..at].bytes().rev(), text[at + 1..].trim_start_matches([' ', '\t']).bytes());
    let is_in_line = |byte: &u8| !matches!(byte, b'\r' | b'\n');
    [before.take_while(is_in_line).take(width).collect(), after.take_while(is_in_line).take(width).collect()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_cr_without_lf_is_replaced() {
        assert_eq!(with_lf_for_lone_cr("a\rb\r\nc\r\r\nd\n\r"), "a\nb\r\nc\n\r\nd\n\n");
    }

    #[test]
    fn moved_breaks_stay_and_new_ones_follow_their_line() {
        let restored = |text: &str, mut edits: Vec<Edit>| {
            LineBreaks::new(text).restore(&mut edits);
            crate::text::apply(text, &edits)
        };
        assert_eq!(restored("a\rb", vec![Edit::new(2..3, "c\nd")]), "a\rc\rd");
        assert_eq!(restored("a\rb\n", vec![Edit::new(0..0, "i\n"), Edit::new(2..3, "c\nd")]), "i\ra\rc\nd\n");
        assert_eq!(restored("f('x\ry', z)\n", vec![Edit::new(2..10, "z,\n'x\ny'")]), "f(z,\n'x\ry')\n");
    }
}
