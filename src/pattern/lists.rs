//! The rows of grammar symbols that a `$$$` is parsed as.
//!
//! The grammar has one symbol for the arguments in `f($$$)`, but none for `name: type` in `let $$$ = 1`. Trying rows of
//! several symbols visits much of the tables, so a list gets them only where its neighbours call for it.

use super::atlas::Wildcard;
use super::code::{is_closer, is_opener};
use super::outline::{Outline, is_word_character};
use super::readings::{Readings, Shape};
use crate::grammar::Grammar;
use crate::text::indentation;

/// `for ($$$)` stands for this many symbols at most.
const MAX_SYMBOLS: usize = 5;

/// What a list is first tried as.
pub fn rows(grammar: &Grammar, outline: &Outline, hole: usize) -> Vec<Vec<Wildcard>> {
    let range = &outline.holes[hole].range;
    let (before, after) = (&outline.text[..range.start], &outline.text[range.end..]);
    let word_before = before.trim_end_matches(|it: char| it == '(' || it.is_whitespace());
    // A line that is further in goes on with the one before, unless it is the body between two keywords.
    let depth = |at: usize| indentation(&outline.text, at).len();
    let next = outline.text.len() - after.trim_start().len();
    let goes_on =
        depth(range.start) > depth(before.trim_end().len()) && !after.trim_start().starts_with(is_word_character);
    let gap = &before[word_before.len()..];
    let is_in_head =
        !gap.contains('\n') || gap.contains('(') || goes_on || (depth(range.start) > 0 && after.is_empty());
    let word_before = word_before.rsplit(|it| !is_word_character(it)).next().filter(|_| is_in_head);
    if word_before.is_some_and(|word| super::compile::keyword(grammar, word).is_some()) {
        let may_end_in_token = after.trim_start().chars().next().is_none_or(|it| it == ')');
        return if may_end_in_token { any_symbols() } else { symbols(Wildcard::Anything, Wildcard::List) };
    }
    let opens_element = before.trim_end().chars().next_back().is_some_and(|it| "([{,;:}".contains(it))
        && !before.trim_end().ends_with("::");
    let ends_element = after.trim_start().chars().next().is_none_or(|it| ")]},;".contains(it));
    let starts_line = before.trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|it| it == '\n');
    let ends_line = after.trim_start_matches([' ', '\t']).chars().next().is_none_or(|it| it == '\n');
    let is_in_expression = before.trim_end().ends_with(|it| "=+-*/&|.?".contains(it))
        || after.trim_start().starts_with(|it| "=+-*/&|.?{:".contains(it))
        || (goes_on && !opens_element && !before.trim_end().ends_with('>'))
        || depth(next) > depth(range.start);
    if (opens_element && ends_element) || ((opens_element || starts_line) && ends_line && !is_in_expression) {
        vec![vec![Wildcard::List]]
    } else {
        between_nodes()
    }
}

/// Rows that start and end with a node, and may have keywords and punctuation between.
pub fn between_nodes() -> Vec<Vec<Wildcard>> {
    symbols(Wildcard::List, Wildcard::List)
}

/// For the parts of a statement's head.
pub fn any_symbols() -> Vec<Vec<Wildcard>> {
    symbols(Wildcard::Anything, Wildcard::Anything)
}

fn symbols(first: Wildcard, last: Wildcard) -> Vec<Vec<Wildcard>> {
    let starts = std::iter::once(first).chain(std::iter::repeat(Wildcard::Anything));
    (0..MAX_SYMBOLS).map(|len| starts.clone().take(len).chain([last.clone()]).collect()).collect()
}

/// The lists between the brackets of a root. Only a root's kind is checked, and `[$$$]` as one symbol is no comprehension.
pub fn deciding_a_kind(outline: &Outline, readings: &Readings) -> Vec<usize> {
    let text = |id| &outline.text[readings[id].range.clone()];
    let rows = readings.roots.iter().filter_map(|&root| match &readings[root].shape {
        Shape::Node(parts) => Some(parts.windows(3)),
        _ => None,
    });
    let hole = |row: &[u32]| match readings[row[1]].shape {
        Shape::Hole(hole) if is_opener(text(row[0])) && is_closer(text(row[2])) => Some(hole),
        _ => None,
    };
    rows.flatten().filter_map(hole).filter(|&hole| outline.holes[hole].is_list).collect()
}
