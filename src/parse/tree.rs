//! The syntax tree: one array of nodes in post-order.
//!
//! A subtree is a contiguous slice that ends in its root, and nothing in it points outside, so an LR parser builds
//! the tree by appending, and an unchanged subtree is reused by copying.

use std::ops::Range;
use std::sync::OnceLock;

use super::ambiguity::{Ambiguities, Run};
use crate::grammar::{Field, Symbol};

/// An index into a [`Tree`].
pub type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub kind: Symbol,
    pub field: Field,
    pub(super) flags: u8,
    pub(super) start: u32,
    pub(super) end: u32,
    /// The number of nodes in the subtree, this one included.
    pub(super) size: u32,
}

impl Node {
    /// The kind of a stretch that could not be parsed.
    pub const ERROR: Symbol = Symbol::MAX;

    pub(super) const NAMED: u8 = 1;
    pub(super) const EXTRA: u8 = 2;
    pub(super) const MISSING: u8 = 4;
    /// The field came from a production that gave it to several nodes at once.
    pub(super) const SHARED_FIELD: u8 = 8;

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// False for keywords and punctuation.
    pub fn is_named(&self) -> bool {
        self.flags & Self::NAMED != 0
    }

    /// Whether it may stand anywhere, as a comment does.
    pub fn is_extra(&self) -> bool {
        self.flags & Self::EXTRA != 0
    }

    /// Whether error recovery skipped this text, or made this token up.
    pub fn is_error(&self) -> bool {
        self.kind == Self::ERROR || self.flags & Self::MISSING != 0
    }

    pub fn is_leaf(&self) -> bool {
        self.size == 1
    }
}

/// The subtree `top` of `tree`, whose text starts at `offset`, for the nodes `replaced`.
pub struct Graft {
    pub replaced: Range<NodeId>,
    pub tree: Tree,
    pub top: NodeId,
    pub offset: usize,
}

/// Never empty: the last node is the root.
#[derive(Clone, Debug)]
pub struct Tree {
    pub(super) nodes: Vec<Node>,
    pub(super) has_errors: bool,
    ambiguities: Option<Box<Ambiguities>>,
    parents: OnceLock<Vec<u32>>,
}

impl Tree {
    pub(super) fn new(nodes: Vec<Node>, has_errors: bool) -> Self {
        Self { nodes, has_errors, ambiguities: None, parents: OnceLock::new() }
    }

    pub(super) fn with_ambiguities(self, found: Ambiguities) -> Self {
        let ambiguities = (found != Ambiguities::default()).then(|| Box::new(found.numbered_after(self.nodes.len())));
        Self { ambiguities, ..self }
    }

    /// Whether some part of it can be read in other ways, as only generated grammars allow.
    pub fn is_ambiguous(&self) -> bool {
        self.ambiguities.is_some()
    }

    /// Whether there were too many readings to keep them all.
    pub fn lacks_readings(&self) -> bool {
        self.ambiguities.as_ref().is_some_and(|ambiguities| ambiguities.is_partial)
    }

    /// The nodes that only other readings have. They are not among [`Self::nodes`].
    pub fn other_nodes(&self) -> Range<NodeId> {
        self.nodes.len()..self.nodes.len() + self.ambiguities.as_ref().map_or(0, |ambiguities| ambiguities.nodes.len())
    }

    /// Each run of siblings that ends in `last` and can be read in another way, with that other reading.
    pub fn other_readings(&self, last: NodeId) -> impl Iterator<Item = (Run, Run)> + '_ {
        self.ambiguities.iter().flat_map(move |ambiguities| ambiguities.ending_in(last))
    }

    /// The same for the runs whose first node in post-order is `start`, at any depth.
    pub fn other_readings_from(&self, start: NodeId) -> impl Iterator<Item = (Run, Run)> + '_ {
        self.ambiguities.iter().flat_map(move |ambiguities| ambiguities.starting_at(start))
    }

    /// All other readings of these nodes, and of the nodes in those.
    pub fn readings_within(&self, nodes: Run) -> Vec<Run> {
        let (mut runs, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut pending = Vec::from_iter(self.is_ambiguous().then_some(nodes));
        while let Some(run) = pending.pop() {
            let others = run.clone().flat_map(|id| self.other_readings(id)).filter(|(own, _)| own.start >= run.start);
            pending.extend(
                others
                    .map(|(_, other)| other)
                    .filter(|other| seen.insert(other.start))
                    .inspect(|it| runs.push(it.clone())),
            );
        }
        runs
    }

    /// The other reading that a node belongs to.
    pub fn reading_with(&self, id: NodeId) -> Option<Run> {
        self.ambiguities.as_ref()?.reading_with(id)
    }

    /// The siblings that make up a run, last first.
    pub fn siblings_backwards(&self, run: Run) -> impl Iterator<Item = NodeId> + '_ {
        let before = move |next: NodeId| (next > run.start).then(|| next - 1);
        std::iter::successors(before(run.end), move |&child| before(self.subtree(child).start))
    }

    #[cold]
    fn other_node(&self, id: NodeId) -> &Node {
        &self.ambiguities.as_ref().map_or(&[][..], |ambiguities| &ambiguities.nodes)[id - self.nodes.len()]
    }

    pub fn root(&self) -> NodeId {
        self.nodes.len() - 1
    }

    /// A copy in which some runs of sibling subtrees give way to a subtree of another tree. The grafts are in order.
    pub fn grafted(&self, grafts: &[Graft]) -> Self {
        let mut nodes: Vec<Node> = Vec::with_capacity(self.nodes.len() * 9 / 8);
        // Where each old node's place starts in the new tree.
        let mut moved = Vec::with_capacity(self.nodes.len());
        let mut grafts = grafts.iter().peekable();
        while let Some(&node) = self.nodes.get(moved.len()) {
            let (id, here) = (moved.len(), nodes.len());
            if let Some(Graft { replaced, tree, top, offset }) = grafts.next_if(|graft| graft.replaced.start == id) {
                let shifted =
                    |it: &Node| Node { start: it.start + *offset as u32, end: it.end + *offset as u32, ..*it };
                nodes.extend(tree.nodes[tree.subtree(*top)].iter().map(shifted));
                moved.resize(replaced.end, here);
            } else {
                moved.push(here);
                nodes.push(Node { size: (here - moved[self.subtree(id).start] + 1) as u32, ..node });
            }
        }
        Self::new(nodes, self.has_errors)
    }

    /// Whether both have the same kinds, fields and ranges.
    pub fn is_same(&self, other: &Self) -> bool {
        let plain = |node: &Node| Node { flags: node.flags & !Node::SHARED_FIELD, ..*node };
        self.nodes.iter().map(plain).eq(other.nodes.iter().map(plain))
    }

    pub fn has_errors(&self) -> bool {
        self.has_errors
    }

    /// The ranges of the outermost errors, in order.
    pub fn unparsed(&self) -> Vec<Range<usize>> {
        let mut ranges: Vec<Range<usize>> = Vec::new();
        let mut next = if self.has_errors { self.nodes.len() } else { 0 };
        while let Some(id) = next.checked_sub(1) {
            next = id;
            if self.nodes[id].is_error() {
                ranges.push(self.nodes[id].range());
                next = self.subtree(id).start;
            }
        }
        ranges.reverse();
        ranges
    }

    /// All nodes, children before parents.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// A node and all below it, children before parents.
    pub fn subtree(&self, id: NodeId) -> Range<NodeId> {
        id + 1 - self[id].size as usize..id + 1
    }

    /// The cheap direction: last child first.
    pub fn children_backwards(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.siblings_backwards(self.subtree(id).start..id)
    }

    pub fn children(&self, id: NodeId) -> Vec<NodeId> {
        let mut children: Vec<NodeId> = self.children_backwards(id).collect();
        children.reverse();
        children
    }

    pub fn parent(&self, id: NodeId) -> Option<NodeId> {
        let parents = self.parents.get_or_init(|| {
            let mut parents = vec![self.root() as u32; self.other_nodes().end];
            for parent in 0..parents.len() {
                self.children_backwards(parent).for_each(|child| parents[child] = parent as u32);
            }
            for (own, other) in self.ambiguities.iter().flat_map(|ambiguities| ambiguities.each()) {
                self.siblings_backwards(other).for_each(|child| parents[child] = parents[own.end - 1]);
            }
            parents
        });
        (id != self.root()).then(|| parents[id] as usize)
    }

    /// The node's parent, then that one's, up to the root.
    pub fn ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(self.parent(id), |&below| self.parent(below))
    }

    /// The smallest node that holds all of a non-empty range, or the root.
    pub fn covering(&self, range: Range<usize>) -> NodeId {
        // In post-order, ends never decrease. The first node to reach the range's end lies on the path to it.
        let first = self.nodes.partition_point(|node| (node.end as usize) < range.end).min(self.root());
        let mut path = std::iter::once(first).chain(self.ancestors(first));
        path.find(|&id| self.nodes[id].start as usize <= range.start).unwrap_or(self.root())
    }
}

impl std::ops::Index<NodeId> for Tree {
    type Output = Node;

    #[inline]
    fn index(&self, id: NodeId) -> &Node {
        self.nodes.get(id).unwrap_or_else(|| self.other_node(id))
    }
}
