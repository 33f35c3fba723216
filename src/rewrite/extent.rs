//! What a range of code is in its tree.

use std::ops::Range;

use crate::parse::NodeId;
use crate::pattern::{Code, Piece};

pub enum Extent {
    /// The innermost node that spans it.
    Node(NodeId),
    /// Several siblings, and their parent.
    Run(NodeId, Vec<Piece>),
    /// A part of a token or a string.
    Text,
    Ragged,
}

/// A `;` that the code after the range adds to its last statement does not count against it.
pub fn extent(code: &Code<'_>, range: Range<usize>) -> Extent {
    if range.is_empty() {
        return Extent::Text;
    }
    let ends_with_range = |piece: Piece| {
        let end = code.solid(piece.range()).end;
        end == range.end || (end > range.end && code.syntax.is_terminator(code.text[range.end..end].trim_start()))
    };
    let node = code.tree.covering(range.clone());
    let piece = code.piece(node);
    if code.solid(piece.range()) == range {
        return Extent::Node(node);
    }
    let family = code.family(node);
    let is_text = |id: NodeId| code.syntax.is_text(code.tree[id].kind) || code.syntax.is_verbatim(code.tree[id].kind);
    let touched = &family
        [family.partition_point(|it| it.end() <= range.start)..family.partition_point(|it| it.start() < range.end)];
    if code.tree[node].is_leaf()
        || is_text(node)
        || touched.iter().any(|it| it.node().is_some_and(|id| code.syntax.contents.contains(code.tree[id].kind)))
    {
        return if code.comment_at(range.start).is_some() { Extent::Ragged } else { Extent::Text };
    }
    match touched {
        _ if piece.start() == range.start && ends_with_range(piece) => Extent::Node(node),
        [first, .., last] if first.start() == range.start && ends_with_range(*last) => {
            Extent::Run(node, touched.to_vec())
        }
        // A hidden token, or a part of one.
        [only] if only.node().is_none() => Extent::Text,
        _ => Extent::Ragged,
    }
}
