//! Parsing past a conflict: each alternative is a fiber with its own stack top, position and lookahead.
//!
//! Which of two equally good trees survives depends on the order in which fibers run, merge and are dropped. A wrong
//! tree means a wrong fix, so that order is tree-sitter's, and so is the tree.

use std::ops::Range;

use super::Stop;
use super::forest::SubtreeId;
use super::graph::{Graph, Path, VertexId};
use super::reuse::NO_CHECKPOINT;
use super::stack::{Frame, Stack};
use super::tokens::{Token, Tokens};
use crate::grammar::{Action, Cell, END, Grammar, Lexeme, Reduction, Scanner, State};

/// The least promising fibers are dropped beyond this many after each token, and not even started beyond the second.
const MAX_FIBERS: usize = 6;
const MAX_FIBERS_WITHIN_TOKEN: usize = 10;
/// Bounds memory, since nothing is freed until one fiber is left.
const MAX_VERTICES: usize = 4 << 20;

pub enum Joined {
    /// The flat stack now holds the one fiber that survived.
    OneLeft,
    /// The flat stack holds the start symbol, and this is the end of the text.
    Accepted(Lexeme),
}

#[derive(Clone, Copy)]
struct Fiber {
    top: VertexId,
    status: Status,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Running,
    /// It met a token that it cannot take.
    Stuck,
    /// It accepted, or became part of another.
    Done,
}

/// The token lexed last, which the next fiber at that place may be able to take as it is.
#[derive(Clone, Copy)]
struct Lexed {
    at: u32,
    scanner: Scanner,
    state: State,
    token: Token,
}

struct Acceptance {
    /// All that the root holds, to compare it by.
    whole: SubtreeId,
    path: Path,
    end: Lexeme,
}

pub struct Fibers<'a> {
    grammar: &'a Grammar,
    graph: Graph,
    fibers: Vec<Fiber>,
    lexed: Option<Lexed>,
    /// The furthest that any fiber has come. Those behind it catch up before the others go on.
    furthest: u32,
    accepted: Option<Acceptance>,
    stuck: Stop,
    /// After a run in which all fibers got stuck: the one that came furthest, and where.
    furthest_stuck: Option<(VertexId, u32)>,
    /// Whether some tie may have been broken otherwise than tree-sitter breaks it.
    pub has_tied: bool,
    steps_left: usize,
    path: Path,
    survivors: Vec<SubtreeId>,
}

impl<'a> Fibers<'a> {
    pub fn new(grammar: &'a Grammar, text_len: usize) -> Self {
        Self {
            grammar,
            graph: Graph::default(),
            fibers: Vec::new(),
            lexed: None,
            furthest: 0,
            accepted: None,
            stuck: Stop::Undecided,
            furthest_stuck: None,
            has_tied: false,
            steps_left: 200 * text_len + 10_000,
            path: Path { subtrees: Default::default(), below: 0 },
            survivors: Vec::new(),
        }
    }

    pub fn furthest(&self) -> u32 {
        self.furthest
    }

    pub fn stuck_at(&self) -> Option<usize> {
        self.furthest_stuck.map(|(_, at)| at as usize)
    }

    /// The tokens that the stuck fibers took, the last first, and whether each is an extra.
    pub fn stuck_tokens(&self) -> impl Iterator<Item = (Range<usize>, bool)> + '_ {
        let leaves = self.furthest_stuck.into_iter().flat_map(|_| self.graph.forest.leaves());
        leaves.map(|leaf| (leaf.start as usize..leaf.end as usize, leaf.is_extra))
    }

    /// If all fibers got stuck, puts the one that came furthest on the flat stack.
    pub fn collapse(&mut self, stack: &mut Stack<'_>) {
        if let Some((top, _)) = self.furthest_stuck.take() {
            self.graph.best_path(top).into_iter().rev().for_each(|subtree| self.graph.forest.replay(subtree, stack));
        }
    }

    /// Drops what a failed run left, since the parser goes on from another place.
    pub fn forget(&mut self) {
        (self.furthest, self.furthest_stuck) = (0, None);
    }

    /// Forks on `token`, which was lexed in the state `lexed_in`, and runs until the flat stack can go on alone.
    pub fn run(
        &mut self,
        stack: &mut Stack<'_>,
        tokens: &mut Tokens<'_>,
        token: Token,
        lexed_in: State,
    ) -> Result<Joined, Stop> {
        let Frame { end: at, scanner, .. } = *stack.top();
        self.fibers.clear();
        self.fibers.push(Fiber { top: self.graph.start(&stack.frames), status: Status::Running });
        self.furthest = self.furthest.max(at);
        self.lexed = Some(Lexed { at, scanner, state: lexed_in, token });
        let mut lookahead = Some(token);
        let joined = loop {
            self.round(&stack.frames, tokens, &mut lookahead)?;
            self.prune(&stack.frames)?;
            if self.graph.len() > MAX_VERTICES {
                return Err(Stop::Undecided);
            }
            match self.fibers[..] {
                [] => {
                    let Some(Acceptance { path, end, .. }) = self.accepted.take() else { break Err(self.stuck) };
                    self.survivors = path.subtrees.into_iter().rev().collect();
                    break Ok(Joined::Accepted(end));
                }
                [Fiber { top, .. }] => {
                    let is_settled =
                        self.accepted.is_none() && self.lexed.is_none_or(|lexed| lexed.at < self.graph[top].at);
                    if is_settled && self.graph.is_linear(top, &mut self.survivors) {
                        break Ok(Joined::OneLeft);
                    }
                }
                _ => {}
            }
        };
        // A list's future depends on more than its checkpoints say once a fiber has looked beneath it.
        // And a later parse must meet a tie again to know of it.
        let has_tied = std::mem::take(&mut self.graph.forest.has_tied);
        let untouched = if has_tied { 0 } else { self.graph.lowest_frame() + 2 };
        self.has_tied |= has_tied;
        stack.frames.iter_mut().skip(untouched).for_each(|frame| frame.checkpoint = NO_CHECKPOINT);
        let joined = joined?;
        self.furthest_stuck = None;
        self.survivors.iter().rev().for_each(|&subtree| self.graph.forest.replay(subtree, stack));
        Ok(joined)
    }

    /// Takes every fiber past the next token, also those that start on the way.
    fn round(&mut self, frames: &[Frame], tokens: &mut Tokens<'_>, lookahead: &mut Option<Token>) -> Result<(), Stop> {
        let mut index = 0;
        while index < self.fibers.len() {
            while self.fibers[index].status == Status::Running {
                let before = self.graph[self.fibers[index].top].at;
                self.advance(index, frames, tokens, lookahead.take())?;
                let at = self.graph[self.fibers[index].top].at;
                if at > self.furthest || (index > 0 && at == self.furthest && at > before) {
                    self.furthest = at;
                    break;
                }
            }
            index += 1;
        }
        Ok(())
    }

    /// Runs one fiber up to its next shift. At a conflict it takes the last action, and new fibers take the others.
    fn advance(
        &mut self,
        index: usize,
        frames: &[Frame],
        tokens: &mut Tokens<'_>,
        given: Option<Token>,
    ) -> Result<(), Stop> {
        let grammar = self.grammar;
        let mut lookahead = given.or_else(|| self.token_to_share(self.fibers[index].top));
        loop {
            self.steps_left = self.steps_left.checked_sub(1).ok_or(Stop::Undecided)?;
            let top = self.fibers[index].top;
            let (state, at, scanner) = (self.graph[top].state, self.graph[top].at, self.graph[top].scanner);
            let row = grammar.row(state);
            if let (None, Some(mode)) = (lookahead, row.mode) {
                lookahead = tokens.next(row, mode, at, scanner);
                self.lexed = lookahead.map(|token| Lexed { at, scanner, state, token });
                if lookahead.is_none() {
                    self.get_stuck(index, at, state);
                    return Ok(());
                }
            }
            let mut single = Action::Accept;
            let actions = row.actions(lookahead.map_or(END, |token| token.symbol), &mut single);
            let mut successor = None;
            for &action in actions {
                let (token, next, is_extra) = match (action, lookahead) {
                    (Action::Reduce(reduction), _) => {
                        successor = self.reduce(index, reduction, lookahead.is_none(), frames)?.or(successor);
                        continue;
                    }
                    (Action::Shift(next), Some(token)) => (token, next, false),
                    (Action::ShiftExtra, Some(token)) => (token, state, true),
                    (Action::Accept, Some(token)) => return self.accept(index, token, frames),
                    (_, None) => return Err(Stop::Undecided),
                };
                let leaf = self.graph.forest.leaf(&token, next, is_extra);
                self.fibers[index].top = self.graph.push(top, leaf, next);
                return Ok(());
            }
            if let Some(successor) = successor {
                // It is nearly always the last, which needs no shifting of the others.
                let is_last = successor + 1 == self.fibers.len();
                self.fibers[index] =
                    if is_last { self.fibers.swap_remove(successor) } else { self.fibers.remove(successor) };
            } else if !actions.is_empty() {
                self.fibers[index].status = Status::Done;
                return Ok(());
            } else if let Some(word) = lookahead.and_then(|token| tokens.as_word(row, token)) {
                lookahead = Some(word);
            } else {
                self.get_stuck(index, lookahead.map_or(at, |token| token.lexeme.start), state);
                return Ok(());
            }
        }
    }

    fn get_stuck(&mut self, index: usize, at: u32, state: State) {
        self.fibers[index].status = Status::Stuck;
        self.stuck = Stop::Syntax { at: at as usize, state };
        if self.furthest_stuck.is_none_or(|(_, furthest)| at > furthest) {
            self.furthest_stuck = Some((self.fibers[index].top, at));
        }
    }

    /// The token lexed last, if the fiber at `top` is sure to see the same.
    fn token_to_share(&self, top: VertexId) -> Option<Token> {
        let vertex = &self.graph[top];
        let Lexed { state, token, .. } = self.lexed.filter(|it| (it.at, it.scanner) == (vertex.at, vertex.scanner))?;
        let row = self.grammar.row(vertex.state);
        let (mode, its_mode) = (row.mode?, self.grammar.row(state).mode?);
        let is_word = Some(token.symbol) == self.grammar.tables().word();
        let is_same_mode =
            mode == its_mode && row.cell(token.symbol) != Cell::Empty && (!is_word || state == vertex.state);
        let is_unmistakable = (token.lexeme.end > token.lexeme.start || token.symbol == END)
            && mode.external == 0
            && row.is_reusable(token.symbol)
            && (!is_word || mode.reserved == its_mode.reserved);
        (is_same_mode || is_unmistakable).then_some(token)
    }

    /// Starts a fiber for each vertex that the reduction leads down to. Returns the first that did not merge.
    #[inline]
    fn reduce(
        &mut self,
        index: usize,
        reduction: Reduction,
        may_be_extra: bool,
        frames: &[Frame],
    ) -> Result<Option<usize>, Stop> {
        let (first_new, top, count) = (self.fibers.len(), self.fibers[index].top, usize::from(reduction.count));
        let mut path = std::mem::replace(&mut self.path, Path { subtrees: Default::default(), below: 0 });
        if self.graph.sole_path(top, count, frames, &mut path) {
            self.branch(index, reduction, may_be_extra, std::slice::from_ref(&path), frames)?;
        } else {
            for rivals in self.graph.paths(top, Some(count), frames).chunk_by(|a, b| a.below == b.below) {
                self.branch(index, reduction, may_be_extra, rivals, frames)?;
            }
        }
        self.path = path;
        Ok((self.fibers.len() > first_new).then_some(first_new))
    }

    /// Reduces the best of `rivals`, which all end at one vertex, in a new fiber or in one that is already there.
    #[inline]
    fn branch(
        &mut self,
        parent: usize,
        reduction: Reduction,
        may_be_extra: bool,
        rivals: &[Path],
        frames: &[Frame],
    ) -> Result<(), Stop> {
        if self.fibers.len() > MAX_FIBERS_WITHIN_TOKEN
            && self.fibers.iter().filter(|fiber| fiber.status != Status::Done).count() > MAX_FIBERS_WITHIN_TOKEN
        {
            return Ok(());
        }
        let below = rivals[0].below;
        let (state_below, after) = (self.graph[below].state, (self.graph[below].at, self.graph[below].scanner));
        let forest = &mut self.graph.forest;
        let mut best: Option<(SubtreeId, &[SubtreeId])> = None;
        for path in rivals {
            let inner = path.subtrees.iter().rposition(|&id| !forest[id].is_extra).map_or(0, |last| last + 1);
            let node = forest.node(reduction, &path.subtrees[..inner], after);
            if best.is_none_or(|(holder, _)| forest.is_beaten(holder, node)) {
                best = Some((node, &path.subtrees[inner..]));
            }
        }
        let Some((node, extras)) = best else { return Ok(()) };
        let state = self.grammar.row(state_below).goto(reduction.symbol);
        forest.settle(node, reduction.precedence, may_be_extra && state == state_below);
        let mut top = self.graph.push(below, node, state);
        for &extra in extras {
            top = self.graph.push(top, extra, state);
        }
        let is_twin = |(index, fiber): &(usize, &Fiber)| {
            *index != parent && fiber.status == Status::Running && self.graph[fiber.top].can_merge(&self.graph[top])
        };
        match self.fibers.iter().enumerate().find(is_twin) {
            Some((_, twin)) => self.graph.merge(twin.top, top, frames)?,
            None => self.fibers.push(Fiber { top, status: Status::Running }),
        }
        Ok(())
    }

    fn accept(&mut self, index: usize, end: Token, frames: &[Frame]) -> Result<(), Stop> {
        self.fibers[index].status = Status::Done;
        for path in self.graph.paths(self.fibers[index].top, None, frames) {
            let forest = &mut self.graph.forest;
            let root = path.subtrees.iter().rposition(|&id| !forest[id].is_extra).ok_or(Stop::Undecided)?;
            let children = forest.children(path.subtrees[root]).ok_or(Stop::Undecided)?;
            let all = [&path.subtrees[..root], children, &path.subtrees[root + 1..]].concat();
            let reduction =
                Reduction { symbol: forest[path.subtrees[root]].symbol, production: 0, precedence: 0, count: 0 };
            let whole = forest.node(reduction, &all, (0, Scanner::default()));
            if self.accepted.as_ref().is_none_or(|holder| forest.is_beaten(holder.whole, whole)) {
                self.accepted = Some(Acceptance { whole, path, end: end.lexeme });
            }
        }
        Ok(())
    }

    /// Drops the fibers that ended, merges those that now agree, and moves the more promising to the front.
    fn prune(&mut self, frames: &[Frame]) -> Result<(), Stop> {
        self.fibers.retain(|fiber| fiber.status == Status::Running);
        let mut index = 1;
        'fibers: while index < self.fibers.len() {
            let precedence = self.graph[self.fibers[index].top].precedence;
            for earlier in 0..index {
                let (into, from) = (self.fibers[earlier].top, self.fibers[index].top);
                if self.graph[into].can_merge(&self.graph[from]) {
                    self.graph.merge(into, from, frames)?;
                    self.fibers.remove(index);
                    continue 'fibers;
                }
                if precedence > self.graph[into].precedence {
                    self.fibers.swap(earlier, index);
                }
            }
            index += 1;
        }
        self.fibers.truncate(MAX_FIBERS);
        Ok(())
    }
}
