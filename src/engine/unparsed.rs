//! Tells which of the parts that the parser gave up could hide a match of a rule.
//!
//! With `⟦ ⟧` around such a part, and the pattern `if (ready) { stop(); }`, whose words are `if`, `ready` and `stop`:
//!
//! ```text
//! ⟦if (ready) { stop() ?? }⟧       yes: the part holds all the words
//! if (ready) { ⟦stop() ??⟧ }       yes: it lies in an `if` that holds them, and that the rule did not match
//! if (ready) {} ⟦stop() ??⟧        no: no node at which a match could start holds both the part and the words
//! ```
//!
//! A rule without words could match in any part.

use std::ops::Range;

use super::compile::Structural;
use super::sieve::{Needs, Sifted};
use crate::language::SyntaxTree;
use crate::parse::{Node, NodeId, Tree};
use crate::pattern::Match;
use crate::text::{LineIndex, Unchanged};

/// How many levels above a part a match that needs it may start. Deeper down, it lies in a metavariable's capture.
const MAX_LEVELS: usize = 32;

/// A part of a file that could not be parsed, and that could hide a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnparsedPart {
    pub range: Range<usize>,
    /// The rules that could match there, in their order.
    pub rules: Vec<String>,
}

/// A part that could hide a match of one rule.
pub struct Doubt {
    pub rule: usize,
    pub part: Range<usize>,
    /// Where that match could start.
    pub starts: Range<usize>,
}

/// The parts of one text that stayed unread.
pub struct UnreadCode<'a> {
    tree: &'a Tree,
    len: usize,
    parts: Vec<Part>,
}

struct Part {
    range: Range<usize>,
    /// Its lines, if a fallback parser made the tree: that may take the code beside an error for something else.
    misread: Range<usize>,
    /// With the line before it and the line after.
    nearby: Range<usize>,
    /// The nodes around it, from the inside out.
    around: Vec<NodeId>,
}

/// A rule that has run on that text.
pub struct Searcher<'a> {
    pub rule: usize,
    pub needs: &'a Needs,
    pub structural: &'a Structural,
    /// By start.
    pub matches: &'a [(Match, Option<usize>)],
}

/// Where one literal is.
struct Word {
    all: Vec<u32>,
    /// Those that lie in no match of the rule.
    unmatched: Vec<u32>,
}

impl<'a> UnreadCode<'a> {
    pub fn new(text: &str, parsed: &'a SyntaxTree) -> Self {
        let tree = parsed.tree();
        let lines = LineIndex::new(text);
        let part = |range: Range<usize>| {
            let (first, last) = (lines.line_of(range.start), lines.line_of(range.end.saturating_sub(1)));
            let nearby = lines.range(first.saturating_sub(1)).start..lines.range(last + 1).end;
            let misread = if parsed.is_recovered() { lines.range(first).start..lines.range(last).end } else { 0..0 };
            // The search for a node that holds the part is bounded too, or deep nesting would cost each part its depth.
            let reaching = tree.nodes().partition_point(|node| node.range().end < range.end).min(tree.root());
            let path = std::iter::once(reaching).chain(tree.ancestors(reaching)).take(2 * MAX_LEVELS);
            let is_around = |&id: &NodeId| tree[id].range().start <= range.start && tree[id].range() != range;
            Part { around: path.filter(is_around).take(MAX_LEVELS).collect(), misread, nearby, range }
        };
        Self { tree, len: text.len(), parts: parsed.unparsed().into_iter().map(part).collect() }
    }

    /// At most one for each part, in their order.
    pub fn doubts(&self, searcher: &Searcher<'_>, sifted: &mut Sifted<'_>) -> Vec<Doubt> {
        let mut words = |way: &Vec<usize>| -> Vec<Word> {
            way.iter().map(|&literal| Word::new(sifted.places(literal), searcher.matches)).collect()
        };
        let ways: Vec<Vec<Word>> = searcher.needs.ways.iter().map(&mut words).collect();
        let relatives: Vec<Vec<Word>> = searcher.needs.relatives.iter().map(&mut words).collect();
        let doubt = |part: &Part| {
            // What a match must follow or contain may be far from its start.
            let start = if relatives.iter().any(|words| all_in(words, &part.range)) {
                Some(0..self.len)
            } else {
                let start = ways.iter().filter_map(|words| self.earliest_start(part, words, searcher)).min();
                start.map(|start| start..part.range.end)
            };
            start.map(|starts| Doubt { rule: searcher.rule, part: part.range.clone(), starts })
        };
        self.parts.iter().filter_map(doubt).collect()
    }

    /// Where a match with these words could start, if the part could hide one.
    fn earliest_start(&self, part: &Part, words: &[Word], searcher: &Searcher<'_>) -> Option<usize> {
        let Structural { start_kinds, finds_runs, .. } = searcher.structural;
        let has_word = words.iter().any(|word| any_in(&word.all, &part.range));
        let has_unmatched_word = |range: Range<usize>| words.iter().any(|word| any_in(&word.unmatched, &range));
        let could_be_match = |level: usize, id: NodeId| {
            let (kind, range) = (self.tree[id].kind, self.tree[id].range());
            if !all_in(words, &range) {
                return false;
            }
            if kind != Node::ERROR && start_kinds.as_ref().is_some_and(|kinds| !kinds.contains(&kind)) {
                return *finds_runs && (has_word || (level == 0 && has_unmatched_word(part.nearby.clone())));
            }
            // Words in the part's own neighbours say nothing of a node further out, which would need some of its own.
            let inner = if level == 0 { part.range.clone() } else { self.tree[part.around[0]].range() };
            !searcher.has_matched(&range)
                && (has_word
                    || has_unmatched_word(range.start..inner.start)
                    || has_unmatched_word(inner.end..range.end))
        };
        // An empty part is a token that was made up, which holds no match.
        if !part.range.is_empty() && all_in(words, &part.range) {
            return Some(part.range.start);
        }
        if !words.is_empty() && words.iter().all(|word| any_in(&word.unmatched, &part.misread)) {
            return Some(part.misread.start);
        }
        let outer = part.around.iter().enumerate().find(|&(level, &id)| could_be_match(level, id));
        outer.map(|(_, &id)| self.tree[id].range().start)
    }
}

impl Searcher<'_> {
    fn has_matched(&self, range: &Range<usize>) -> bool {
        let key = |range: &Range<usize>| (range.start, std::cmp::Reverse(range.end));
        self.matches.binary_search_by_key(&key(range), |(found, _)| key(&found.range)).is_ok()
    }
}

impl Word {
    fn new(places: &[u32], matches: &[(Match, Option<usize>)]) -> Self {
        let (mut ranges, mut matched_up_to) = (matches.iter().map(|(found, _)| &found.range).peekable(), 0);
        let is_unmatched = |&at: &u32| {
            while let Some(range) = ranges.next_if(|range| range.start <= at as usize) {
                matched_up_to = matched_up_to.max(range.end);
            }
            at as usize >= matched_up_to
        };
        Self { all: places.to_vec(), unmatched: places.iter().copied().filter(is_unmatched).collect() }
    }
}

fn any_in(places: &[u32], range: &Range<usize>) -> bool {
    places.get(places.partition_point(|&at| (at as usize) < range.start)).is_some_and(|&at| (at as usize) < range.end)
}

fn all_in(words: &[Word], range: &Range<usize>) -> bool {
    words.iter().all(|word| any_in(&word.all, range))
}

/// Whether a change left a range of the new text as it was. `unchanged` leads to that text, in order.
pub fn is_untouched(range: &Range<usize>, unchanged: &[Unchanged]) -> bool {
    let stretch = unchanged.get(unchanged.partition_point(|it| it.new + it.len < range.end));
    stretch.is_some_and(|it| it.new <= range.start)
}
