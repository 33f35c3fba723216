//! Takes unchanged subtrees from an earlier parse.
//!
//! While a list grows, the parser looks at nothing below it on the stack but one state. So every parse leaves
//! checkpoints along its long lists. When a later parse finds itself exactly at one of them, it copies the nodes up
//! to the last checkpoint of that list for which no changed text was read, and goes on from there. The repairs on the
//! way are copied too.

use std::ops::Range;

use super::Earlier;
use super::dialect::{LOOK_BEHIND, Patch};
use super::stack::{Frame, Stack};
use super::tokens::{Token, Tokens};
use super::tree::Node;
use crate::grammar::{Grammar, ScannerStates, State};
use crate::text::Unchanged;

pub const NO_CHECKPOINT: u32 = u32::MAX;
/// Bytes between two checkpoints of a list, at least. Most lists are shorter and cost nothing.
const SPACING: u32 = 96;

#[derive(Clone, Debug, Default)]
pub struct Checkpoints {
    /// In the order of the text.
    all: Vec<Checkpoint>,
    /// The top of the stack at each checkpoint: the list, then extras. `first` counts from the list's last node.
    frames: Vec<Frame>,
    pub scanner_states: ScannerStates,
}

/// The moment after a list took one more element.
#[derive(Clone, Debug)]
struct Checkpoint {
    below: State,
    frames: Range<u32>,
    /// Where the list's nodes end, and how many nodes the extras after it have.
    nodes: u32,
    extra_nodes: u32,
    /// The end of the last token taken.
    at: u32,
    lookahead: Token,
    lexed_in: State,
    /// How far the lexer had read.
    reach: u32,
    /// The same list's checkpoints before and after it.
    previous: u32,
    next: u32,
}

/// Whether the frame is a list that can have checkpoints. A repair never backs up into one.
pub fn is_long_list(grammar: &Grammar, frame: &Frame) -> bool {
    !frame.is_extra && grammar.symbol(frame.symbol).is_repetition && frame.end.saturating_sub(frame.start) >= SPACING
}

impl Checkpoints {
    /// The node ends at the offset `end`. A list that is followed by extras has fewer nodes than the lists within those.
    pub fn node_inserted(&mut self, at: u32, end: u32) {
        let later = self.all.iter_mut().rev().take_while(|later| later.at >= end);
        later.filter(|later| later.nodes > at).for_each(|later| later.nodes += 1);
    }

    pub fn node_removed(&mut self, at: u32) {
        self.all.iter_mut().filter(|later| later.nodes > at).for_each(|later| later.nodes -= 1);
    }

    /// Drops those past an offset or a count of nodes, and returns how many are left.
    pub fn rewind(&mut self, at: u32, nodes: u32) -> u32 {
        while let Some(dropped) = self.all.pop_if(|last| last.at > at || last.nodes + last.extra_nodes > nodes) {
            self.frames.truncate(dropped.frames.start as usize);
            if let Some(previous) = self.all.get_mut(dropped.previous as usize) {
                previous.next = NO_CHECKPOINT;
            }
        }
        self.all.len() as u32
    }

    fn frames(&self, checkpoint: &Checkpoint) -> &[Frame] {
        &self.frames[checkpoint.frames.start as usize..checkpoint.frames.end as usize]
    }

    fn push(&mut self, mut checkpoint: Checkpoint, frames: impl Iterator<Item = Frame>) {
        let first = self.frames.len() as u32;
        self.frames.extend(frames);
        checkpoint.frames = first..self.frames.len() as u32;
        self.all.push(checkpoint);
    }
}

pub struct Reuse<'a> {
    earlier: Option<(&'a [Node], &'a Checkpoints)>,
    earlier_patches: &'a [Patch],
    /// What is still ahead, last first. Each starts a line, since scanners ask for columns.
    stretches: Vec<Unchanged>,
    /// How far the lexer would have read in the text that was skipped.
    reach: u32,
    pub reused: usize,
}

impl<'a> Reuse<'a> {
    /// `patches` are the unconditional ones of this text.
    pub fn new(text: &[u8], earlier: Option<Earlier<'a>>, patches: &[Patch]) -> Self {
        let earlier_patches = earlier.map_or(&[][..], |earlier| &earlier.parsed.patches);
        let from_line_start = |stretch: &Unchanged| {
            let Unchanged { old, new, len } = patched_alike(text, stretch, earlier_patches, patches)?;
            let skip = if old == 0 && new == 0 { 0 } else { memchr::memchr(b'\n', &text[new..new + len])? + 1 };
            Some(Unchanged { old: old + skip, new: new + skip, len: len - skip })
        };
        Self {
            earlier: earlier.map(|earlier| (earlier.parsed.tree.nodes(), &earlier.parsed.checkpoints)),
            earlier_patches,
            stretches: earlier.iter().flat_map(|it| it.unchanged).rev().filter_map(from_line_start).collect(),
            reach: 0,
            reused: 0,
        }
    }

    /// Leaves a checkpoint for the list in `frame` if one is due, and skips ahead if the earlier parse was here too.
    #[inline]
    pub fn list_grew(
        &mut self,
        stack: &mut Stack<'_>,
        frame: usize,
        tokens: &mut Tokens<'_>,
        token: &mut Token,
        lexed_in: &mut State,
    ) {
        let list = &stack.frames[frame];
        let since = stack.checkpoints.all.get(list.checkpoint as usize).map_or(list.start, |latest| latest.at);
        let is_due = list.end.saturating_sub(since) >= SPACING;
        if !is_due && (self.stretches.is_empty() || list.end.saturating_sub(list.start) < SPACING) {
            return;
        }
        let jump = self.find_jump(stack, frame, token, *lexed_in);
        if (is_due || jump.is_some()) && stack.end_of_nodes(frame) > list.first {
            record(stack, frame, *token, *lexed_in, tokens.reach().max(self.reach));
            if let Some(jump) = jump {
                let skipped = jump.earlier.all[jump.from].at..jump.earlier.all[jump.to].at;
                for patch in starting_in(self.earlier_patches, skipped).iter().filter(|it| !it.is_unconditional) {
                    tokens.add_patch(patch.moved(jump.offset));
                }
                (*token, *lexed_in) = self.jump(stack, frame, &jump);
            }
        }
    }

    fn find_jump(&mut self, stack: &Stack<'_>, frame: usize, token: &Token, lexed_in: State) -> Option<Jump<'a>> {
        let (nodes, earlier) = self.earlier?;
        let (list, top) = (&stack.frames[frame], stack.top());
        while self.stretches.last()?.new + self.stretches.last()?.len <= top.end as usize {
            self.stretches.pop();
        }
        let stretch = self.stretches.last().filter(|stretch| stretch.new <= top.end as usize)?;
        let offset = (stretch.new as u32).wrapping_sub(stretch.old as u32);
        let at = top.end.wrapping_sub(offset);
        let is_same = |old: &Checkpoint| {
            let frames = earlier.frames(old);
            (old.below, frames[0].state, frames[0].symbol) == (stack.frames[frame - 1].state, list.state, list.symbol)
                && frames[frames.len() - 1].scanner == top.scanner
                && (moved_token(old.lookahead, offset), old.lexed_in) == (*token, lexed_in)
        };
        let first_here = earlier.all.partition_point(|old| old.at < at);
        let from = first_here + earlier.all[first_here..].iter().take_while(|old| old.at == at).position(is_same)?;
        // At a list's last checkpoint, the nodes of what ends the list may have come between it and its extras.
        let is_usable =
            |old: &&Checkpoint| old.reach as usize <= stretch.old + stretch.len && old.next != NO_CHECKPOINT;
        let mut to = from;
        while earlier.all.get(earlier.all[to].next as usize).filter(is_usable).is_some() {
            to = earlier.all[to].next as usize;
        }
        let (start, end) = (&earlier.all[from], &earlier.all[to]);
        let nodes = nodes.get((start.nodes + start.extra_nodes) as usize..(end.nodes + end.extra_nodes) as usize)?;
        // A field that the list as a whole got later may not be its field this time.
        let before = |next: &usize| next.checked_sub(1).map(|last| next - nodes[last].size as usize);
        let mut elements = std::iter::successors(Some(nodes.len()), before).filter(|&next| next > 0);
        let is_clean = elements.all(|next| nodes[next - 1].flags & Node::SHARED_FIELD == 0);
        (to > from && is_clean).then_some(Jump { earlier, nodes, from, to, offset })
    }

    /// Returns the lookahead at the target, and the state that it was lexed in.
    fn jump(&mut self, stack: &mut Stack<'_>, frame: usize, jump: &Jump<'_>) -> (Token, State) {
        let Jump { earlier, nodes, from, to, offset } = *jump;
        let moved = |at: u32| at.wrapping_add(offset);
        let moved_frame = |old: &Frame| Frame { start: moved(old.start), end: moved(old.end), ..*old };
        let origin = &earlier.all[from];
        let node_offset = (stack.nodes.len() as u32).wrapping_sub(origin.nodes + origin.extra_nodes);
        stack.nodes.extend(nodes.iter().map(|node| Node { start: moved(node.start), end: moved(node.end), ..*node }));
        self.reused += nodes.len();

        let own = &mut stack.checkpoints;
        let here = own.all.len() - 1;
        let renumbered = |next: u32| if next as usize <= to { next - from as u32 + here as u32 } else { NO_CHECKPOINT };
        own.all[here].next = renumbered(origin.next);
        let reach = own.all[here].reach;
        for old in &earlier.all[from + 1..=to] {
            let copy = Checkpoint {
                nodes: old.nodes.wrapping_add(node_offset),
                at: moved(old.at),
                lookahead: moved_token(old.lookahead, offset),
                reach: moved(old.reach).max(reach),
                previous: if old.previous as usize >= from { renumbered(old.previous) } else { NO_CHECKPOINT },
                next: renumbered(old.next),
                ..old.clone()
            };
            own.push(copy, earlier.frames(old).iter().map(moved_frame));
        }

        let target = &own.all[own.all.len() - 1];
        let (list, frames) = (stack.frames[frame], own.frames(target));
        stack.frames.truncate(frame);
        let checkpoint = own.all.len() as u32 - 1;
        stack.frames.push(Frame { first: list.first, start: list.start, checkpoint, ..frames[0] });
        stack.frames.extend(frames[1..].iter().map(|extra| Frame { first: target.nodes + extra.first, ..*extra }));
        self.reach = target.reach;
        (target.lookahead, target.lexed_in)
    }
}

/// The part of a stretch in which repairs see the same text as before, and the unconditional ones are the same.
fn patched_alike(text: &[u8], stretch: &Unchanged, before: &[Patch], now: &[Patch]) -> Option<Unchanged> {
    let Unchanged { old, new, len } = *stretch;
    let skip = if (old == 0 && new == 0) || (before.is_empty() && now.is_empty()) { 0 } else { LOOK_BEHIND + 1 };
    let (old, new, len) = (old + skip, new + skip, len.checked_sub(skip)?);
    let offset = (new as u32).wrapping_sub(old as u32);
    let before = starting_in(before, old as u32..(old + len) as u32).iter().filter(|patch| patch.is_unconditional);
    let mut before = before.map(|patch| patch.moved(offset));
    let mut now = starting_in(now, new as u32..(new + len) as u32).iter().cloned();
    loop {
        match (before.next(), now.next()) {
            (None, None) => return Some(Unchanged { old, new, len }),
            (one, other) if one == other => {}
            (one, other) => {
                let first = one.iter().chain(&other).map(|patch| patch.approach(text)).min()?;
                return Some(Unchanged { old, new, len: (first as usize).checked_sub(new)? });
            }
        }
    }
}

fn starting_in(patches: &[Patch], range: Range<u32>) -> &[Patch] {
    let first_from = |at: u32| patches.partition_point(|patch| patch.start < at);
    &patches[first_from(range.start)..first_from(range.end)]
}

/// From one checkpoint of an earlier parse to a later one of the same list.
#[derive(Clone, Copy)]
struct Jump<'a> {
    earlier: &'a Checkpoints,
    nodes: &'a [Node],
    from: usize,
    to: usize,
    /// Added with wrapping, it turns an old offset into the new one.
    offset: u32,
}

fn record(stack: &mut Stack<'_>, frame: usize, lookahead: Token, lexed_in: State, reach: u32) {
    let nodes = stack.end_of_nodes(frame);
    let checkpoint = Checkpoint {
        below: stack.frames[frame - 1].state,
        frames: 0..0,
        nodes,
        extra_nodes: stack.nodes.len() as u32 - nodes,
        at: stack.top().end,
        lookahead,
        lexed_in,
        reach,
        previous: stack.frames[frame].checkpoint,
        next: NO_CHECKPOINT,
    };
    let index = stack.checkpoints.all.len() as u32;
    let previous = std::mem::replace(&mut stack.frames[frame].checkpoint, index);
    if let Some(previous) = stack.checkpoints.all.get_mut(previous as usize) {
        previous.next = index;
    }
    let frames = stack.frames[frame..].iter().map(|it| Frame { first: it.first.saturating_sub(nodes), ..*it });
    stack.checkpoints.push(checkpoint, frames);
}

fn moved_token(mut token: Token, offset: u32) -> Token {
    token.lexeme.start = token.lexeme.start.wrapping_add(offset);
    token.lexeme.end = token.lexeme.end.wrapping_add(offset);
    token
}
