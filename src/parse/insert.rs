//! Puts into a tree what the parser did not see: text that was passed over, and code that was read apart.

use std::ops::Range;

use super::tree::{Node, NodeId, Tree};
use crate::grammar::Symbol;

/// Sibling subtrees in post-order, with their offsets in the text of the tree that they will go into.
#[derive(Default)]
pub struct Fragment(Vec<Node>);

impl Fragment {
    /// The largest subtrees that lie in `range` of the tree's own text, which stands at `offset` in the other.
    pub fn cut(tree: &Tree, text: &str, range: Range<usize>, offset: usize) -> Self {
        let mut tops = Vec::new();
        let mut next = tree.root();
        while let Some(id) = next.checked_sub(1) {
            let own = tree[id].range();
            let solid_end = own.start + text.get(own.clone()).map_or(own.len(), |own| own.trim_end().len());
            let is_within = range.start <= own.start && own.start < range.end && solid_end <= range.end;
            next = if is_within { tree.subtree(id).start } else { id };
            tops.extend(is_within.then_some(id));
        }
        let moved = |at: u32| ((at as usize).clamp(range.start, range.end) - range.start + offset) as u32;
        let mut nodes = Vec::new();
        for &top in tops.iter().rev() {
            let subtree = &tree.nodes[tree.subtree(top)];
            nodes.extend(subtree.iter().map(|it| Node { start: moved(it.start), end: moved(it.end), ..*it }));
            nodes.last_mut().into_iter().for_each(|top| top.field = 0);
        }
        Self(nodes)
    }

    /// All of it below one more node: an error, or else an extra.
    pub fn under(mut self, kind: Symbol, range: Range<usize>) -> Self {
        let flags = if kind == Node::ERROR { Node::NAMED } else { Node::EXTRA };
        let (start, end, size) = (range.start as u32, range.end as u32, self.0.len() as u32 + 1);
        self.0.push(Node { kind, field: 0, flags, start, end, size });
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn range(&self) -> Option<Range<u32>> {
        Some(self.0.iter().map(|node| node.start).min()?..self.0.last()?.end)
    }
}

impl Tree {
    /// A copy with each fragment below the smallest node around it. No fragment overlaps another, or a part of a token.
    ///
    /// Each of `widened` starts earlier first, so as to take in the fragment before it.
    pub fn with_fragments(&self, fragments: Vec<Fragment>, widened: &[(NodeId, usize)]) -> Self {
        let mut fragments: Vec<_> = fragments.into_iter().filter_map(|it| Some((it.range()?, it.0))).collect();
        fragments.sort_by_key(|(range, _)| (range.start, range.end));
        let mut starts: Vec<u32> = self.nodes.iter().map(|node| node.start).collect();
        for &(id, start) in widened {
            let above = self.ancestors(id).take_while(|&above| self[above].start > start as u32);
            above.chain([id]).for_each(|id| starts[id] = starts[id].min(start as u32));
        }
        starts[self.root()] = starts[self.root()].min(fragments.first().map_or(u32::MAX, |(range, _)| range.start));

        let has_errors = self.has_errors || fragments.iter().flat_map(|(_, nodes)| nodes).any(Node::is_error);
        let mut nodes: Vec<Node> = Vec::with_capacity(self.nodes.len() * 9 / 8);
        // The subtrees that have no parent yet: where each starts in `nodes`, and its old root or else its offset.
        let mut orphans: Vec<(usize, Result<NodeId, u32>)> = Vec::new();
        let mut fragments = fragments.into_iter().peekable();
        for (id, node) in self.nodes.iter().enumerate() {
            let is_before = |(range, _): &(Range<u32>, _)| range.start < node.end || id == self.root();
            while let Some((range, fragment)) = fragments.next_if(is_before) {
                orphans.push((nodes.len(), Err(range.start)));
                nodes.extend(fragment);
            }
            let (start, oldest, mut first) = (starts[id], self.subtree(id).start, nodes.len());
            let is_child = |(_, it): &mut (usize, Result<NodeId, u32>)| match *it {
                Ok(old) => old >= oldest,
                Err(offset) => offset >= start,
            };
            while let Some((earlier, _)) = orphans.pop_if(is_child) {
                first = earlier;
            }
            orphans.push((first, Ok(id)));
            nodes.push(Node { start, size: (nodes.len() - first + 1) as u32, ..*node });
        }
        Self::new(nodes, has_errors)
    }
}
