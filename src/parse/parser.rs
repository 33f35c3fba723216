//! The LR loop of a single fiber.

use super::dialect::{Dialect, Patch};
use super::fibers::{Fibers, Joined};
use super::general::{self, Effects, Memory, Names};
use super::reuse::Reuse;
use super::stack::Stack;
use super::tokens::{Token, Tokens};
use super::{Earlier, Parsed, Stop};
use crate::grammar::{Cell, END, Grammar, Lexeme, Limit, Reduction};

/// What repairs and recovery may cost, in bytes parsed: this much, and more for each byte of the text.
const WORK: usize = 4 << 20;
const WORK_PER_BYTE: usize = 100;
const WORK_PER_FAILURE: usize = 64;

/// What to do at a syntax error for which the dialect has no repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnError {
    Stop,
    Recover,
}

/// After a [`Limit`], a fallback parser would fare no better, since it has the same lexers.
pub fn run(
    grammar: &Grammar,
    dialect: Option<&dyn Dialect>,
    on_error: OnError,
    source: &str,
    earlier: Option<Earlier<'_>>,
) -> Result<Result<Parsed, Stop>, Limit> {
    let text = source.as_bytes();
    // Offsets are 32 bits wide, and the lexer's reach goes one past the end.
    if text.len() >= u32::MAX as usize {
        return Err(Limit::Steps);
    }
    if let Some(tables) = grammar.tables().generated().filter(|tables| tables.has_effects()) {
        return Ok(run_with_effects(grammar, text, &mut Names::new(tables, text)).map(|(parsed, _)| parsed));
    }
    // Copied nodes would lose their other readings.
    let earlier = earlier.filter(|earlier| !earlier.parsed.tree.is_ambiguous());
    let dialect = dialect.filter(|_| grammar.tables().generated().is_none());
    let mut parser = Parser::new(grammar, text, earlier, dialect.map_or(Vec::new(), |it| it.unconditional(source)));
    let end = match dialect {
        Some(dialect) => parser.parse_past_failures(dialect, on_error, source),
        None => parser.parse(),
    };
    // The bare tables must give tree-sitter's tree. With a dialect, its parser would lose the record's corrections.
    let end =
        end.and_then(|end| if dialect.is_none() && parser.fibers.has_tied { Err(Stop::Undecided) } else { Ok(end) });
    parser.tokens.limit().map_or_else(|| Ok(end.map(|end| parser.finish(&end))), Err)
}

/// For generated tables. Also returns the state of each fiber that reached the end.
pub fn run_with_effects<'a>(
    grammar: &'a Grammar,
    text: &'a [u8],
    effects: &'a mut dyn Effects,
) -> Result<(Parsed, Vec<Memory>), Stop> {
    let mut parser = Parser::new(grammar, text, None, Vec::new());
    let fibers = parser.general.as_mut().filter(|_| text.len() < u32::MAX as usize).ok_or(Stop::Undecided)?;
    fibers.effects = Some(effects);
    fibers.run(&mut parser.stack, &mut parser.tokens, None)?;
    let memories = fibers.memories().collect();
    let end = parser.parse()?;
    Ok((parser.finish(&end), memories))
}

pub(super) struct Parser<'a> {
    pub grammar: &'a Grammar,
    pub tokens: Tokens<'a>,
    pub stack: Stack<'a>,
    pub fibers: Fibers<'a>,
    /// What takes the place of `fibers` for generated tables.
    general: Option<Box<general::Fibers<'a>>>,
    reuse: Reuse<'a>,
    /// Stops a scanner that never moves on.
    pub empty_tokens_left: usize,
    /// Up to this offset, the parse follows a choice that was made at a failure.
    pub settled: u32,
    /// The end of the last stretch that was given up.
    pub given_up_to: u32,
    /// What failures have cost so far.
    pub work: usize,
}

impl<'a> Parser<'a> {
    fn new(grammar: &'a Grammar, text: &'a [u8], earlier: Option<Earlier<'a>>, patches: Vec<Patch>) -> Self {
        let states = earlier.map(|earlier| earlier.parsed.checkpoints.scanner_states.clone()).unwrap_or_default();
        Self {
            grammar,
            reuse: Reuse::new(text, earlier, &patches),
            tokens: Tokens::new(grammar, text, states).with_patches(patches),
            stack: Stack::new(grammar, text.len()),
            fibers: Fibers::new(grammar, text.len()),
            general: grammar.tables().generated().map(|tables| Box::new(general::Fibers::new(grammar, tables, text))),
            empty_tokens_left: 2 * text.len() + 64,
            settled: 0,
            given_up_to: 0,
            work: 0,
        }
    }

    fn finish(self, end: &Lexeme) -> Parsed {
        let (mut tree, mut checkpoints) = self.stack.finish(end);
        let patches;
        (checkpoints.scanner_states, patches) = self.tokens.finish();
        tree.has_errors = self.given_up_to > 0;
        if let Some(general) = self.general {
            tree = tree.with_ambiguities(general.room.ambiguities);
        }
        Parsed { tree, recovered: false, reused: self.reuse.reused, patches, checkpoints, chart: None }
    }

    fn parse_past_failures(&mut self, dialect: &dyn Dialect, on_error: OnError, text: &str) -> Result<Lexeme, Stop> {
        loop {
            let (at, state) = match self.parse() {
                Err(Stop::Syntax { at, state }) if self.tokens.limit().is_none() => (at, state),
                end => return end,
            };
            self.work += WORK_PER_FAILURE;
            if self.work > WORK + WORK_PER_BYTE * text.len() {
                return Err(Stop::Undecided);
            }
            let failure = text.floor_char_boundary(self.stuck_at(at) as usize) as u32;
            let goes_on = self.repair(dialect, text, failure)
                || (on_error == OnError::Recover && self.recover(dialect, text, failure));
            if !goes_on {
                return Err(Stop::Syntax { at, state });
            }
            self.fibers.forget();
            // What is parsed again has its empty tokens again.
            self.empty_tokens_left += WORK_PER_FAILURE;
        }
    }

    /// Where the parse that just stopped at this offset failed: of several fibers, the one that came furthest.
    pub fn stuck_at(&self, at: usize) -> u32 {
        self.failure_at(self.fibers.stuck_at().unwrap_or(at).max(self.stack.top().end as usize))
    }

    /// Returns the end of the text, with the start symbol on the stack.
    pub fn parse(&mut self) -> Result<Lexeme, Stop> {
        loop {
            let top = *self.stack.top();
            let mut row = self.grammar.row(top.state);
            let Some(mode) = row.mode else {
                let Cell::Reduce { count, symbol, production, precedence } = row.cell(END) else {
                    return Err(Stop::Undecided);
                };
                self.stack.reduce(Reduction { count, symbol, production, precedence }, true);
                continue;
            };
            let stuck = Stop::Syntax { at: top.end as usize, state: top.state };
            let mut token = self.tokens.next(row, mode, top.end, top.scanner).ok_or(stuck)?;
            let mut lexed_in = top.state;
            if token.lexeme.end <= top.end {
                self.empty_tokens_left = self.empty_tokens_left.checked_sub(1).ok_or(Stop::Undecided)?;
            }
            loop {
                match row.cell(token.symbol) {
                    Cell::Shift(next) => break self.stack.shift(token.symbol, &token.lexeme, next, false),
                    Cell::ShiftExtra => {
                        break self.stack.shift(token.symbol, &token.lexeme, self.stack.top().state, true);
                    }
                    Cell::Reduce { count, symbol, production, precedence } => {
                        let frame = self.stack.reduce(Reduction { count, symbol, production, precedence }, false);
                        if count > 1 && self.grammar.symbol(symbol).is_repetition {
                            self.list_grew(frame, &mut token, &mut lexed_in);
                        }
                    }
                    Cell::Conflict if let Some(general) = &mut self.general => {
                        break general.run(&mut self.stack, &mut self.tokens, Some(token.lexeme))?;
                    }
                    Cell::Conflict => match self.fibers.run(&mut self.stack, &mut self.tokens, token, lexed_in)? {
                        Joined::OneLeft => break,
                        Joined::Accepted(end) => return Ok(end),
                    },
                    Cell::Accept => return Ok(token.lexeme),
                    Cell::Empty => {
                        let stuck = Stop::Syntax { at: token.lexeme.start as usize, state: self.stack.top().state };
                        token = self.tokens.as_word(row, token).ok_or(stuck)?;
                    }
                }
                row = self.grammar.row(self.stack.top().state);
            }
        }
    }

    #[inline]
    fn list_grew(&mut self, frame: usize, token: &mut Token, lexed_in: &mut crate::grammar::State) {
        // How far a dead fiber had read still shapes the next fork, so such a moment cannot stand for another.
        // Nor can one at which a patch lies ahead.
        if self.fibers.furthest() <= self.stack.top().end && self.settled < self.stack.top().end {
            self.reuse.list_grew(&mut self.stack, frame, &mut self.tokens, token, lexed_in);
        }
    }
}
