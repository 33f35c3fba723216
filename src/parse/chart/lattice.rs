//! The tokens of a piece of text, lexed without a parser state.
//!
//! Which token comes next depends on that state. So the lexer tries each mode that can follow the token before, and
//! where they disagree the tokens form a lattice. A leaf ends where there is only one, which it shares with the next.

use std::collections::BTreeMap;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::grammar::generated::{Binary, Cursor, Generated, Lexicon, Part, Token, first_character};
use crate::grammar::{END, Symbol};
use crate::parse::tree::Node;

/// The symbol of a break: text that is no token, or the empty gap between two tokens that never stand side by side.
/// No part reaches across a break, and any part may start or end at one.
pub const BREAK: Symbol = Node::ERROR;

/// The place just before a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub token: Token,
    /// The symbol of the token before: [`END`] at the start of the text, [`BREAK`] if it can be several.
    pub before: Symbol,
    /// Random, and kept across edits. It balances lists.
    pub height: u32,
}

/// A token that leads from one place to another, as one of its parts. A break has none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub part: Option<Part>,
}

/// The edges that lead to a token, each by its start and its part.
type Sources = Vec<(u32, Option<Part>)>;

pub struct Lattice {
    /// In the order of the text, with offsets from the first. The last belongs to the next leaf.
    pub places: Vec<Place>,
    /// Sorted.
    pub edges: Vec<Edge>,
    /// How far the lexer looked, from the first place.
    pub reach: u32,
}

impl Place {
    /// Where every text starts: before a token of no width that stands for the parser's first state.
    pub const START: Self = Self { token: Token { start: 0, end: 0, symbol: END }, before: BREAK, height: 0 };

    pub fn is_end(&self) -> bool {
        self.token.symbol == END && *self != Self::START
    }

    pub fn moved(self, offset: u32) -> Self {
        let (start, end) = (self.token.start.wrapping_add(offset), self.token.end.wrapping_add(offset));
        Self { token: Token { start, end, ..self.token }, ..self }
    }
}

pub struct Lexer<'a> {
    tables: &'a Generated,
    binary: &'a Binary,
    text: &'a [u8],
    cursor: Cursor<'a>,
    /// Differs between the versions of a text, so that new heights are independent of those that were kept.
    seed: u64,
}

impl<'a> Lexer<'a> {
    pub fn new(tables: &'a Generated, text: &'a [u8], seed: u64) -> Self {
        Self { tables, binary: tables.binary(), text, cursor: tables.lexicon.cursor(), seed }
    }

    /// Lexes from `entry` to the end of the text, or to a place that `exit` returns when it is shown that place and how
    /// many came before. It may change the height.
    pub fn leaf(&mut self, entry: Place, exit: impl Fn(Place, usize) -> Option<Place>) -> Option<Lattice> {
        let (mut places, mut edges, mut reach) = (vec![entry], Vec::new(), 0);
        // The tokens that come next, each with the edges that lead to it. A break goes before a token of no width.
        let mut ahead: BTreeMap<(u32, u32, Symbol), (Token, Sources)> = BTreeMap::new();
        loop {
            let (from, place) = (places.len() as u32 - 1, places[places.len() - 1]);
            let mut add = |token: Token, part| {
                let key = (token.start, token.end, token.symbol.wrapping_add(1));
                ahead.entry(key).or_insert((token, Vec::new())).1.push((from, part));
            };
            self.cursor.reach = place.token.end as usize;
            let found = self.successors(place, &mut add);
            if !found && ahead.is_empty() {
                let token = self.break_after(place.token.end);
                let parts = self.binary.tokens[usize::from(place.token.symbol)].iter().map(|&(_, part)| Some(part));
                ahead.insert((0, 0, 0), (token, parts.chain([None]).map(|part| (from, part)).collect()));
            }
            reach = reach.max(self.cursor.reach);

            let (_, (token, sources)) = ahead.pop_first()?;
            let symbol_before = |&(from, _): &(u32, _)| places[from as usize].token.symbol;
            let before = sources.iter().map(symbol_before).reduce(|a, b| if a == b { a } else { BREAK })?;
            edges.extend(sources.iter().map(|&(source, part)| Edge { from: source, to: from + 1, part }));
            let height = xxh3_64_with_seed(&token.start.to_le_bytes(), self.seed) as u32;
            let place = Place { token, before, height };
            let last = if place.is_end() {
                Some(place)
            } else {
                ahead.is_empty().then(|| exit(place, places.len())).flatten()
            };
            places.push(last.unwrap_or(place));
            if last.is_some() {
                let mut lattice = Lattice { places, edges, reach: reach as u32 - entry.token.start };
                lattice.tidy();
                return Some(lattice);
            }
        }
    }

    /// Reports each token that can come after the one at `place`, with the part that this one is then.
    fn successors(&mut self, place: Place, add: &mut impl FnMut(Token, Option<Part>)) -> bool {
        let (at, mut found) = (place.token.end, false);
        let mut try_mode = |mode: u16, part: Option<Part>| match self.cursor.code(self.text, at, mode) {
            Ok(token) if self.tables.lexicon.allows(mode, token.symbol) => {
                found = true;
                add(token, part);
            }
            _ => {}
        };
        match place.token.symbol {
            BREAK => (0..self.tables.lexicon.mode_count()).for_each(|mode| try_mode(mode, None)),
            END => try_mode(self.tables.modes[0], None),
            token => self.binary.tokens[usize::from(token)].iter().for_each(|&(mode, part)| try_mode(mode, Some(part))),
        }
        found
    }

    /// From the end of the comments at `at` to the next token of any mode.
    fn break_after(&mut self, at: u32) -> Token {
        let start = match self.cursor.code(self.text, at, Lexicon::ANY) {
            Ok(token) => return Token { start: token.start, end: token.start, symbol: BREAK },
            Err(start) => start,
        };
        let mut next = start;
        loop {
            let end = next + first_character(&self.text[next as usize..]).map_or(1, char::len_utf8) as u32;
            match self.cursor.code(self.text, end, Lexicon::ANY) {
                Err(more) => next = more,
                Ok(_) => return Token { start, end, symbol: BREAK },
            }
        }
    }
}

impl Lattice {
    /// Drops the tokens that lead nowhere, and makes offsets count from the first place.
    fn tidy(&mut self) {
        let mut is_alive = vec![false; self.places.len()];
        is_alive[self.places.len() - 1] = true;
        self.edges.iter().rev().for_each(|edge| is_alive[edge.from as usize] |= is_alive[edge.to as usize]);
        self.edges.retain(|edge| is_alive[edge.to as usize]);
        self.edges.sort_unstable();
        self.edges.dedup();
        let offset = self.places[0].token.start.wrapping_neg();
        self.places.iter_mut().for_each(|place| *place = place.moved(offset));
    }

    pub fn edges_from(&self, place: u32) -> &[Edge] {
        let first = self.edges.partition_point(|edge| edge.from < place);
        &self.edges[first..self.edges.partition_point(|edge| edge.from <= place)]
    }
}
