//! `bot: ignore[rule]` and `bot: ignore-file[rule]` in comments.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::marks::Marks;
use crate::pattern::{is_word_character, trimmed};
use crate::text::{LineIndex, line_start};

const MARK: &str = "bot:";
const VERB: &str = "ignore";

pub struct Suppressions<'a> {
    lines: LineIndex,
    /// Each rule that a comment names: where it is named, and whether that silenced anything.
    named: Vec<(&'a str, Range<usize>, bool)>,
    /// Indices into `named`, by rule and by the line covered; `None` for the whole file.
    covers: FxHashMap<(&'a str, Option<usize>), Vec<usize>>,
}

/// Whether a text could have any, by a quick look.
pub fn may_be_in(text: &str) -> bool {
    memchr::memmem::find_iter(text.as_bytes(), MARK)
        .any(|at| text[at + MARK.len()..].trim_start_matches(' ').starts_with(VERB))
}

impl<'a> Suppressions<'a> {
    /// `comments` are all of the text's, in order.
    pub fn new(text: &'a str, comments: &[Range<usize>]) -> Self {
        let mut found = Self { lines: LineIndex::new(text), named: Vec::new(), covers: FxHashMap::default() };
        for (index, comment) in comments.iter().enumerate() {
            for (offset, _) in text[comment.clone()].match_indices(MARK) {
                let at = comment.start + offset;
                let Some((is_for_file, rules)) = directive(text, at + MARK.len()..comment.end) else { continue };
                if !opens_remark(&text[comment.start.max(line_start(text, at))..at]) {
                    continue;
                }
                let line = (!is_for_file).then(|| found.lines.line_of(covered_offset(text, comments, index)));
                let mut start = rules.start;
                for written in text[rules].split(',') {
                    let range = trimmed(text, start..start + written.len());
                    start += written.len() + 1;
                    if !range.is_empty() {
                        found.covers.entry((&text[range.clone()], line)).or_default().push(found.named.len());
                        found.named.push((&text[range.clone()], range, false));
                    }
                }
            }
        }
        found
    }

    pub fn silences(&mut self, rule: &str, start: usize) -> bool {
        let covers: &FxHashMap<(&str, Option<usize>), Vec<usize>> = &self.covers;
        let indices: Vec<usize> = [None, Some(self.lines.line_of(start))]
            .into_iter()
            .filter_map(|line| covers.get(&(rule, line)))
            .flatten()
            .copied()
            .collect();
        indices.iter().for_each(|&index| self.named[index].2 = true);
        !indices.is_empty()
    }

    /// Counts the comments as used that would silence a match of `rule` that starts in one of these ranges.
    pub fn excuse(&mut self, rule: &str, starts: impl Iterator<Item = Range<usize>>) {
        let mut lines = Marks::default();
        lines.add(starts.map(|range| self.lines.line_of(range.start)..self.lines.line_of(range.end) + 1));
        lines.tidy();
        let is_excused = |line: usize| lines.cover(std::slice::from_ref(&(line..line + 1)));
        for (_, indices) in self.covers.iter().filter(|((id, line), _)| *id == rule && line.is_none_or(is_excused)) {
            indices.iter().for_each(|&index| self.named[index].2 = true);
        }
    }

    /// Whether no match of `rule` that starts in this range would be reported.
    pub fn silences_all(&self, rule: &str, starts: &Range<usize>) -> bool {
        let covers: &FxHashMap<(&str, Option<usize>), Vec<usize>> = &self.covers;
        let mut lines =
            self.lines.line_of(starts.start)..=self.lines.line_of(starts.end.saturating_sub(1).max(starts.start));
        covers.contains_key(&(rule, None)) || lines.all(|line| covers.contains_key(&(rule, Some(line))))
    }

    /// Each rule that is named for nothing, and where.
    pub fn unused(&self) -> impl Iterator<Item = (&'a str, Range<usize>)> + '_ {
        self.named.iter().filter(|(_, _, is_used)| !is_used).map(|(rule, range, _)| (*rule, range.clone()))
    }
}

/// Reads what follows the mark: whether it covers the file, and where its list of rules is.
fn directive(text: &str, range: Range<usize>) -> Option<(bool, Range<usize>)> {
    let rest = text[range.clone()].trim_start_matches(' ').strip_prefix(VERB)?;
    let list = rest.strip_prefix("-file").unwrap_or(rest).strip_prefix('[')?;
    let start = range.end - list.len();
    Some((rest.starts_with('-'), start..start + list.find(']')?))
}

/// Whether a directive after this text is one, and not prose: it opens the comment, or a second one on its line.
fn opens_remark(before: &str) -> bool {
    !before.contains(|it| is_word_character(it) || matches!(it, '`' | '"'))
        || [" #", " //", " --"].iter().any(|opener| before.trim_end().ends_with(opener))
}

/// An offset on the line that a comment covers: its own if that has code before it, else that of the next code.
fn covered_offset(text: &str, comments: &[Range<usize>], index: usize) -> usize {
    let (mut first, mut last) = (index, index);
    let is_blank = |range: Range<usize>| text.get(range).is_some_and(|between| between.trim().is_empty());
    while first > 0
        && is_blank(comments[first - 1].end..comments[first].start)
        && comments[first - 1].end >= line_start(text, comments[first].start)
    {
        first -= 1;
    }
    // In JSX a comment that stands alone still needs its braces.
    let before = text[line_start(text, comments[first].start)..comments[first].start].trim();
    let is_braced = before == "{" && text[comments[index].end..].starts_with('}');
    if !before.is_empty() && !is_braced {
        return comments[index].start;
    }
    while comments.get(last + 1).is_some_and(|next| is_blank(comments[last].end..next.start)) {
        last += 1;
    }
    text.len() - text[comments[last].end + usize::from(is_braced && last == index)..].trim_start().len()
}
