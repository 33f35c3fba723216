//! The flat stack of a single fiber, and the tree that grows with it. Hidden symbols make no nodes.

use std::ops::Range;

use super::reuse::{Checkpoints, NO_CHECKPOINT};
use super::tree::{Node, Tree};
use crate::grammar::{ChildRole, Grammar, Lexeme, Reduction, Scanner, State, Symbol, SymbolInfo};

/// A symbol on the stack. Its nodes run from `first` to the next frame's `first`.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The state after the symbol.
    pub state: State,
    pub symbol: Symbol,
    /// With extras and hidden children, as tie-breaks count them.
    pub child_count: u16,
    pub is_extra: bool,
    pub first: u32,
    pub start: u32,
    pub end: u32,
    /// The scanner's state after the symbol.
    pub scanner: Scanner,
    /// For a repetition, its latest checkpoint.
    pub checkpoint: u32,
}

pub struct Stack<'a> {
    grammar: &'a Grammar,
    /// Never empty: the first frame holds only the start state.
    pub frames: Vec<Frame>,
    pub nodes: Vec<Node>,
    pub checkpoints: Checkpoints,
}

impl<'a> Stack<'a> {
    pub fn new(grammar: &'a Grammar, text_len: usize) -> Self {
        let mut frames = Vec::with_capacity(64);
        frames.push(Frame {
            state: grammar.tables().start_state(),
            symbol: 0,
            child_count: 0,
            is_extra: false,
            first: 0,
            start: 0,
            end: 0,
            scanner: Scanner::default(),
            checkpoint: NO_CHECKPOINT,
        });
        Self { grammar, frames, nodes: Vec::with_capacity(text_len / 4 + 16), checkpoints: Checkpoints::default() }
    }

    #[inline(always)]
    pub fn top(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    #[inline(always)]
    pub fn shift(&mut self, symbol: Symbol, lexeme: &Lexeme, state: State, is_extra: bool) {
        let Lexeme { start, end, scanner, .. } = *lexeme;
        let first = self.nodes.len() as u32;
        let info = self.grammar.symbol(symbol);
        if info.visible {
            self.nodes.push(node(info, is_extra, start, end, 1));
        }
        let checkpoint = NO_CHECKPOINT;
        self.frames.push(Frame { state, symbol, child_count: 0, is_extra, first, start, end, scanner, checkpoint });
    }

    /// Returns the index of the new frame. Extras at the top of the stack stay outside it, and above it.
    #[inline(always)]
    pub fn reduce(&mut self, reduction: Reduction, may_be_extra: bool) -> usize {
        let (grammar, symbol) = (self.grammar, reduction.symbol);
        let info = grammar.symbol(symbol);
        let top = self.frames.len() - 1;
        // Most reductions only rename the top of the stack.
        if reduction.count == 1 && reduction.production == 0 && !may_be_extra && !self.frames[top].is_extra {
            let state = grammar.row(self.frames[top - 1].state).goto(symbol);
            let frame = &mut self.frames[top];
            (frame.state, frame.symbol, frame.child_count, frame.checkpoint) = (state, symbol, 1, NO_CHECKPOINT);
            if info.visible {
                let size = self.nodes.len() as u32 - frame.first + 1;
                self.nodes.push(node(info, false, frame.start, frame.end, size));
            }
            return top;
        }
        self.reduce_any(reduction, info, may_be_extra)
    }

    fn reduce_any(&mut self, reduction: Reduction, info: &SymbolInfo, may_be_extra: bool) -> usize {
        let symbol = reduction.symbol;
        if reduction.count == 0 {
            self.push_empty();
        }
        let mut last = self.frames.len() - 1;
        while self.frames[last].is_extra {
            last -= 1;
        }
        let roles = self.grammar.roles(reduction.production);
        let (mut base, mut remaining) = (last + 1, usize::from(reduction.count.max(1)));
        while remaining > 0 {
            base -= 1;
            if !self.frames[base].is_extra {
                remaining -= 1;
                if let Some(&role) = roles.get(remaining).filter(|role| **role != ChildRole::default()) {
                    self.give_role(base, role);
                }
            }
        }
        let below = self.frames[base - 1].state;
        let state = self.grammar.row(below).goto(symbol);
        let is_extra = may_be_extra && state == below;
        let (first, Frame { end, scanner, .. }) = (self.frames[base], self.frames[last]);
        if info.visible {
            let size = self.end_of_nodes(last) - first.first + 1;
            self.append_to(last, node(info, is_extra, first.start, end, size));
        }
        let child_count = if reduction.count == 0 { 0 } else { u16::try_from(last + 1 - base).unwrap_or(u16::MAX) };
        let checkpoint = if first.symbol == symbol { first.checkpoint } else { NO_CHECKPOINT };
        self.frames[base] = Frame { state, symbol, child_count, is_extra, end, scanner, checkpoint, ..first };
        if last + 1 == self.frames.len() {
            self.frames.truncate(base + 1);
        } else {
            self.frames.drain(base + 1..=last);
            self.frames[base + 1..].iter_mut().for_each(|extra| extra.state = state);
        }
        base
    }

    /// Stands in for the children of an empty production.
    fn push_empty(&mut self) {
        let top = *self.top();
        let first = self.nodes.len() as u32;
        self.frames.push(Frame { symbol: 0, is_extra: false, first, start: top.end, checkpoint: NO_CHECKPOINT, ..top });
    }

    #[inline(always)]
    pub fn end_of_nodes(&self, frame: usize) -> u32 {
        self.frames.get(frame + 1).map_or(self.nodes.len() as u32, |next| next.first)
    }

    #[inline(always)]
    fn append_to(&mut self, frame: usize, node: Node) {
        let Some(next) = self.frames.get(frame + 1) else { return self.nodes.push(node) };
        let at = next.first;
        self.nodes.insert(at as usize, node);
        self.frames[frame + 1..].iter_mut().for_each(|later| later.first += 1);
        self.checkpoints.node_inserted(at, node.end);
    }

    #[inline(always)]
    fn give_role(&mut self, index: usize, role: ChildRole) {
        let Frame { symbol, first, start, end, .. } = self.frames[index];
        if role.alias != 0 {
            let (alias, past) = (self.grammar.symbol(role.alias), self.end_of_nodes(index));
            if self.grammar.symbol(symbol).visible {
                let shown = &mut self.nodes[past as usize - 1];
                *shown = node(alias, false, start, end, shown.size);
            } else {
                self.append_to(index, node(alias, false, start, end, past - first + 1));
            }
        }
        if role.field == 0 {
            return;
        }
        // A hidden child hands the field to each of its nodes that has none yet.
        let (first, past) = (first as usize, self.end_of_nodes(index) as usize);
        let mut next = past;
        while next > first {
            let child = &mut self.nodes[next - 1];
            if child.field == 0 && !child.is_extra() {
                child.field = role.field;
                child.flags |= if child.size as usize == past - first { 0 } else { Node::SHARED_FIELD };
            }
            next -= child.size as usize;
        }
    }

    /// Pops all but the first `kept` frames, and forgets their nodes.
    pub fn rewind(&mut self, kept: usize) {
        self.nodes.truncate(self.end_of_nodes(kept - 1) as usize);
        self.frames.truncate(kept);
        let count = self.checkpoints.rewind(self.top().end, self.nodes.len() as u32);
        // Only the list below the extras at the top can have had one of the checkpoints that are gone.
        if let Some(list) = self.frames.iter_mut().rfind(|frame| !frame.is_extra).filter(|it| it.checkpoint >= count) {
            list.checkpoint = NO_CHECKPOINT;
        }
    }

    /// A copy of the first `kept` frames, each with one empty node in place of its own.
    pub fn scratch(&self, kept: usize) -> Self {
        let frames = (0..).zip(&self.frames[..kept]).map(|(first, frame)| Frame { first, ..*frame }).collect();
        let nodes = vec![Node { kind: 0, field: 0, flags: 0, start: 0, end: 0, size: 1 }; kept];
        Self { grammar: self.grammar, frames, nodes, checkpoints: Checkpoints::default() }
    }

    /// Makes an error of this range, with the nodes of the frames from `first` on. The parser takes it for an extra.
    pub fn give_up(&mut self, first: usize, range: Range<u32>) {
        let first_node = self.end_of_nodes(first - 1);
        let start = self.frames.get(first).map_or(range.start, |frame| frame.start.min(range.start));
        let size = self.nodes.len() as u32 - first_node + 1;
        self.nodes.push(Node { kind: Node::ERROR, field: 0, flags: Node::NAMED, start, end: range.end, size });
        self.frames.truncate(first);
        let below = *self.top();
        let (end, scanner) = (range.end, below.scanner.with_supplied(false));
        let mut error =
            Frame { symbol: 0, child_count: 0, is_extra: true, first: first_node, start, end, scanner, ..below };
        // One frame stands for a whole run of errors, which would otherwise make the stack deep.
        while let Some(extra) = self.frames.pop_if(|frame| frame.is_extra) {
            (error.first, error.start) = (extra.first, extra.start);
        }
        self.frames.push(Frame { checkpoint: NO_CHECKPOINT, ..error });
    }

    /// Makes the start symbol the root: it takes in the extras around it, and reaches to the end of the text.
    pub fn finish(mut self, end: &Lexeme) -> (Tree, Checkpoints) {
        let index = self.frames.iter().rposition(|frame| !frame.is_extra).unwrap_or(0);
        let at = self.end_of_nodes(index) - 1;
        let mut root = self.nodes.remove(at as usize);
        self.checkpoints.node_removed(at);
        let first = self.frames[1..].iter().find(|frame| frame.is_extra || frame.child_count > 0);
        (root.start, root.end) = (first.map_or(end.start, |frame| frame.start), end.end);
        root.size = self.nodes.len() as u32 + 1;
        self.nodes.push(root);
        (Tree::new(self.nodes, false), self.checkpoints)
    }
}

#[inline(always)]
fn node(info: &SymbolInfo, is_extra: bool, start: u32, end: u32, size: u32) -> Node {
    let flags = (u8::from(info.named) * Node::NAMED) | (u8::from(is_extra) * Node::EXTRA);
    Node { kind: info.kind, field: 0, flags, start, end, size }
}
