//! Checks that the code around some drafts is read as it was before.

use std::ops::Range;

use super::draft::{Draft, Edited};
use crate::parse::NodeId;
use crate::pattern::{Code, Piece};

pub struct Context<'a> {
    pub old: &'a Code<'a>,
    pub new: &'a Code<'a>,
    pub drafts: &'a [&'a Draft],
    pub edited: &'a Edited,
}

impl Context<'_> {
    /// The indices of the drafts to blame for what differs below two nodes that should be each other's counterparts.
    pub fn disturbers(&self, old_top: NodeId, new_top: NodeId) -> Vec<usize> {
        let mut blamed = Vec::new();
        let mut pairs = vec![(old_top, new_top)];
        while let Some((old, new)) = pairs.pop() {
            if self.old.tree[old].kind != self.new.tree[new].kind {
                match self.sole_survivor(old) {
                    Some(inner) => pairs.push((inner, new)),
                    None => blamed.extend(self.near(self.old.piece(old).range())),
                }
                continue;
            }
            let (old_pieces, new_pieces) = (self.old.pieces(old), self.new.pieces(new));
            let mut olds = old_pieces.iter().copied().filter(|&piece| !self.is_replaced(piece)).peekable();
            let mut news = new_pieces.iter().copied().filter(|&piece| !self.is_written(piece)).peekable();
            while let Some(piece) = olds.next() {
                // Lining up by position keeps one fault in a long list from being blamed on all that follows it.
                let start = self.new_offset(piece.start());
                while news.next_if(|next| next.end() <= start).is_some_and(|extra| {
                    blamed.extend(self.near_new(extra.range()));
                    true
                }) {}
                let end = olds.peek().map_or(usize::MAX, |next| self.new_offset(next.start()));
                match news.next_if(|next| next.start() < end) {
                    Some(twin) if self.is_copy(piece, twin) || self.opens_wrapper(piece, twin) => {}
                    Some(twin) if self.may_be_twins(piece, twin) => pairs.extend(piece.node().zip(twin.node())),
                    _ => blamed.extend(self.near(piece.range())),
                }
            }
            news.for_each(|extra| blamed.extend(self.near_new(extra.range())));
        }
        blamed
    }

    /// Where an offset of the old text went; within a draft, to the draft's start.
    pub fn new_offset(&self, old: usize) -> usize {
        let index = self.drafts.partition_point(|draft| draft.old.end <= old);
        let stretch = self.edited.unchanged[index];
        stretch.new + (old - stretch.old).min(stretch.len)
    }

    /// The first offset of the old text that went to `new` or beyond.
    pub fn old_offset(&self, new: usize) -> usize {
        let index = self.edited.regions.partition_point(|region| region.end < new);
        let stretch = self.edited.unchanged[index];
        stretch.old + (new - stretch.new).min(stretch.len)
    }

    /// What is left of a node that only held it together with optional parts, such as decorators, which are gone.
    fn sole_survivor(&self, old: NodeId) -> Option<NodeId> {
        let (gone, left): (Vec<Piece>, Vec<Piece>) =
            self.old.pieces(old).into_iter().partition(|&it| self.is_replaced(it));
        let is_optional = |piece: &Piece| self.old.optional_len(old, &[*piece]).is_some();
        left.first().filter(|_| left.len() == 1 && !gone.is_empty() && gone.iter().all(is_optional))?.node()
    }

    fn is_replaced(&self, piece: Piece) -> bool {
        let index = self.drafts.partition_point(|draft| draft.old.end <= piece.start());
        self.drafts.get(index).is_some_and(|draft| holds(self.old, &draft.old, piece))
    }

    fn is_written(&self, piece: Piece) -> bool {
        let regions = &self.edited.regions;
        regions
            .get(regions.partition_point(|it| it.end <= piece.start()))
            .is_some_and(|region| holds(self.new, region, piece))
    }

    /// Whether no draft touches the piece, and the other is the same to the last node.
    fn is_copy(&self, old: Piece, new: Piece) -> bool {
        let next = self.drafts.partition_point(|draft| draft.old.end <= old.start());
        if self.drafts.get(next).is_some_and(|draft| draft.old.start < old.end())
            || new.range() != (self.new_offset(old.start())..self.new_offset(old.start()) + old.range().len())
        {
            return false;
        }
        let (Some(a), Some(b)) = (old.node(), new.node()) else { return old.node() == new.node() };
        let (olds, news) = (self.old.tree.subtree(a), self.new.tree.subtree(b));
        let is_same = |(a, b): (NodeId, NodeId)| {
            let outline =
                |code: &Code<'_>, id: NodeId| (code.tree[id].kind, code.tree[id].field, code.tree.subtree(id).len());
            outline(self.old, a) == outline(self.new, b)
        };
        olds.len() == news.len() && olds.zip(news).all(is_same)
    }

    /// Whether a token has taken in the bracket of the draft after it, as `$` does the `{` of an interpolation.
    fn opens_wrapper(&self, old: Piece, new: Piece) -> bool {
        let next = self.drafts.get(self.drafts.partition_point(|draft| draft.old.start < old.end()));
        let wrapper = next.filter(|draft| draft.old.start == old.end()).and_then(|draft| draft.wrapper);
        let added = self.new.text_of(new).strip_prefix(self.old.text_of(old));
        wrapper.is_some_and(|it| !self.new.is_named(new) && added == Some(&self.new.syntax.wrappers[it].open))
    }

    /// Whether the two are worth comparing child by child.
    fn may_be_twins(&self, old: Piece, new: Piece) -> bool {
        let (Some(a), Some(b)) = (old.node(), new.node()) else { return false };
        let (a, b) = (&self.old.tree[a], &self.new.tree[b]);
        !a.is_leaf() && !b.is_leaf() && a.field == b.field
    }

    /// The drafts in a range of the old text or, if there is none, the ones on either side of it.
    fn near(&self, range: Range<usize>) -> Range<usize> {
        let first = self.drafts.partition_point(|draft| draft.old.end < range.start);
        self.widened(first..self.drafts.partition_point(|draft| draft.old.start <= range.end))
    }

    pub fn near_new(&self, range: Range<usize>) -> Range<usize> {
        let regions = &self.edited.regions;
        self.widened(
            regions.partition_point(|it| it.end < range.start)..regions.partition_point(|it| it.start <= range.end),
        )
    }

    fn widened(&self, indices: Range<usize>) -> Range<usize> {
        if indices.is_empty() {
            indices.start.saturating_sub(1)..self.drafts.len().min(indices.start + 1)
        } else {
            indices
        }
    }
}

/// A node may reach out of a region with a comment that it ends in.
fn holds(code: &Code<'_>, region: &Range<usize>, piece: Piece) -> bool {
    region.contains(&piece.start()) && (piece.end() <= region.end || code.solid(piece.range()).end <= region.end)
}
