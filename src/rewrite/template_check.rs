//! Holds a template's fix against the tree, as far as what the template matched is code.
//!
//! A template may match half a statement, or turn a name into a path. What it must not do is take an operand from an
//! operator: `strlen(s) == 0` is no part of `n - strlen(s) == 0`, and `a + b` in the place of `f(a)` in `2 * f(a)`
//! needs parentheses.

use std::ops::Range;

use super::deletion::statement_around;
use super::draft::Placed;
use super::extent::{Extent, extent};
use super::judge::Fault;
use super::quoting::is_text;
use super::replacement::Replacement;
use crate::language::Lexicon;
use crate::parse::NodeId;
use crate::pattern::{Code, Piece};

impl Replacement<'_> {
    /// The fault, and whether the draft is code in the place of code, so that its context must be read as before.
    pub fn fault_as_template(&self, lexicon: &Lexicon) -> (Fault, bool) {
        let (old, new) = (self.old, self.new);
        let captures = self.draft.captures.iter().filter(|it| self.is_taken_apart(it)).map(|it| it.atom).collect();
        let (matched, written) = (old.solid(self.draft.old.clone()), new.solid(self.region.clone()));
        let (is_misplaced, is_code) = match extent(old, matched.clone()) {
            // What is left is an empty statement.
            _ if written.is_empty() && statement_around(old, matched.clone()).is_some() => (false, false),
            Extent::Node(was) if old.tree[was].is_named() && !is_text(old, was) && !old.tree[was].is_extra() => {
                let is_whole = self.is_whole();
                let may_be_part = old.tree[was].is_leaf() || !new.text[written.clone()].contains(char::is_whitespace);
                (!(is_whole || (may_be_part && is_harmless(new, written))), is_whole)
            }
            Extent::Ragged if old.comment_at(matched.start).is_none() => {
                (self.changes_a_shared_operand(matched) || self.unbalances_angles(), false)
            }
            // As `a < b` is in `a < b < c`.
            Extent::Run(chain, pieces) if is_loose(old, chain) && is_operation(old, &pieces) => {
                let is_in_chain =
                    matches!(extent(new, written), Extent::Run(is, _) if new.tree[is].kind == old.tree[chain].kind);
                (!is_in_chain, false)
            }
            _ => (false, false),
        };
        let is_misplaced = is_misplaced || (self.draft.is_bracketed() && !is_code) || self.is_fused(&self.draft.inner);
        let is_syntax_error =
            self.clashes_with_string() || (is_code && (self.has_bare_line_break() || self.opens_comment(lexicon)));
        let is_doubtful = is_code && self.may_be_misread();
        (Fault { captures, is_misplaced, is_syntax_error, is_doubtful, ..Fault::default() }, is_code)
    }

    fn is_taken_apart(&self, capture: &Placed) -> bool {
        let (old, new) = (self.old, self.new);
        let (captured, place) = (old.solid(capture.old.clone()), new.solid(self.in_file(&capture.new)));
        let was = extent(old, captured.clone());
        let was_code = matches!(was, Extent::Node(was) if !is_text(old, was));
        match extent(new, place.clone()) {
            _ if place.is_empty() || new.comment_at(place.start).is_some() => false,
            _ if self.is_fused(&capture.new) => true,
            _ if capture.is_grouped || capture.wrapper.is_some() || !capture.escapes.is_empty() => {
                !self.is_intact(capture)
            }
            // To a template, the `>` of `Old<List<T>>` is no bracket.
            _ if matches!(was, Extent::Ragged) && old.text[captured.end..].starts_with('>') => {
                !new.text[place.end..].starts_with('>')
            }
            Extent::Ragged => was_code && !is_harmless(new, place),
            Extent::Run(parent, _) => was_code && is_loose(new, parent),
            Extent::Text => was_code && !self.is_plain_text(capture, true),
            Extent::Node(is) => {
                matches!(was, Extent::Node(was) if was_code && !is_text(new, is) && !self.is_same_node(was, is))
            }
        }
    }

    /// To a template `<` and `>` are no brackets, so `Old<:[x]>` matches `Old<List<T>` and leaves a `>` over.
    fn unbalances_angles(&self) -> bool {
        let (old, matched) = (self.old, self.draft.old.clone());
        let depth = |text: &str| text.matches('<').count() as isize - text.matches('>').count() as isize;
        old.text[matched.clone()].ends_with('>')
            && self.draft.captures.iter().any(|capture| depth(&old.text[capture.old.clone()]) > 0)
            && (depth(&old.text[matched]) != depth(&self.draft.text) || !self.draft.text.ends_with('>'))
    }

    /// Whether the match is an operation on an operand of another, and the fix changes that other.
    fn changes_a_shared_operand(&self, matched: Range<usize>) -> bool {
        let (old, new, written) = (self.old, self.new, self.new.solid(self.region.clone()));
        let is_kept = |was: Range<usize>, is: Range<usize>| {
            new.text.get(is.clone()) == Some(&old.text[was]) && matches!(extent(new, is), Extent::Node(_))
        };
        let is_changed = |cut: NodeId| {
            let (range, operation) = (old.piece(cut).range(), old.syntax.operators.operation(old.tree, old.text, cut));
            let (left, right) = operation.map_or((None, None), |it| (it.left, it.right));
            if right.is_some_and(|it| old.piece(it).start() == matched.start) {
                let start = written.start.saturating_sub(matched.start - range.start);
                !is_kept(range.clone(), start..start + range.len())
            } else {
                let end = written.end + range.end.saturating_sub(matched.end);
                left.is_some_and(|it| old.piece(it).end() == matched.end)
                    && !is_kept(range.clone(), end.saturating_sub(range.len())..end)
            }
        };
        is_loose(old, old.tree.covering(matched.clone())) && cut_nodes(old, matched.clone()).any(is_changed)
    }
}

/// Whether siblings start and end with an operand, and are no mere list.
fn is_operation(code: &Code<'_>, pieces: &[Piece]) -> bool {
    matches!(*pieces, [first, operator, .., last] if code.is_named(first) && code.is_named(last) && !code.is_separator(operator))
}

fn is_loose(code: &Code<'_>, node: NodeId) -> bool {
    code.syntax.operators.is_loose(code.tree, code.text, node)
}

/// Whether code that is no whole node still leaves all operators their operands, as `const int` or `a.b` after `x.` do.
fn is_harmless(code: &Code<'_>, range: Range<usize>) -> bool {
    let is_path = !code.text[range.clone()].contains(char::is_whitespace);
    let is_split = |id: NodeId| is_loose(code, id) || code.pieces(id).first().is_some_and(|&it| !code.is_named(it));
    let stays_code = match extent(code, range.clone()) {
        Extent::Ragged => is_path,
        Extent::Text => !code.syntax.prose.contains(code.tree[code.tree.covering(range.clone())].kind),
        Extent::Node(_) | Extent::Run(..) => true,
    };
    stays_code && !is_loose(code, code.tree.covering(range.clone())) && !cut_nodes(code, range).any(is_split)
}

/// The nodes that lie partly in a range and partly outside it.
fn cut_nodes<'a>(code: &'a Code<'a>, range: Range<usize>) -> impl Iterator<Item = NodeId> + 'a {
    let (tree, top) = (code.tree, code.tree.covering(range.clone()));
    let leaves = [range.start..range.start + 1, range.end - 1..range.end].map(|edge| tree.covering(edge));
    let above = leaves.into_iter().filter(move |&leaf| leaf != top);
    let above = above.flat_map(move |leaf| tree.ancestors(leaf).take_while(move |&id| id < top));
    above.filter(move |&id| code.piece(id).start() < range.start || code.piece(id).end() > range.end)
}
