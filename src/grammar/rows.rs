//! One state's entries, unpacked so that the parser finds an action with one load.

use super::{Action, Entry, LexMode, Reduction, State, Symbol, Tables};

/// What a state does on a symbol. It fits one machine word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Empty,
    /// Also the goto of a nonterminal.
    Shift(State),
    ShiftExtra,
    Reduce {
        count: u8,
        symbol: Symbol,
        production: u16,
        precedence: i16,
    },
    Accept,
    /// Several actions: see [`Row::actions`].
    Conflict,
}

pub struct Row {
    cells: Box<[Cell]>,
    pub mode: Option<LexMode>,
    rare: Box<Rare>,
}

/// What only forked parsing reads.
#[derive(Default)]
struct Rare {
    conflicts: Vec<(Symbol, Box<[Action]>)>,
    reusable: Vec<bool>,
}

/// An alternative that the language never takes: ending `rule` before one of the tokens in `before`.
///
/// With `beside`, a prefix operator, it holds only in the states that could go on with that. Where the tables have no
/// other alternative, the token is then read as it would be after that operator: as the start of an operand.
#[derive(Clone, Debug, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WrongFork {
    pub rule: String,
    pub before: String,
    pub beside: Option<String>,
}

/// The same, resolved.
pub(super) struct DroppedFork {
    pub rules: Vec<Symbol>,
    pub tokens: Vec<Symbol>,
    pub beside: Option<Vec<Symbol>>,
}

impl DroppedFork {
    fn is(&self, action: Action, token: Symbol, tables: &dyn Tables, state: State) -> bool {
        matches!(action, Action::Reduce(reduction) if self.rules.contains(&reduction.symbol))
            && self.tokens.contains(&token)
            && (self.beside.is_none() || self.after_beside(tables, state).is_some())
    }

    fn after_beside(&self, tables: &dyn Tables, state: State) -> Option<State> {
        self.beside.as_ref()?.iter().find_map(|&beside| shift(tables, state, beside))
    }
}

fn shift(tables: &dyn Tables, state: State, token: Symbol) -> Option<State> {
    let mut next = None;
    tables.entry(state, token, &mut |entry| {
        if let Entry::Actions { actions: [.., Action::Shift(state)], .. } = entry {
            next = Some(*state);
        }
    });
    next
}

/// The actions on a token once the dropped forks are gone. `None` if they stay as they are.
fn corrected(
    tables: &dyn Tables,
    state: State,
    token: Symbol,
    actions: &[Action],
    dropped: &[DroppedFork],
) -> Option<Vec<Action>> {
    let dropping = |action: &Action| dropped.iter().find(|fork| fork.is(*action, token, tables, state));
    let fork = actions.iter().find_map(dropping)?;
    let kept: Vec<Action> = actions.iter().copied().filter(|action| dropping(action).is_none()).collect();
    if !kept.is_empty() {
        return Some(kept);
    }
    Some(vec![Action::Shift(shift(tables, fork.after_beside(tables, state)?, token)?)])
}

impl Row {
    #[cold]
    pub(super) fn unpack(tables: &dyn Tables, state: State, symbol_count: usize, dropped: &[DroppedFork]) -> Self {
        let mut cells = vec![Cell::Empty; symbol_count];
        let mut rare = Rare { conflicts: Vec::new(), reusable: vec![false; tables.token_count()] };
        tables.row(state, &mut |symbol, entry| {
            cells[usize::from(symbol)] = match entry {
                Entry::Goto(next) => Cell::Shift(next),
                Entry::Actions { actions, reusable } => {
                    rare.reusable[usize::from(symbol)] = reusable;
                    let corrected = corrected(tables, state, symbol, actions, dropped);
                    let actions = corrected.as_deref().unwrap_or(actions);
                    match *actions {
                        [] => Cell::Empty,
                        [Action::Shift(next)] => Cell::Shift(next),
                        [Action::ShiftExtra] => Cell::ShiftExtra,
                        [Action::Reduce(Reduction { count, symbol, production, precedence })] => {
                            Cell::Reduce { count, symbol, production, precedence }
                        }
                        [Action::Accept] => Cell::Accept,
                        _ => {
                            rare.conflicts.push((symbol, actions.into()));
                            Cell::Conflict
                        }
                    }
                }
            };
        });
        rare.conflicts.sort_by_key(|conflict| conflict.0);
        Self { cells: cells.into(), mode: tables.lex_mode(state), rare: Box::new(rare) }
    }

    #[inline]
    pub fn cell(&self, symbol: Symbol) -> Cell {
        self.cells[usize::from(symbol)]
    }

    /// The state after a nonterminal. Sound tables have one wherever a reduction leads.
    #[inline]
    pub fn goto(&self, symbol: Symbol) -> State {
        if let Cell::Shift(next) = self.cell(symbol) { next } else { 0 }
    }

    /// All actions on a token. `single` lends the room for one that stands alone.
    #[inline]
    pub fn actions<'a>(&'a self, token: Symbol, single: &'a mut Action) -> &'a [Action] {
        *single = match self.cell(token) {
            Cell::Empty => return &[],
            Cell::Conflict => {
                let conflicts = &self.rare.conflicts;
                return &conflicts[conflicts.partition_point(|conflict| conflict.0 < token)].1;
            }
            Cell::Shift(next) => Action::Shift(next),
            Cell::ShiftExtra => Action::ShiftExtra,
            Cell::Reduce { count, symbol, production, precedence } => {
                Action::Reduce(Reduction { count, symbol, production, precedence })
            }
            Cell::Accept => Action::Accept,
        };
        std::slice::from_ref(single)
    }

    /// Whether this state would lex the token just as any other state did.
    #[inline]
    pub fn is_reusable(&self, token: Symbol) -> bool {
        self.rare.reusable[usize::from(token)]
    }
}
