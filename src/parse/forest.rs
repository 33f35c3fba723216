//! The subtrees that competing fibers build. They keep hidden symbols, because ties are broken on those too.
//! The winner's are replayed onto the flat stack.

use std::cmp::Ordering;

use super::stack::{Frame, Stack};
use super::tokens::Token;
use crate::grammar::{Lexeme, Reduction, Scanner, State, Symbol};

pub type SubtreeId = u32;

#[derive(Clone, Copy)]
pub struct Subtree {
    pub symbol: Symbol,
    pub is_extra: bool,
    pub child_count: u32,
    pub start: u32,
    pub end: u32,
    /// The scanner's state after it.
    pub scanner: Scanner,
    /// The sum over its reductions since the fork. What came before is the same for all fibers.
    pub precedence: i32,
    origin: Origin,
}

#[derive(Clone, Copy)]
enum Origin {
    /// It was on the flat stack before the fork, and still is.
    Frame,
    Shift {
        next: State,
        is_external: bool,
    },
    Reduce {
        production: u16,
        count: u8,
        first_child: u32,
    },
}

#[derive(Default)]
pub struct Forest {
    subtrees: Vec<Subtree>,
    children: Vec<SubtreeId>,
    work: Vec<(SubtreeId, SubtreeId)>,
    /// Whether two subtrees differed only in hidden symbols that are gone, so that the first one was kept.
    pub has_tied: bool,
}

impl std::ops::Index<SubtreeId> for Forest {
    type Output = Subtree;

    #[inline]
    fn index(&self, id: SubtreeId) -> &Subtree {
        &self.subtrees[id as usize]
    }
}

impl Subtree {
    /// Whether one may stand in for the other on a stack that both end at the same place.
    pub fn is_like(&self, other: &Self) -> bool {
        let outline = |it: &Self| {
            let own_scanner = matches!(it.origin, Origin::Shift { is_external: true, .. }).then_some(it.scanner);
            (it.symbol, it.start, it.child_count, it.is_extra, own_scanner.unwrap_or_default())
        };
        outline(self) == outline(other)
    }
}

impl Forest {
    pub fn clear(&mut self) {
        self.subtrees.clear();
        self.children.clear();
    }

    #[inline(always)]
    fn add(&mut self, subtree: Subtree) -> SubtreeId {
        self.subtrees.push(subtree);
        self.subtrees.len() as SubtreeId - 1
    }

    pub fn frame(&mut self, frame: &Frame) -> SubtreeId {
        let Frame { symbol, is_extra, start, end, scanner, .. } = *frame;
        let child_count = frame.child_count.into();
        self.add(Subtree { symbol, is_extra, child_count, start, end, scanner, precedence: 0, origin: Origin::Frame })
    }

    #[inline(always)]
    pub fn leaf(&mut self, token: &Token, next: State, is_extra: bool) -> SubtreeId {
        let Lexeme { start, end, scanner, is_external, .. } = token.lexeme;
        let (symbol, origin) = (token.symbol, Origin::Shift { next, is_external });
        self.add(Subtree { symbol, is_extra, child_count: 0, start, end, scanner, precedence: 0, origin })
    }

    /// A node over `children`, or an empty one at `after`. The reduction's own precedence is not added yet.
    #[inline(always)]
    pub fn node(&mut self, reduction: Reduction, children: &[SubtreeId], after: (u32, Scanner)) -> SubtreeId {
        let Reduction { symbol, production, count, .. } = reduction;
        let origin = Origin::Reduce { production, count, first_child: self.children.len() as u32 };
        let mut precedence = 0;
        for &child in children {
            precedence += self[child].precedence;
            self.children.push(child);
        }
        let start = children.first().map_or(after.0, |&first| self[first].start);
        let (end, scanner) = children.last().map_or(after, |&last| (self[last].end, self[last].scanner));
        let child_count = children.len() as u32;
        self.add(Subtree { symbol, is_extra: false, child_count, start, end, scanner, precedence, origin })
    }

    #[inline]
    pub fn settle(&mut self, id: SubtreeId, precedence: i16, is_extra: bool) {
        let subtree = &mut self.subtrees[id as usize];
        subtree.precedence += i32::from(precedence);
        subtree.is_extra = is_extra;
    }

    /// The tokens that were shifted, the last first.
    pub fn leaves(&self) -> impl Iterator<Item = &Subtree> {
        self.subtrees.iter().rev().filter(|subtree| matches!(subtree.origin, Origin::Shift { .. }))
    }

    /// `None` for a subtree from before the fork, whose hidden children are gone.
    pub fn children(&self, id: SubtreeId) -> Option<&[SubtreeId]> {
        match self[id].origin {
            Origin::Reduce { first_child, .. } => {
                Some(&self.children[first_child as usize..][..self[id].child_count as usize])
            }
            Origin::Frame if self[id].child_count > 0 => None,
            Origin::Frame | Origin::Shift { .. } => Some(&[]),
        }
    }

    /// Whether `rival` wins: by precedence, or else by the first smaller symbol or count of children, top down.
    pub fn is_beaten(&mut self, holder: SubtreeId, rival: SubtreeId) -> bool {
        if self[holder].precedence != self[rival].precedence {
            return self[rival].precedence > self[holder].precedence;
        }
        let mut pairs = vec![(holder, rival)];
        while let Some((left, right)) = pairs.pop() {
            let outline = |id: SubtreeId| (self[id].symbol, self[id].child_count);
            match outline(left).cmp(&outline(right)) {
                Ordering::Equal if left == right => {}
                Ordering::Equal => {
                    let Some((left, right)) = self.children(left).zip(self.children(right)) else {
                        self.has_tied = true;
                        return false;
                    };
                    pairs.extend(left.iter().copied().zip(right.iter().copied()).rev());
                }
                order => return order.is_gt(),
            }
        }
        false
    }

    /// Does on the flat stack the shifts and reductions that made this subtree.
    pub fn replay(&mut self, root: SubtreeId, stack: &mut Stack<'_>) {
        // Each entry is a subtree and how many of its children are done.
        self.work.push((root, 0));
        while let Some((id, done)) = self.work.pop() {
            let Subtree { symbol, is_extra, child_count, start, end, scanner, origin, .. } = self[id];
            match origin {
                Origin::Frame => {}
                Origin::Shift { next, is_external } => {
                    let next = if is_extra { stack.top().state } else { next };
                    stack.shift(
                        symbol,
                        &Lexeme { symbol, keyword: 0, start, end, scanner, is_external },
                        next,
                        is_extra,
                    );
                }
                Origin::Reduce { first_child, .. } if done < child_count => {
                    self.work.push((id, done + 1));
                    self.work.push((self.children[(first_child + done) as usize], 0));
                }
                Origin::Reduce { production, count, .. } => {
                    stack.reduce(Reduction { symbol, production, precedence: 0, count }, is_extra);
                }
            }
        }
    }
}
