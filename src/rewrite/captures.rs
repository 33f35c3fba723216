//! Checks that each capture of a draft, once parsed in its new place, is what it was in the old.

use super::draft::Placed;
use super::extent::{Extent, extent};
use super::quoting::is_text;
use super::replacement::Replacement;
use crate::grammar::Symbol;
use crate::parse::NodeId;
use crate::pattern::{Code, Piece, is_opener};

impl Replacement<'_> {
    /// The atoms of the rewrite whose captures are no longer what they were.
    pub fn broken_captures(&self) -> Vec<usize> {
        let is_broken = |capture: &&Placed| !self.is_intact(capture) || self.is_fused(&capture.new);
        self.draft.captures.iter().filter(is_broken).map(|capture| capture.atom).collect()
    }

    pub(super) fn is_intact(&self, capture: &Placed) -> bool {
        let (old, new) = (self.old, self.new);
        let place = self.in_file(&capture.new);
        let (was, is) = (extent(old, old.solid(capture.old.clone())), extent(new, new.solid(place.clone())));
        if let Extent::Run(argument, pieces) = &was
            && old.is_lone_argument(*argument)
            && (!capture.is_list && pieces.len() + 2 == old.pieces(*argument).len())
        {
            let is_same = |node: NodeId| new.tree[node].kind == old.tree[*argument].kind;
            let Extent::Run(node, now) = &is else { return false };
            return is_same(*node) && now.len() == pieces.len() && now.len() + 2 == new.pieces(*node).len();
        }
        if capture.is_grouped && (matches!(was, Extent::Run(..)) || !self.is_group(place.start - 1..place.end + 1)) {
            return false;
        }
        if capture.wrapper.is_some_and(|wrapper| !self.is_wrapped(place.clone(), wrapper)) {
            return false;
        }
        let is_code = |node: NodeId| !is_text(old, node) && !old.syntax.interpolations.contains(old.tree[node].kind);
        let was_code = matches!(was, Extent::Node(node) if is_code(node));
        let is = match is {
            Extent::Node(node) if is_text(new, node) => Extent::Text,
            other => other,
        };
        let elements = match &was {
            Extent::Node(node) => old.pieces(*node).to_vec(),
            Extent::Run(_, pieces) => pieces.clone(),
            Extent::Text | Extent::Ragged => Vec::new(),
        };
        match (was, is) {
            _ if capture.old.is_empty() => true,
            _ if !self.has_its_escapes(capture) => false,
            (_, Extent::Text) => !capture.is_grouped && self.is_plain_text(capture, was_code),
            _ if !was_code && !self.is_plain_text(capture, false) => false,
            (_, Extent::Node(is)) if self.needs_group(capture.old.clone(), is) => false,
            (Extent::Node(was), Extent::Node(is)) => {
                self.is_same_node(was, is) && !self.is_misread(capture.old.clone(), place)
            }
            (_, Extent::Node(_)) => true,
            (_, Extent::Run(parent, pieces)) => {
                let is_statements = elements.windows(2).all(|pair| old.is_apart(pair[0], pair[1]))
                    && elements.iter().all(|&it| old.is_named(it) || old.is_terminator(it));
                let is_bare_tokens =
                    new.syntax.embedded.as_ref().is_some_and(|it| it.kind.contains(new.tree[parent].kind));
                let has_same_elements = pieces.len() == elements.len() && self.keeps_positions(&elements, &pieces);
                is_bare_tokens || ((capture.is_list || capture.is_grouped || is_statements) && has_same_elements)
            }
            (_, Extent::Ragged) => false,
        }
    }

    /// An expression may become a pattern or a type, but under the same kind nothing may differ.
    pub(super) fn is_same_node(&self, was: NodeId, is: NodeId) -> bool {
        let shape = |code: &'_ Code<'_>, top: NodeId| -> Vec<usize> {
            let inner = code.tree.subtree(top).filter(|&id| !code.tree[id].is_leaf() && !code.tree[id].is_extra());
            inner
                .map(|id| code.pieces(id).iter().filter(|&&it| !code.is_terminator(it)).count())
                .filter(|&count| count > 1)
                .collect()
        };
        let kinds = |code: &'_ Code<'_>, top: NodeId| -> Vec<Symbol> {
            code.tree.subtree(top).map(|id| code.tree[id].kind).collect()
        };
        // A bare `return` is one token, and still is once it has taken an operand.
        let is_operator = |code: &Code<'_>, id: NodeId| {
            code.layers(code.outermost(id)).any(|layer| code.syntax.operators.has_kind(code.tree[layer].kind))
        };
        // Running text is no name, and the braces that set code off from it make no object.
        let (syntax, kind) = (self.old.syntax, self.old.tree[was].kind);
        let is_bound = syntax.prose.contains(kind)
            || syntax.wrappers.iter().any(|it| {
                !it.is_block && it.kind.contains(kind) && self.old.text_of(self.old.piece(was)).starts_with(&it.open)
            });
        self.keeps_positions(&[self.old.piece(was)], &[self.new.piece(is)])
            && (self.old.tree[was].is_named() || is_operator(self.old, was) == is_operator(self.new, is))
            && (!is_bound || self.new.tree[is].kind == kind)
            && (self.old.tree[was].kind != self.new.tree[is].kind
                || kinds(self.old, was) == kinds(self.new, is)
                || shape(self.old, was) == shape(self.new, is))
    }

    /// Whether what has meaning only in a list of arguments or elements is still in one, as what it was.
    fn keeps_positions(&self, olds: &[Piece], news: &[Piece]) -> bool {
        let (old, new) = (self.old, self.new);
        olds.iter().zip(news).filter_map(|(was, is)| was.node().zip(is.node())).all(|(was, is)| {
            let Some(kind) = old.layers(was).map(|id| old.tree[id].kind).find(|&it| old.syntax.positional.contains(it))
            else {
                return true;
            };
            let parent = new.tree.parent(new.outermost(is));
            let is_in_brackets = |parent: NodeId| {
                let family = new.family(parent);
                let is_group = family.len() == 3
                    && new.syntax.groups.as_ref().is_some_and(|it| it.contains(new.tree[parent].kind));
                !is_group && family.iter().any(|&it| is_opener(new.text_of(it)) || new.is_separator(it))
            };
            let is_same_parent =
                parent.map(|it| new.tree[it].kind) == old.tree.parent(old.outermost(was)).map(|it| old.tree[it].kind);
            new.layers(is).any(|id| new.tree[id].kind == kind) && (is_same_parent || parent.is_some_and(is_in_brackets))
        })
    }
}
