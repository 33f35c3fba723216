//! Where a fix meets strings: text that must stay text, code that must stay code, and quotes within quotes.

use std::ops::Range;

use super::draft::Placed;
use super::extent::{Extent, extent};
use super::replacement::Replacement;
use crate::language::Escapes;
use crate::parse::NodeId;
use crate::pattern::{Code, is_word_character};

/// Each place in `text` that needs one of the escapes, with what to write there. What is escaped already stays.
pub fn escapes_in<'a>(text: &str, sets: &[&'a Escapes]) -> Vec<(Range<usize>, &'a str)> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(character) = text[at..].chars().next() {
        let escape =
            sets.iter().copied().flatten().find(|(plain, _)| !plain.is_empty() && text[at..].starts_with(*plain));
        found.extend(escape.map(|(plain, escaped)| (at..at + plain.len(), escaped.as_str())));
        at += match escape {
            Some((plain, _)) => plain.len(),
            None if character == '\\' => 1 + text[at + 1..].chars().next().map_or(0, char::len_utf8),
            None => character.len_utf8(),
        };
    }
    found
}

/// The other quote, if `text` has only one of the two and no escape, so that its strings keep their values.
pub fn other_quote(text: &str) -> Option<(&'static str, &'static str)> {
    let has = |quote: &str| text.contains(quote);
    [("\"", "'"), ("'", "\"")].into_iter().find(|(own, other)| has(own) && !has(other) && !has("\\"))
}

/// Whether a node is the inside of a string, or running text.
pub fn is_text(code: &Code<'_>, node: NodeId) -> bool {
    code.layers(node).any(|id| code.syntax.is_text(code.tree[id].kind))
}

impl Replacement<'_> {
    /// For a capture that is now a part of a token or of a string: whether the rewrite meant it to be, and it is
    /// nothing more than text.
    pub(super) fn is_plain_text(&self, capture: &Placed, was_code: bool) -> bool {
        let (old, new, place) = (self.old, self.new, self.in_file(&capture.new));
        let token = new.tree.covering(place.clone());
        let in_string = is_text(new, token) || new.is_verbatim_at(place.start) && !new.tree[token].is_leaf();
        let adjoins = |other: &Placed| other.new.end == capture.new.start || other.new.start == capture.new.end;
        let is_glued = self.draft.text[..capture.new.start]
            .ends_with(|it| is_word_character(it) || "\"'`".contains(it))
            || self.draft.text[capture.new.end..].starts_with(is_word_character)
            || self.draft.captures.iter().any(adjoins);
        // As `1` and `2` are, around a dot.
        let is_fused = was_code && !in_string && !is_glued && new.text[new.tree[token].range()].parse::<f64>().is_ok();
        let before = if was_code { 0 } else { interpolations(old, capture.old.clone()) };
        let is_counted = |&&at: &&usize| {
            let escape = new.tree.covering(self.region.start + at..self.region.start + at + 1);
            new.syntax.interpolations.contains(new.tree[escape].kind)
        };
        // As PHP reads `$a->b` in `"$a->b()"`, with no node to mark the interpolation.
        let is_partly_code = was_code
            && in_string
            && new.nodes_within(place.clone()).any(|id| !new.tree[id].is_leaf() && !is_text(new, id));
        !is_fused
            && !is_partly_code
            && interpolations(new, place) == before + capture.escapes.iter().filter(is_counted).count()
    }

    /// A raw string takes what was meant for an escape as two characters.
    pub(super) fn has_its_escapes(&self, capture: &Placed) -> bool {
        capture.escapes.iter().map(|offset| self.region.start + offset).all(|at| {
            let node = &self.new.tree[self.new.tree.covering(at..at + 2)];
            node.range().start == at && node.is_leaf() && !self.new.syntax.is_text(node.kind)
        })
    }

    /// The atoms whose captures were code, and are text just where an interpolation could have been meant.
    pub fn captures_made_text(&self) -> Vec<usize> {
        let (old, new) = (self.old, self.new);
        let is_doubtful = |capture: &&Placed| {
            let place = self.in_file(&capture.new);
            let holder = new.tree.covering(place.clone());
            let may_be_code = new.text[..place.start].ends_with(['{', '$'])
                || old.text[capture.old.clone()].starts_with('$')
                || new.syntax.prose.contains(new.tree[holder].kind);
            may_be_code
                && matches!(extent(old, old.solid(capture.old.clone())), Extent::Node(was) if !is_text(old, was))
                && match extent(new, new.solid(place)) {
                    Extent::Node(is) => is_text(new, is),
                    is => matches!(is, Extent::Text),
                }
        };
        self.draft.captures.iter().filter(|it| !it.new.is_empty()).filter(is_doubtful).map(|it| it.atom).collect()
    }

    /// Whether an interpolation now holds the quote of its own string, a backslash or a line break, where only
    /// later versions of the language allow that.
    pub fn clashes_with_string(&self) -> bool {
        let clashes = |code: &Code<'_>, range: Range<usize>| {
            let tree = code.tree;
            let inner = tree.covering(range.clone());
            let around = std::iter::once(inner).chain(tree.ancestors(inner)).take(MAX_CLIMB);
            let is_clashing = |&id: &NodeId| {
                let Some(string) = tree.parent(id).map(|it| code.text_of(code.piece(it))) else { return false };
                let quotes = string.len() - string.trim_end_matches(['"', '\'']).len();
                let quote = &string[string.len() - if quotes < 3 { quotes.min(1) } else { 3 }..];
                let own = code.text_of(code.piece(id));
                !quote.is_empty()
                    && (own.contains(quote) || own.contains('\\') || (quote.len() == 1 && own.contains('\n')))
            };
            let candidates = code.nodes_within(range).chain(around);
            candidates.filter(|&id| code.syntax.plain_interpolations.contains(tree[id].kind)).any(|id| is_clashing(&id))
        };
        !self.new.syntax.plain_interpolations.is_empty()
            && !self.region.is_empty()
            && clashes(self.new, self.region.clone())
            && !clashes(self.old, self.draft.old.clone())
    }
}

/// No code in a string nests deeper, and a fix in a long chain of operators must not pay for all of it.
const MAX_CLIMB: usize = 64;

/// How many begin or end in a range.
fn interpolations(code: &Code<'_>, range: Range<usize>) -> usize {
    if code.syntax.interpolations.is_empty() || range.is_empty() {
        return 0;
    }
    let is_cut = |&id: &NodeId| {
        let own = code.tree[id].range();
        code.syntax.interpolations.contains(code.tree[id].kind)
            && (range.contains(&own.start) || range.contains(&(own.end - 1)))
    };
    code.family(code.tree.covering(range.clone()))
        .iter()
        .filter_map(|piece| piece.node())
        .flat_map(|id| std::iter::once(id).chain(code.tree.children_backwards(id).filter(move |_| is_text(code, id))))
        .chain([code.tree.covering(range.clone())])
        .filter(is_cut)
        .count()
}
