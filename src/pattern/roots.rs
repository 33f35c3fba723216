//! Where a match starts: at one node, or at the first of a run of statements.

use super::Pattern;
use super::captures::{Captures, Site};
use super::code::{Code, Piece};
use super::outline::is_word_character;
use super::readings::{PartId, Shape};
use super::unify::Unifier;
use crate::grammar::Symbol;
use crate::parse::NodeId;

/// The rest of a search, given the code that just matched.
type Then<'a> = &'a mut dyn FnMut(&mut Captures, &Site) -> bool;

impl Pattern {
    /// The kinds of node at which a match can start; `None` for any.
    pub fn start_kinds(&self) -> Option<Vec<Symbol>> {
        let mut kinds = Vec::new();
        let mut firsts = self.readings.roots.clone();
        firsts.extend(self.readings.runs.iter().map(|run| run[0]));
        while let Some(first) = firsts.pop() {
            match &self.readings[first].shape {
                // Parents rename tokens in ways that the tables do not list.
                Shape::Hole(_) | Shape::Token => return None,
                Shape::Quoted if !self.outline.text[..self.readings[first].range.end].ends_with(['"', '\'', '`']) => {
                    return None;
                }
                Shape::Either(shapes) => firsts.extend(shapes),
                _ => kinds.extend(&self.readings[first].kinds),
            }
        }
        Some(kinds)
    }

    /// Matches exactly this node.
    pub fn match_node(&self, code: &Code<'_>, node: NodeId, captures: &mut Captures, then: Then<'_>) -> bool {
        let (unifier, site) = (Unifier { pattern: self, code }, Site::of(code, node));
        let mut roots = self.readings.roots.iter().copied().filter(|&root| self.could_be(code, root, node));
        !site.range.is_empty()
            && roots.any(|root| {
                !self.is_left_to_a_run(code, root, node, captures)
                    && unifier.root(root, node, captures, &mut |captures| then(captures, &site))
            })
    }

    /// Matches a run of statements that starts with this node.
    pub fn match_run(&self, code: &Code<'_>, node: NodeId, captures: &mut Captures, then: Then<'_>) -> bool {
        if self.readings.runs.is_empty() {
            return false;
        }
        let first = code.outermost(node);
        let Some((parent, (siblings, index))) = code.tree.parent(first).zip(code.siblings(first)) else { return false };
        let (before, pieces) = siblings.split_at(index);
        let mut runs = self.readings.runs.iter().filter(|run| self.can_start(code, run, before, pieces[0]));
        runs.any(|run| {
            Unifier { pattern: self, code }.run(run, parent, pieces, captures, &mut |captures, len| {
                let taken = &pieces[..len];
                let is_comma = |&part: &PartId| &self.outline.text[self.readings[part].range.clone()] == ",";
                let is_apart = |pair: &[Piece]| {
                    code.is_apart(pair[0], pair[1]) || (code.text_of(pair[1]) == "," && run.iter().any(is_comma))
                };
                let is_statements = !self.is_vague(run) || taken.windows(2).all(is_apart);
                let Some(last) = taken.last().filter(|_| is_statements) else { return false };
                let last_node = taken.iter().rev().find_map(|piece| piece.node()).unwrap_or(first);
                then(captures, &Site { range: pieces[0].start()..last.end(), nodes: Some((first, last_node)) })
            })
        })
    }

    /// A lone token has no context to tell code from text by, so the source must.
    fn could_be(&self, code: &Code<'_>, root: PartId, node: NodeId) -> bool {
        let (part, kind) = (&self.readings[root], code.tree[node].kind);
        let is_code = || {
            let is_comment = |id: NodeId| code.tree[id].is_extra() && !code.syntax.is_verbatim(code.tree[id].kind);
            !code.syntax.is_text(kind) && !is_comment(node) && !code.tree.ancestors(node).take(2).any(is_comment)
        };
        match part.shape {
            Shape::Hole(_) => node != code.tree.root() && !code.tree[node].is_extra(),
            Shape::Token => {
                code.syntax.is_same_token(&self.outline.text[part.range.clone()], code.text_of(code.piece(node)))
                    && is_code()
            }
            Shape::Quoted => is_code(),
            _ => part.kinds.contains(&kind),
        }
    }

    /// Statements that are all of a block are also that node. They are found once, as a run: the node may reach past
    /// them to a comment or a `;`, and a list in it would take more.
    fn is_left_to_a_run(&self, code: &Code<'_>, root: PartId, node: NodeId, captures: &mut Captures) -> bool {
        let Shape::Node(parts) = &self.readings[root].shape else { return false };
        if !self.readings.runs.iter().any(|run| self.readings.divide_alike(run, parts)) {
            return false;
        }
        let (whole, mark) = (code.piece(node).range(), captures.mark());
        let first = code.family(node).first().and_then(|first| first.node());
        let mut found = None;
        if let Some(first) = first {
            self.match_run(code, first, captures, &mut |_, site| found.replace(site.range.clone()).is_none());
        }
        captures.back_to(mark);
        found.is_some_and(|range| range != whole)
    }

    fn can_start(&self, code: &Code<'_>, run: &[PartId], before: &[Piece], first: Piece) -> bool {
        // A list that opens a run takes the block from its start.
        let opens_with_list = matches!(self.readings[run[0]].shape, Shape::Hole(hole) if self.is_list(hole));
        let is_too_late = opens_with_list && before.iter().rev().take(2).any(|&piece| code.is_named(piece));
        let opens_statement =
            |&previous: &Piece| code.is_apart(previous, first) || code.text_of(previous).ends_with(':');
        code.is_named(first) && !is_too_late && (!self.is_vague(run) || before.last().is_none_or(opens_statement))
    }

    /// Whether the run has so little shape that any siblings could match it. The source must then show that they are
    /// statements.
    fn is_vague(&self, run: &[PartId]) -> bool {
        let parts = || run.iter().map(|&part| &self.readings[part]);
        let is_telling = |text: &str| text != ";" && text != "," && !text.contains(is_word_character);
        parts().filter(|part| !matches!(part.shape, Shape::Hole(_) | Shape::Token)).count() < 2
            && !parts().any(|part| part.shape == Shape::Token && is_telling(&self.outline.text[part.range.clone()]))
    }
}
