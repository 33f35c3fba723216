//! Regroups the operators of a tree that its grammar grouped otherwise than the language does.
//!
//! An expression here is an operator node with the operator nodes at its ends, and so on down. Regrouping keeps all of
//! its nodes and the order of its text. In post-order, only the operator nodes move:
//!
//! ```text
//! grammar    !  xs  unary  .  isBlank  navigation  ()  call
//! language   !  xs  .  isBlank  navigation  ()  call  unary
//! ```

use fixedbitset::FixedBitSet;

use super::precedence::{GroupingStep, Operator, group};
use super::tree::{Node, NodeId, Tree};
use crate::grammar::Field;

/// A node that is an operator, with the children at its ends that are its operands.
#[derive(Clone, Copy)]
pub struct Operation {
    pub operator: Operator,
    pub left: Option<NodeId>,
    pub right: Option<NodeId>,
}

type Classify<'a> = &'a dyn Fn(NodeId) -> Option<Operation>;

/// An operator node in its new place.
struct Moved {
    /// The old index before which it goes, and that of the first node below it.
    before: NodeId,
    first: NodeId,
    node: Node,
}

/// An operand that is complete.
#[derive(Clone, Copy)]
struct Built {
    first: NodeId,
    start: u32,
    end: u32,
    root: Root,
}

#[derive(Clone, Copy)]
enum Root {
    Kept(NodeId),
    Moved(usize),
}

struct Regrouping<'a> {
    tree: &'a Tree,
    classify: Classify<'a>,
    /// The old nodes, with the fields that they have now.
    nodes: Vec<Node>,
    is_moved: FixedBitSet,
    moved: Vec<Moved>,
}

impl Tree {
    /// `None` if none of the `suspects`, which are in order, has an operand that the language would take apart.
    pub fn regrouped(&self, suspects: impl Iterator<Item = NodeId>, classify: Classify<'_>) -> Option<Self> {
        let faulty: Vec<NodeId> = suspects.filter(|&id| is_misgrouped(id, classify)).collect();
        if faulty.is_empty() {
            return None;
        }
        let is_moved = FixedBitSet::with_capacity(self.nodes.len());
        let mut regrouping =
            Regrouping { tree: self, classify, nodes: self.nodes.clone(), is_moved, moved: Vec::new() };
        let mut is_climbed = FixedBitSet::with_capacity(self.nodes.len());
        for id in faulty {
            if !regrouping.is_moved[id]
                && let Some(top) = regrouping.top_of(id, &mut is_climbed)
            {
                regrouping.regroup(top);
            }
        }
        (!regrouping.moved.is_empty()).then(|| regrouping.finish())
    }
}

/// Looks down the side of each operand that faces the operator.
fn is_misgrouped(id: NodeId, classify: Classify<'_>) -> bool {
    let Some(Operation { operator, left, right }) = classify(id) else { return false };
    let facing = |operand: Option<NodeId>, side: fn(&Operation) -> Option<NodeId>| {
        let below = std::iter::successors(operand.and_then(classify), move |it| classify(side(it)?));
        below.filter(move |it| side(it).is_some()).map(|it| it.operator)
    };
    facing(left, |it| it.right).any(|earlier| !earlier.binds_before(operator))
        || facing(right, |it| it.left).any(|later| operator.binds_before(later))
}

impl Regrouping<'_> {
    /// The top of the expression that a node is in. An earlier call found none above where it came by.
    fn top_of(&self, id: NodeId, is_climbed: &mut FixedBitSet) -> Option<NodeId> {
        let (mut top, mut next) = (None, (self.classify)(id).map(|operation| (id, operation)));
        while let Some((id, operation)) = next.filter(|(id, _)| !is_climbed.put(*id)) {
            top = if operation.operator.is_inner { top } else { Some(id) };
            let parent = self.tree.parent(id).and_then(|parent| Some((parent, (self.classify)(parent)?)));
            next = parent.filter(|(_, parent)| [parent.left, parent.right].contains(&Some(id)));
        }
        top
    }

    /// The operands and operators of an expression in the order of the text.
    fn row(&self, top: NodeId) -> Vec<(NodeId, Option<Operation>)> {
        let (mut row, mut pending) = (Vec::new(), vec![(top, None)]);
        while let Some((id, opened)) = pending.pop() {
            match opened.is_none().then(|| (self.classify)(id)).flatten() {
                Some(operation) => {
                    pending.extend(operation.right.map(|right| (right, None)));
                    pending.push((id, Some(operation)));
                    pending.extend(operation.left.map(|left| (left, None)));
                }
                None => row.push((id, opened)),
            }
        }
        row
    }

    fn regroup(&mut self, top: NodeId) {
        let (tree, row) = (self.tree, self.row(top));
        let mut operands: Vec<Built> = Vec::new();
        // Past the last old node that was taken.
        let mut taken = tree.subtree(top).start;
        for step in group(row.iter().map(|(_, operation)| operation.map(|it| it.operator))) {
            match step {
                GroupingStep::Take(index) => match row[index] {
                    (id, None) => {
                        let Node { start, end, .. } = tree[id];
                        operands.push(Built { first: tree.subtree(id).start, start, end, root: Root::Kept(id) });
                        taken = id + 1;
                    }
                    (id, Some(operation)) => taken = operation.right.map_or(id, |right| tree.subtree(right).start),
                },
                GroupingStep::Close(index) => {
                    if let (id, Some(operation)) = row[index] {
                        self.close(id, operation, taken, &mut operands);
                    }
                }
            }
        }
        operands.into_iter().for_each(|whole| self.set_field(whole.root, tree[top].field));
    }

    fn close(&mut self, id: NodeId, operation: Operation, before: NodeId, operands: &mut Vec<Built>) {
        let tree = self.tree;
        let mut take = |old: Option<NodeId>| {
            let (field, operand) = (tree[old?].field, operands.pop()?);
            self.set_field(operand.root, field);
            Some(operand)
        };
        let (right, left) = (take(operation.right), take(operation.left));
        let (first, start) = left.map_or((tree.subtree(id).start, tree[id].start), |left| (left.first, left.start));
        let end = right.map_or(tree[id].end, |right| right.end);
        operands.push(Built { first, start, end, root: Root::Moved(self.moved.len()) });
        self.moved.push(Moved { before, first, node: Node { start, end, ..tree[id] } });
        self.is_moved.insert(id);
    }

    fn set_field(&mut self, root: Root, field: Field) {
        match root {
            Root::Kept(id) => self.nodes[id].field = field,
            Root::Moved(index) => self.moved[index].node.field = field,
        }
    }

    fn finish(mut self) -> Tree {
        self.moved.sort_by_key(|moved| moved.before);
        let mut moved = self.moved.into_iter().peekable();
        let mut nodes = Vec::with_capacity(self.nodes.len());
        let mut new_index: Vec<u32> = Vec::with_capacity(self.nodes.len());
        for (id, node) in self.nodes.into_iter().enumerate() {
            while let Some(Moved { first, node, .. }) = moved.next_if(|moved| moved.before == id) {
                nodes.push(Node { size: nodes.len() as u32 + 1 - new_index[first], ..node });
            }
            new_index.push(nodes.len() as u32);
            nodes.extend((!self.is_moved[id]).then_some(node));
        }
        Tree::new(nodes, self.tree.has_errors)
    }
}
