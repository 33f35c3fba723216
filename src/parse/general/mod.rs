//! Parsing past a conflict of generated tables, with the schedule of Lecerf (2019): no reading is ever dropped.
//!
//! All reductions run before any shift, and first the one that leaves the deepest stack. Fibers merge after every
//! action if their parser state and their own state agree. Generated grammars have no empty rules and no circles, so a
//! new way down from a vertex needs only the reductions that start with it.

mod actions;
mod graph;
mod names;
#[cfg(test)]
mod tests;

use std::collections::BinaryHeap;
use std::ops::Range;

pub use actions::{Actions, Outcome, Parser, Reduced};
pub use names::Names;
use rustc_hash::FxHashMap;

use self::graph::{Graph, Link, SubtreeId, VertexId};
use super::Stop;
use super::derivations::{Children, Room, Writer};
use super::reuse::NO_CHECKPOINT;
use super::stack::{Frame, Stack};
use super::tokens::Tokens;
use crate::grammar::generated::{Generated, Token};
use crate::grammar::{Action, Cell, END, Grammar, Lexeme, Scanner, State, Symbol};

/// Steps for any text and for each of its bytes, and the most that this comes to.
const STEPS: usize = 100_000;
const STEPS_PER_BYTE: usize = 24;
const MAX_STEPS: usize = 32_000_000;
/// Until the fibers join again, each step holds some 100 bytes.
const MAX_STEPS_PER_FORK: usize = 8_000_000;

/// A fiber's own state, as a number that [`Effects`] gave out. All start with 0.
pub type Memory = u32;

/// What reductions do to the state of their fiber.
pub trait Effects {
    /// The state after the reduction, or `None` to end the fiber.
    fn apply(&mut self, reduction: &Reducing<'_>) -> Option<Memory>;
}

pub struct Reducing<'a> {
    pub symbol: Symbol,
    pub range: Range<usize>,
    /// The fiber's state now, and before the first child.
    pub memory: Memory,
    pub memory_before: Memory,
    /// The ranges of the children that a tree shows.
    pub children: &'a dyn Fn() -> Vec<Range<usize>>,
}

/// A reduction along one way down. The greatest runs first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    /// Where the stack that it leaves ends.
    depth: u32,
    below: VertexId,
    symbol: Symbol,
    memory: Memory,
    children: Children<SubtreeId>,
}

pub struct Fibers<'a> {
    grammar: &'a Grammar,
    tables: &'a Generated,
    text: &'a [u8],
    /// With effects, the fibers run to the end of the text: the flat loop has no state of its own.
    pub effects: Option<&'a mut dyn Effects>,
    graph: Graph,
    /// The fibers that took a token and need the next.
    waiting: Vec<VertexId>,
    /// Those that were the last to get one.
    latest: Vec<VertexId>,
    /// All that stand before the current token.
    current: Vec<VertexId>,
    vertices: FxHashMap<(State, Memory), VertexId>,
    subtrees: FxHashMap<(VertexId, VertexId), SubtreeId>,
    pending: BinaryHeap<Pending>,
    accepted: Vec<VertexId>,
    stuck: (u32, State),
    /// The text of the latest reduction that ended its fiber.
    pub refused: Option<Range<usize>>,
    /// The fiber budget. Past it, the chart parser takes the file.
    steps_left: usize,
    pub room: Room,
    /// How many shifts and reductions were made.
    pub actions: usize,
}

impl<'a> Fibers<'a> {
    pub fn new(grammar: &'a Grammar, tables: &'a Generated, text: &'a [u8]) -> Self {
        Self {
            grammar,
            tables,
            text,
            effects: None,
            graph: Graph::default(),
            waiting: Vec::new(),
            latest: Vec::new(),
            current: Vec::new(),
            vertices: FxHashMap::default(),
            subtrees: FxHashMap::default(),
            pending: BinaryHeap::new(),
            accepted: Vec::new(),
            stuck: (0, 0),
            refused: None,
            steps_left: MAX_STEPS.min(STEPS + STEPS_PER_BYTE * text.len()),
            room: Room::new(text.len()),
            actions: 0,
        }
    }

    /// Forks on `lookahead`, or starts the text without one, and runs until the flat stack can go on alone.
    pub fn run(
        &mut self,
        stack: &mut Stack<'_>,
        tokens: &mut Tokens<'_>,
        lookahead: Option<Lexeme>,
    ) -> Result<(), Stop> {
        // Comments are found again when the survivor is written.
        while stack.top().is_extra {
            stack.nodes.truncate(stack.top().first as usize);
            stack.frames.pop();
        }
        let top = self.graph.start(stack);
        let saved = self.steps_left.saturating_sub(MAX_STEPS_PER_FORK);
        self.steps_left -= saved;
        self.waiting.clear();
        match lookahead {
            Some(Lexeme { start, end, symbol, .. }) => self.take(&[top], Token { start, end, symbol }, stack)?,
            None => self.waiting.push(top),
        }
        let survivor = loop {
            match self.waiting[..] {
                [] => break self.root()?,
                [only] if self.effects.is_none() && self.accepted.is_empty() && self.graph.settle(only) => break only,
                _ => self.advance(stack, tokens)?,
            }
        };
        self.steps_left += saved;
        self.join(survivor, stack);
        Ok(())
    }

    /// Takes the fibers that are furthest behind past their next token, which need not be the same for all.
    fn advance(&mut self, stack: &Stack<'_>, tokens: &mut Tokens<'_>) -> Result<(), Stop> {
        let at = self.waiting.iter().map(|&fiber| self.graph[fiber].at).min().unwrap_or(0);
        self.latest.clear();
        self.latest.extend(self.waiting.extract_if(.., |fiber| self.graph[*fiber].at == at));
        let mut lexed: Vec<(Token, VertexId)> = Vec::with_capacity(self.latest.len());
        for &fiber in &self.latest {
            self.graph.settle(fiber);
            let state = self.graph[fiber].state;
            match self.lex(tokens, state, at) {
                Some(token) => lexed.push((token, fiber)),
                None => self.stuck = self.stuck.max((at, state)),
            }
        }
        lexed.sort_unstable();
        for group in lexed.chunk_by(|a, b| a.0 == b.0) {
            let fibers: Children<VertexId> = group.iter().map(|&(_, fiber)| fiber).collect();
            self.take(&fibers, group[0].0, stack)?;
        }
        Ok(())
    }

    fn lex(&self, tokens: &mut Tokens<'_>, state: State, mut at: u32) -> Option<Token> {
        let row = self.grammar.row(state);
        loop {
            let Lexeme { start, end, symbol, .. } = tokens.next(row, row.mode?, at, Scanner::default())?.lexeme;
            if row.cell(symbol) != Cell::ShiftExtra {
                return Some(Token { start, end, symbol });
            }
            at = end;
        }
    }

    fn take(&mut self, fibers: &[VertexId], token: Token, stack: &Stack<'_>) -> Result<(), Stop> {
        self.reduce_all(fibers, token.symbol, stack)?;
        let mut leaf = None;
        for &fiber in &self.current {
            self.graph.settle(fiber);
            let (state, memory) = (self.graph[fiber].state, self.graph[fiber].memory);
            match self.last_action(state, token.symbol) {
                Some(Action::Accept) => self.accepted.push(fiber),
                Some(Action::Shift(next)) => {
                    let is_twin = |&&other: &&VertexId| self.graph[other].is_at(next, memory, token.end);
                    let top = self.waiting.iter().find(is_twin).copied().unwrap_or_else(|| {
                        self.waiting.push(self.graph.add(next, memory, token.end));
                        self.waiting[self.waiting.len() - 1]
                    });
                    let subtree = *leaf.get_or_insert_with(|| self.graph.token(token));
                    self.graph.link(top, Link { below: fiber, subtree });
                    self.actions += 1;
                    self.steps_left = self.steps_left.checked_sub(self.waiting.len()).ok_or(Stop::Undecided)?;
                }
                _ => self.stuck = self.stuck.max((token.start, state)),
            }
        }
        Ok(())
    }

    fn last_action(&self, state: State, token: Symbol) -> Option<Action> {
        self.grammar.row(state).actions(token, &mut Action::Accept).last().copied()
    }

    /// Makes every reduction that these fibers can make before `token`. They and all new fibers end up in `current`.
    fn reduce_all(&mut self, fibers: &[VertexId], token: Symbol, stack: &Stack<'_>) -> Result<(), Stop> {
        self.current.clear();
        self.current.extend(fibers);
        self.vertices.clear();
        self.subtrees.clear();
        let at = self.graph[fibers[0]].at;
        for &fiber in fibers {
            self.schedule(fiber, None, token, stack)?;
        }
        while let Some(Pending { below, symbol, memory, children, .. }) = self.pending.pop() {
            self.actions += 1;
            let Some(memory) = self.memory_after(symbol, &children, memory, below) else {
                self.refused = Some(self.graph.range(&children));
                continue;
            };
            let state = self.grammar.row(self.graph[below].state).goto(symbol);
            let top = *self.vertices.entry((state, memory)).or_insert_with(|| {
                self.current.push(self.graph.add(state, memory, at));
                self.current[self.current.len() - 1]
            });
            if let Some(&subtree) = self.subtrees.get(&(top, below)) {
                self.graph.add_family(subtree, &children);
                continue;
            }
            let subtree = self.graph.node(symbol, self.grammar.symbol(symbol).visible, &children);
            self.subtrees.insert((top, below), subtree);
            self.graph.link(top, Link { below, subtree });
            self.schedule(top, Some(Link { below, subtree }), token, stack)?;
        }
        Ok(())
    }

    fn memory_after(
        &mut self,
        symbol: Symbol,
        children: &[SubtreeId],
        memory: Memory,
        below: VertexId,
    ) -> Option<Memory> {
        let Some(effects) = &mut self.effects else { return Some(memory) };
        let (range, memory_before) = (self.graph.range(children), self.graph[below].memory);
        effects.apply(&Reducing { symbol, range, memory, memory_before, children: &|| self.graph.shown(children) })
    }

    /// Queues the reductions of `fiber` along each way down, or along those that start with the link `through`.
    fn schedule(
        &mut self,
        fiber: VertexId,
        through: Option<Link>,
        token: Symbol,
        stack: &Stack<'_>,
    ) -> Result<(), Stop> {
        let (state, memory) = (self.graph[fiber].state, self.graph[fiber].memory);
        for action in self.grammar.row(state).actions(token, &mut Action::Accept) {
            let Action::Reduce(reduction) = *action else { continue };
            let (symbol, count) = (reduction.symbol, usize::from(reduction.count));
            let mut path: Children<SubtreeId> = through.iter().map(|link| link.subtree).collect();
            let mut found = |below, depth, path: &[SubtreeId]| {
                self.steps_left = self.steps_left.checked_sub(count).ok_or(Stop::Undecided)?;
                let children = path.iter().rev().copied().collect();
                self.pending.push(Pending { depth, below, symbol, memory, children });
                Ok(())
            };
            self.graph.paths(through.map_or(fiber, |link| link.below), count, &mut path, stack, &mut found)?;
        }
        Ok(())
    }

    /// A fiber that holds the start symbol, with the readings of all that accepted.
    fn root(&mut self) -> Result<VertexId, Stop> {
        let stuck = Stop::Syntax { at: self.stuck.0 as usize, state: self.stuck.1 };
        let (&first, others) = self.accepted.split_first().ok_or(stuck)?;
        others.iter().for_each(|&other| self.graph.merge_tops(first, other));
        Ok(first)
    }

    /// The state of each fiber that accepted.
    pub fn memories(&self) -> impl Iterator<Item = Memory> + '_ {
        self.accepted.iter().map(|&fiber| self.graph[fiber].memory)
    }

    /// After a run without lookahead failed: the end of the last token taken, and the tokens that could have come next.
    pub fn expected(&mut self, stack: &Stack<'_>) -> (u32, Vec<Symbol>) {
        let (fibers, token_count) = (std::mem::take(&mut self.latest), self.tables.token_count as Symbol);
        let mut is_expected = |token: &Symbol| {
            let goes_on = |it: &Self, fiber: VertexId| {
                matches!(it.last_action(it.graph[fiber].state, *token), Some(Action::Shift(_) | Action::Accept))
            };
            self.reduce_all(&fibers, *token, stack).is_ok() && self.current.iter().any(|&fiber| goes_on(self, fiber))
        };
        let expected = (END..token_count).filter(&mut is_expected).collect();
        (self.graph[fibers[0]].at, expected)
    }

    /// Puts the one way down from `survivor` on the flat stack.
    fn join(&mut self, survivor: VertexId, stack: &mut Stack<'_>) {
        let (kept, links) = self.graph.way_down(survivor);
        // A list's future depends on more than its checkpoints say once a fiber has looked beneath it.
        stack.frames.iter_mut().skip(self.graph.lowest_frame() + 2).for_each(|frame| frame.checkpoint = NO_CHECKPOINT);
        let Frame { end: at, scanner, .. } = *stack.top();
        let is_comment = |frame: &&Frame| frame.is_extra;
        stack.frames.truncate(kept + 1 + stack.frames[kept + 1..].iter().take_while(is_comment).count());
        let mut writer = Writer::new(self.grammar, &self.tables.lexicon, self.text, &mut stack.nodes, at);
        for (state, subtree) in links.into_iter().rev() {
            let (symbol, start, end) = self.graph.outline(subtree);
            let before = writer.nodes.len();
            writer.move_to(start);
            let checkpoint = NO_CHECKPOINT;
            let frame =
                Frame { state, symbol, child_count: 1, is_extra: false, first: 0, start, end, scanner, checkpoint };
            let below = stack.frames[stack.frames.len() - 1].state;
            for (first, comment) in (before as u32..).zip(&writer.nodes[before..]) {
                let (symbol, start, end) = (comment.kind, comment.start, comment.end);
                stack.frames.push(Frame { state: below, symbol, is_extra: true, first, start, end, ..frame });
            }
            stack.frames.push(Frame { first: writer.nodes.partition_point(|node| node.end <= start) as u32, ..frame });
            writer.write(&mut self.graph, subtree, &mut self.room);
        }
    }
}
