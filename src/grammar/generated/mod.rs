//! LALR(1) tables from the text of a `.grammar` file. Conflicts are kept, so every context-free grammar has tables.

mod automaton;
mod binary;
mod conflicts;
mod contexts;
mod dfa;
mod lexicon;
mod limits;
mod notation;
mod rules;
mod shapes;
mod stored;
mod survey;
mod table;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use binary::{Balance, Binary, Part, PartRole};
pub use conflicts::{Conflict, Conflicts};
pub use lexicon::{Cursor, Lexicon, Token, first_character};
pub use rules::{Effect, Role, Rule, SymbolDefinition};
pub use stored::{Store, error_in};
pub use table::Row;

use self::automaton::Automaton;
use self::limits::{MAX_BYTES, Space, too_large};
use super::{Action, END, Entry, LexMode, Lexer, Production, Reduction, State, Symbol, SymbolInfo, Tables};
use crate::error::Mistake;

#[derive(Debug, Serialize, Deserialize)]
pub struct Generated {
    pub symbols: Vec<SymbolDefinition>,
    pub token_count: usize,
    pub start: Symbol,
    pub rules: Vec<Rule>,
    pub rows: Vec<Row>,
    /// The lexer's mode in each state.
    pub modes: Vec<u16>,
    pub lexicon: Lexicon,
    supertypes: Vec<(String, Vec<String>)>,
    #[serde(skip)]
    binary: OnceLock<Binary>,
}

/// What the author of a working grammar may want to know about it.
#[derive(Debug, Default)]
pub struct Remarks {
    pub warnings: Vec<Mistake>,
    pub conflicts: Conflicts,
}

impl Generated {
    /// The tables, or the first mistakes in the order of the text: at least one.
    pub fn new(text: &str) -> Result<Self, Vec<Mistake>> {
        Self::generate(text, None)
    }

    pub fn with_remarks(text: &str) -> Result<(Self, Remarks), Vec<Mistake>> {
        let mut remarks = Remarks::default();
        Ok((Self::generate(text, Some(&mut remarks))?, remarks))
    }

    fn generate(text: &str, remarks: Option<&mut Remarks>) -> Result<Self, Vec<Mistake>> {
        let alone = |mistake| vec![mistake];
        if text.len() > MAX_BYTES {
            return Err(vec![too_large(MAX_BYTES, "bytes", 0..0)]);
        }
        let notation = notation::read(text).map_err(alone)?;
        let mut rules = rules::lower(&notation)?;
        let mut warnings = survey::prune(&mut rules).map_err(alone)?;
        let mut space = Space::for_parser();
        let supertypes = survey::supertypes(&rules, &mut space).map_err(alone)?;
        survey::break_circles(&mut rules).map_err(alone)?;
        let mut lexicon = Lexicon::new(&rules, notation.is_caseless, &mut warnings).map_err(alone)?;
        let automaton = Automaton::new(&rules, &mut space).map_err(alone)?;
        let rows = table::rows(&rules, &automaton, &mut space).map_err(alone)?;
        if let Some(remarks) = remarks {
            warnings.sort_by_key(|warning| warning.range.start);
            *remarks = Remarks { warnings, conflicts: conflicts::explain(&rules, &automaton, &rows) };
        }
        let mut known: FxHashMap<Vec<Symbol>, u16> = FxHashMap::default();
        let mode =
            |row| *known.entry(tokens_of(row, rules.token_count)).or_insert_with_key(|key| lexicon.add_mode(key));
        let modes = rows.iter().map(mode).collect();
        let rules::Rules { symbols, token_count, start, rules, .. } = rules;
        Ok(Self { symbols, token_count, start, rules, rows, modes, lexicon, supertypes, binary: OnceLock::new() })
    }

    /// The same language for the chart parser. Most runs never need it.
    pub fn binary(&self) -> &Binary {
        self.binary.get_or_init(|| Binary::new(self))
    }

    /// Whether any reduction declares or requires a name.
    pub fn has_effects(&self) -> bool {
        self.symbols.iter().any(|symbol| matches!(symbol.role, Role::Effect(_)))
    }

    pub fn role(&self, symbol: Symbol) -> Role {
        self.symbols[usize::from(symbol)].role
    }

    /// The tokens that a state has an action for, sorted.
    pub fn tokens_in(&self, state: State) -> Vec<Symbol> {
        tokens_of(&self.rows[usize::from(state)], self.token_count)
    }
}

fn tokens_of(row: &Row, token_count: usize) -> Vec<Symbol> {
    let shifted = row.next.iter().map(|step| step.0).filter(|&symbol| usize::from(symbol) < token_count);
    let mut tokens: Vec<Symbol> = shifted.chain(row.reductions.iter().map(|reduction| reduction.0)).collect();
    tokens.sort_unstable();
    tokens.dedup();
    tokens
}

impl Tables for Generated {
    fn symbols(&self) -> Vec<SymbolInfo> {
        let mut kinds: FxHashMap<(&str, bool), Symbol> = FxHashMap::default();
        let mut symbols = Vec::with_capacity(self.symbols.len());
        for (symbol, SymbolDefinition { name, role, .. }) in (0..).zip(&self.symbols) {
            let visible = matches!(role, Role::Literal | Role::Token | Role::Comment | Role::Node);
            let named = *role != Role::Literal;
            let kind = if visible { *kinds.entry((name, named)).or_insert(symbol) } else { symbol };
            let is_repetition = *role == Role::List;
            symbols.push(SymbolInfo { name: name.clone(), visible, named, kind, is_repetition, aliases: Vec::new() });
        }
        symbols
    }

    fn token_count(&self) -> usize {
        self.token_count
    }

    fn state_count(&self) -> usize {
        self.rows.len()
    }

    fn start_state(&self) -> State {
        0
    }

    fn row(&self, state: State, visit: &mut dyn FnMut(Symbol, Entry<'_>)) {
        let row = &self.rows[usize::from(state)];
        if state == Automaton::ACCEPTING {
            visit(END, Entry::Actions { actions: &[Action::Accept], reusable: false });
        }
        for token in self.tokens_in(state) {
            let reduce = |rule: u32| {
                let Rule { symbol, body, .. } = &self.rules[rule as usize];
                Action::Reduce(Reduction { symbol: *symbol, production: 0, precedence: 0, count: body.len() as u8 })
            };
            let shift = row.step(token).map(Action::Shift);
            let actions: Vec<Action> = row.reductions_before(token).map(reduce).chain(shift).collect();
            visit(token, Entry::Actions { actions: &actions, reusable: false });
        }
        if let Some(comment) = self.lexicon.comment {
            visit(comment, Entry::Actions { actions: &[Action::ShiftExtra], reusable: false });
        }
        for &(symbol, next) in row.next.iter().filter(|step| usize::from(step.0) >= self.token_count) {
            visit(symbol, Entry::Goto(next));
        }
    }

    fn productions(&self) -> Vec<Production> {
        vec![Production::default()]
    }

    fn lex_mode(&self, state: State) -> Option<LexMode> {
        Some(LexMode { tokens: self.modes[usize::from(state)], ..LexMode::default() })
    }

    fn lexer(&self) -> Box<dyn Lexer + '_> {
        Box::new(self.lexicon.cursor())
    }

    fn supertypes(&self) -> Vec<(String, Vec<String>)> {
        self.supertypes.clone()
    }

    fn generated(&self) -> Option<&Generated> {
        Some(self)
    }
}
