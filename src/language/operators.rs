//! A language's own table of operators: the `operators` of a record, from the tightest level to the loosest.

use serde::Deserialize;
use smallvec::SmallVec;

use super::selector::{NodeView, Resolver, Selector};
use super::syntax::Kinds;
use crate::error::{Error, Result};
use crate::grammar::Symbol;
use crate::parse::{Associativity, Fixity, NodeId, Operation, Operator, Tree};

/// One level as written. Each fixity holds selectors.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LevelRecord {
    prefix: String,
    postfix: String,
    left: String,
    right: String,
    nonassoc: String,
    bare: bool,
    inner: bool,
}

#[derive(Default)]
pub struct Operators {
    /// Per kind, the operators that it can be.
    by_kind: Vec<Vec<(Selector, Operator)>>,
    /// Per kind, [`OPERATOR`] and [`LOOSE`]. This is all that most nodes cost.
    traits: Vec<u8>,
    /// Kinds that close the operator which they end, as a block does Kotlin's `else`.
    closers: Kinds,
    is_grammar_right: bool,
}

const OPERATOR: u8 = 1;
/// More than a suffix of the tightest level, which no other operator can take apart.
const LOOSE: u8 = 2;

impl Operators {
    pub fn new(resolver: Resolver<'_>, levels: &[LevelRecord], closers: Kinds, is_grammar_right: bool) -> Result<Self> {
        if levels.len() > usize::from(u8::MAX) {
            return Err(
                Error::new("`operators` has more than 255 levels").hint("put operators of one precedence in one table")
            );
        }
        let count = if levels.is_empty() { 0 } else { resolver.grammar.symbols().len() };
        let mut table = Self { by_kind: vec![Vec::new(); count], traits: vec![0; count], closers, is_grammar_right };
        for (record, level) in levels.iter().zip(0..) {
            for (written, fixity) in [
                (&record.prefix, Fixity::Prefix),
                (&record.postfix, Fixity::Postfix),
                (&record.left, Fixity::Infix(Associativity::Left)),
                (&record.right, Fixity::Infix(Associativity::Right)),
                (&record.nonassoc, Fixity::Infix(Associativity::None)),
            ] {
                let operator = Operator { level, fixity, is_bare_operand: record.bare, is_inner: record.inner };
                for selector in resolver.selectors(written)? {
                    for kind in resolver.grammar.named_kinds().filter(|&kind| selector.admits(kind)).map(usize::from) {
                        table.by_kind[kind].push((selector.clone(), operator));
                        table.traits[kind] |= if is_suffix(operator) { OPERATOR } else { OPERATOR | LOOSE };
                    }
                }
            }
        }
        Ok(table)
    }

    /// Whether trees and readings may need regrouping.
    pub fn corrects_grammar(&self) -> bool {
        !self.by_kind.is_empty() && !self.is_grammar_right
    }

    pub fn has_kind(&self, kind: Symbol) -> bool {
        self.has_trait(kind, OPERATOR)
    }

    /// What a node of this kind is, given its children.
    pub fn classify(&self, kind: Symbol, children: &[NodeView<'_>]) -> Option<Operator> {
        let (candidates, first, last) = (self.by_kind.get(usize::from(kind))?, children.first()?, children.last()?);
        // Some grammars have no node for `this`.
        let is_operand = |child: &NodeView<'_>, is_sole_reading: bool| {
            child.is_named || (is_sole_reading && children.len() > 1 && child.text.starts_with(char::is_alphabetic))
        };
        let fixities = candidates.iter().map(|(_, it)| std::mem::discriminant(&it.fixity));
        let is_sole_reading = fixities.clone().zip(fixities.skip(1)).all(|(one, next)| one == next);
        let is_closed = last.kinds.iter().any(|&kind| self.closers.contains(kind));
        let (has_left, has_right) = (is_operand(first, true), is_operand(last, true) && !is_closed);
        let fits = |operator: Operator| match operator.fixity {
            Fixity::Infix(_) => has_left && has_right && children.len() > 2,
            Fixity::Prefix => has_right && (is_sole_reading || !is_operand(first, false)),
            Fixity::Postfix => has_left && (is_sole_reading || !is_operand(last, false)),
        };
        candidates.iter().find(|(selector, it)| fits(*it) && selector.has_children(children)).map(|(_, it)| *it)
    }

    pub fn operation(&self, tree: &Tree, text: &str, id: NodeId) -> Option<Operation> {
        if !self.has_kind(tree[id].kind) {
            return None;
        }
        let mut ids: SmallVec<[NodeId; 8]> = tree.children_backwards(id).collect();
        ids.reverse();
        let children: SmallVec<[NodeView<'_>; 8]> = ids.iter().map(|&child| NodeView::of(tree, text, child)).collect();
        let operator = self.classify(tree[id].kind, &children)?;
        let left = ids.first().copied().filter(|_| operator.has_left_operand());
        let right = ids.last().copied().filter(|_| operator.has_right_operand());
        // Text of a hidden token beyond an operand would end up in another node.
        let is_flush = left.is_none_or(|it| !tree[it].is_extra() && tree[it].range().start == tree[id].range().start)
            && right.is_none_or(|it| !tree[it].is_extra() && tree[it].range().end == tree[id].range().end);
        is_flush.then_some(Operation { operator, left, right })
    }

    /// Whether a node is an operation whose operands a neighbour could take: any but a call, a member and their like.
    pub fn is_loose(&self, tree: &Tree, text: &str, id: NodeId) -> bool {
        self.operation(tree, text, id).is_some_and(|it| !is_suffix(it.operator))
    }

    /// The tree with its operators grouped as the language groups them, if that is another.
    pub fn regrouped(&self, text: &str, tree: &Tree) -> Option<Tree> {
        if !self.corrects_grammar() || tree.is_ambiguous() {
            return None;
        }
        let nodes = tree.nodes();
        let is_loose = |child: Option<NodeId>| child.is_some_and(|it| self.has_trait(nodes[it].kind, LOOSE));
        let is_suspect = |&id: &NodeId| {
            let mut children = tree.children_backwards(id);
            self.has_kind(nodes[id].kind) && (is_loose(children.next()) || is_loose(children.last()))
        };
        tree.regrouped((0..tree.root()).filter(is_suspect), &|id| self.operation(tree, text, id))
    }

    /// The operands of a node that the language wants in parentheses, though they can be read in only one way.
    pub fn bare_operands(&self, tree: &Tree, text: &str, id: NodeId) -> SmallVec<[NodeId; 2]> {
        let Some(Operation { operator, left, right }) = self.operation(tree, text, id) else { return SmallVec::new() };
        let is_refused = |&operand: &NodeId| {
            let Some(Operation { operator: inner, .. }) = self.operation(tree, text, operand) else {
                return self.is_refused_alone(tree, operand, operator, Some(operand) == left);
            };
            match inner.fixity {
                _ if inner.is_inner || operator.is_inner => false,
                Fixity::Infix(associativity) => associativity == Associativity::None && inner.level == operator.level,
                Fixity::Prefix => inner.level > operator.level && !inner.is_bare_operand,
                Fixity::Postfix => inner.level > operator.level && (!inner.is_bare_operand || is_suffix(operator)),
            }
        };
        left.into_iter().chain(right).filter(is_refused).collect()
    }

    /// For an operator without operands, such as a bare `yield`. It binds no tighter than with them.
    fn is_refused_alone(&self, tree: &Tree, id: NodeId, outer: Operator, is_left: bool) -> bool {
        let is_looser = |(_, it): &(Selector, Operator)| {
            it.level > outer.level && !it.is_inner && !outer.is_inner && (is_left || !it.is_bare_operand)
        };
        let is_closed = !tree[id].is_leaf() && self.closers.contains(tree[id - 1].kind);
        self.has_kind(tree[id].kind) && !is_closed && self.by_kind[usize::from(tree[id].kind)].iter().all(is_looser)
    }

    #[inline]
    fn has_trait(&self, kind: Symbol, wanted: u8) -> bool {
        self.traits.get(usize::from(kind)).is_some_and(|traits| traits & wanted != 0)
    }
}

fn is_suffix(operator: Operator) -> bool {
    operator.level == 0 && operator.fixity == Fixity::Postfix
}
