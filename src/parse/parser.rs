//! The LR loop of a single fiber.

use super::fibers::{Fibers, Joined};
use super::general::{self, Effects, Memory, Names};
use super::reuse::Reuse;
use super::stack::Stack;
use super::tokens::{Token, Tokens};
use super::{Earlier, Parsed, Stop};
use crate::grammar::{Cell, END, Grammar, Lexeme, Limit, Reduction};

/// After a [`Limit`], a fallback parser would fare no better, since it has the same lexers.
pub fn run(grammar: &Grammar, text: &[u8], earlier: Option<Earlier<'_>>) -> Result<Result<Parsed, Stop>, Limit> {
    // Offsets are 32 bits wide, and the lexer's reach goes one past the end.
    if text.len() >= u32::MAX as usize {
        return Err(Limit::Steps);
    }
    if let Some(tables) = grammar.tables().generated().filter(|tables| tables.has_effects()) {
        return Ok(run_with_effects(grammar, text, &mut Names::new(tables, text)).map(|(parsed, _)| parsed));
    }
    // Copied nodes would lose their other readings.
    let mut parser = Parser::new(grammar, text, earlier.filter(|earlier| !earlier.parsed.tree.is_ambiguous()));
    let end = parser.parse();
    parser.tokens.limit().map_or_else(|| Ok(end.map(|end| parser.finish(&end))), Err)
}

/// For generated tables. Also returns the state of each fiber that reached the end.
pub fn run_with_effects<'a>(
    grammar: &'a Grammar,
    text: &'a [u8],
    effects: &'a mut dyn Effects,
) -> Result<(Parsed, Vec<Memory>), Stop> {
    let mut parser = Parser::new(grammar, text, None);
    let fibers = parser.general.as_mut().filter(|_| text.len() < u32::MAX as usize).ok_or(Stop::Undecided)?;
    fibers.effects = Some(effects);
    fibers.run(&mut parser.stack, &mut parser.tokens, None)?;
    let memories = fibers.memories().collect();
    let end = parser.parse()?;
    Ok((parser.finish(&end), memories))
}

struct Parser<'a> {
    grammar: &'a Grammar,
    tokens: Tokens<'a>,
    stack: Stack<'a>,
    fibers: Fibers<'a>,
    /// What takes the place of `fibers` for generated tables.
    general: Option<Box<general::Fibers<'a>>>,
    reuse: Reuse<'a>,
    /// Stops a scanner that never moves on.
    empty_tokens_left: usize,
}

impl<'a> Parser<'a> {
    fn new(grammar: &'a Grammar, text: &'a [u8], earlier: Option<Earlier<'a>>) -> Self {
        let states = earlier.map(|earlier| earlier.parsed.checkpoints.scanner_states.clone()).unwrap_or_default();
        Self {
            grammar,
            tokens: Tokens::new(grammar, text, states),
            stack: Stack::new(grammar, text.len()),
            fibers: Fibers::new(grammar, text.len()),
            general: grammar.tables().generated().map(|tables| Box::new(general::Fibers::new(grammar, tables, text))),
            reuse: Reuse::new(text, earlier),
            empty_tokens_left: 2 * text.len() + 64,
        }
    }

    fn finish(self, end: &Lexeme) -> Parsed {
        let (mut tree, mut checkpoints) = self.stack.finish(end);
        checkpoints.scanner_states = self.tokens.states;
        if let Some(general) = self.general {
            tree = tree.with_ambiguities(general.room.ambiguities);
        }
        Parsed { tree, recovered: false, reused: self.reuse.reused, checkpoints, chart: None }
    }

    /// Returns the end of the text, with the start symbol on the stack.
    fn parse(&mut self) -> Result<Lexeme, Stop> {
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
        if self.fibers.furthest() <= self.stack.top().end {
            self.reuse.list_grew(&mut self.stack, frame, &self.tokens, token, lexed_in);
        }
    }
}
