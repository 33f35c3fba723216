//! What the parser asks of a language where its tables fail.

use std::sync::Arc;

use crate::grammar::Symbol;

/// How many bytes a repair may look at before its token, and from it on.
pub const LOOK_BEHIND: usize = 256;
pub const LOOK_AHEAD: usize = 4096;

pub trait Dialect {
    /// The repairs that hold whether or not the parse fails, in the order of the text.
    fn unconditional(&self, text: &str) -> Vec<Patch>;
    /// The repairs whose conditions on the text hold at one of these tokens, the likeliest first.
    fn candidates(&self, text: &str, tokens: &[Place]) -> Vec<Patch>;
    /// Whether the smallest node around a patch may be of this kind.
    fn allows(&self, patch: &Patch, holder: Symbol) -> bool;
    /// What starts at an offset that is not white space, and where it ends. It needs no parser state.
    fn mark(&self, text: &str, at: usize) -> (Mark<'_>, usize);
    /// The tokens that end a block.
    fn block_ends(&self) -> Vec<Symbol>;
}

/// Where a token starts, and where the last one before it ends that is not a comment.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub start: usize,
    pub previous_end: usize,
}

/// A repair at one place of a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patch {
    pub start: u32,
    pub end: u32,
    pub change: Change,
    /// Which of the dialect's repairs it is.
    pub repair: usize,
    pub is_unconditional: bool,
}

/// A token's name may stand for several symbols, of which the parser takes the first that it can.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    PassOver,
    ReadAs(Arc<[Symbol]>),
    Supply(Arc<[Symbol]>),
}

/// A token as far as brackets, strings and comments tell. A delimiter goes by the text that closes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark<'a> {
    Open(&'a str),
    Close(&'a str),
    Comment,
    Other,
}

impl Patch {
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether a node with this range is around the patch, and is more than the token that the patch makes.
    pub fn is_held_by(&self, node: std::ops::Range<usize>) -> bool {
        let own = self.range();
        match self.change {
            Change::ReadAs(_) => node.start <= own.start && own.end <= node.end && node != own,
            _ => node.start < own.start && own.end < node.end,
        }
    }

    /// A supplied token comes before any other patch at its offset.
    pub(super) fn order(&self) -> (u32, bool) {
        (self.start, self.end > self.start)
    }

    /// The first offset from which the lexer comes to the patch next.
    pub(super) fn approach(&self, text: &[u8]) -> u32 {
        let is_blank = |byte: &&u8| byte.is_ascii_whitespace() || **byte == b'\\';
        let blanks = text[..self.start as usize].iter().rev().take(LOOK_BEHIND).take_while(is_blank);
        if self.end > self.start { self.start - blanks.count() as u32 } else { self.start }
    }

    /// The offset is added with wrapping.
    pub(super) fn moved(&self, offset: u32) -> Self {
        Self { start: self.start.wrapping_add(offset), end: self.end.wrapping_add(offset), ..self.clone() }
    }
}
