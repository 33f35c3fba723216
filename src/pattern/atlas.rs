//! A grammar's tables lifted to sets of states, for a parser that starts in all states at once.
//!
//! Every answer is remembered, so the patterns of one language share most of their work.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::grammar::{Action, Cell, Entry, Grammar, LexMode, Reduction, State, Symbol};

pub type SetId = u32;

pub const EMPTY: SetId = 0;

/// The symbols that a metavariable may stand for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Wildcard {
    /// Whatever makes one named node.
    Named,
    /// Also hidden nonterminals, which may make several.
    List,
    /// Also keywords and punctuation, but for brackets.
    Anything,
    Symbols(Vec<Symbol>),
}

/// What the states of a set do on one symbol.
#[derive(Default)]
pub struct Step {
    pub shift: SetId,
    pub reductions: Vec<Reduction>,
    /// Whether some state takes the symbol and stays as it is.
    pub is_extra: bool,
    /// The states that have no entry for it.
    pub without: Vec<State>,
}

/// Where a wildcard leads, with every reduction that only renames it done.
pub struct WildStep {
    pub shift: SetId,
    /// The kinds that those reductions show it as.
    pub aliases: Vec<Symbol>,
}

/// All that one state does, whatever comes next.
pub struct Summary {
    pub shifts: Vec<(Symbol, State)>,
    pub reductions: Vec<Reduction>,
}

type Modes = Arc<[(Option<LexMode>, Vec<State>)]>;

#[derive(Default)]
pub struct Atlas {
    sets: Vec<Arc<[State]>>,
    ids: FxHashMap<Arc<[State]>, SetId>,
    summaries: Vec<Option<Summary>>,
    steps: FxHashMap<(SetId, Symbol), Arc<Step>>,
    wild_steps: FxHashMap<(SetId, Wildcard), Arc<WildStep>>,
    reductions: FxHashMap<SetId, Arc<[Reduction]>>,
    modes: FxHashMap<SetId, Modes>,
    selections: FxHashMap<(SetId, Vec<u16>), SetId>,
}

impl Atlas {
    /// The states that a fragment can start in. What may follow it does not matter, so one of each core will do.
    pub fn everywhere(&mut self, grammar: &Grammar) -> SetId {
        const EVERYWHERE: SetId = 1;
        if self.sets.is_empty() {
            let tables = grammar.tables();
            self.summaries.resize_with(tables.state_count(), || None);
            self.set(Vec::new());
            self.set(
                (0..tables.state_count())
                    .map(|it| it as State)
                    .filter(|&it| tables.is_first_of_its_core(it) && tables.lex_mode(it).is_some())
                    .collect(),
            );
        }
        EVERYWHERE
    }

    pub fn set(&mut self, mut states: Vec<State>) -> SetId {
        states.sort_unstable();
        states.dedup();
        if let Some(&id) = self.ids.get(&states[..]) {
            return id;
        }
        let states: Arc<[State]> = states.into();
        self.sets.push(states.clone());
        self.ids.insert(states, self.sets.len() as SetId - 1);
        self.sets.len() as SetId - 1
    }

    pub fn union(&mut self, sets: &[SetId]) -> SetId {
        let mut is_in = vec![false; self.summaries.len()];
        sets.iter().flat_map(|&set| &*self.sets[set as usize]).for_each(|&state| is_in[usize::from(state)] = true);
        self.set((0..is_in.len()).filter(|&state| is_in[state]).map(|state| state as State).collect())
    }

    pub fn states(&self, set: SetId) -> Arc<[State]> {
        self.sets[set as usize].clone()
    }

    /// The states of a set, grouped by how they lex.
    pub fn modes(&mut self, grammar: &Grammar, set: SetId) -> Modes {
        let group = || {
            let mut groups: FxHashMap<Option<LexMode>, Vec<State>> = FxHashMap::default();
            for &state in &*self.sets[set as usize] {
                groups.entry(grammar.tables().lex_mode(state)).or_default().push(state);
            }
            let mut groups: Vec<_> = groups.into_iter().collect();
            groups.sort_unstable_by_key(|group| group.0);
            groups.into()
        };
        self.modes.entry(set).or_insert_with(group).clone()
    }

    /// The states in some of the groups that [`Self::modes`] gave.
    pub fn select(&mut self, set: SetId, groups: Vec<u16>) -> SetId {
        let modes = self.modes[&set].clone();
        if groups.len() == modes.len() {
            return set;
        }
        let key = (set, groups);
        if let Some(&known) = self.selections.get(&key) {
            return known;
        }
        let selected = self.set(key.1.iter().flat_map(|&group| &modes[usize::from(group)].1).copied().collect());
        self.selections.insert(key, selected);
        selected
    }

    pub fn step(&mut self, grammar: &Grammar, set: SetId, symbol: Symbol) -> Arc<Step> {
        if let Some(known) = self.steps.get(&(set, symbol)) {
            return known.clone();
        }
        let (mut step, mut targets) = (Step::default(), Vec::new());
        for &state in &*self.sets[set as usize] {
            let mut has_entry = false;
            grammar.tables().entry(state, symbol, &mut |entry| {
                has_entry = true;
                match entry {
                    Entry::Goto(next) if next == state && is_extra(grammar, symbol) => step.is_extra = true,
                    Entry::Goto(next) => targets.push(next),
                    Entry::Actions { actions, .. } => actions.iter().for_each(|action| match *action {
                        Action::Shift(next) => targets.push(next),
                        Action::ShiftExtra => step.is_extra = true,
                        Action::Reduce(reduction) => step.reductions.push(reduction),
                        Action::Accept => {}
                    }),
                }
            });
            if !has_entry && grammar.is_token(symbol) {
                step.without.push(state);
            }
        }
        step.reductions.sort_unstable();
        step.reductions.dedup();
        step.shift = self.set(targets);
        self.steps.entry((set, symbol)).or_insert(Arc::new(step)).clone()
    }

    /// The reductions of a set on any token.
    pub fn reductions(&mut self, grammar: &Grammar, set: SetId) -> Arc<[Reduction]> {
        if let Some(known) = self.reductions.get(&set) {
            return known.clone();
        }
        let mut all = Vec::new();
        for &state in &*self.sets[set as usize].clone() {
            all.extend(&self.summary(grammar, state).reductions);
        }
        all.sort_unstable();
        all.dedup();
        self.reductions.entry(set).or_insert(all.into()).clone()
    }

    pub fn wild_step(&mut self, grammar: &Grammar, set: SetId, wildcard: &Wildcard) -> Arc<WildStep> {
        let key = (set, wildcard.clone());
        if let Some(known) = self.wild_steps.get(&key) {
            return known.clone();
        }
        // Many states shift to the same one, nearly always on the same symbol.
        let mut entered_by = vec![Symbol::MAX; self.summaries.len()];
        let mut shifts: Vec<(Symbol, State)> = Vec::new();
        for &state in &*self.sets[set as usize].clone() {
            for &(symbol, next) in &self.summary(grammar, state).shifts {
                if std::mem::replace(&mut entered_by[usize::from(next)], symbol) != symbol {
                    shifts.push((symbol, next));
                }
            }
        }
        shifts.sort_unstable();
        let mut pending: Vec<Symbol> =
            shifts.chunk_by(|a, b| a.0 == b.0).map(|it| it[0].0).filter(|&it| wildcard.covers(grammar, it)).collect();
        let mut is_taken = vec![false; grammar.symbols().len()];
        let (mut targets, mut aliases) = (Vec::new(), Vec::new());
        while let Some(symbol) = pending.pop() {
            if std::mem::replace(&mut is_taken[usize::from(symbol)], true) {
                continue;
            }
            let first = shifts.partition_point(|it| it.0 < symbol);
            for &(_, next) in shifts[first..].iter().take_while(|it| it.0 == symbol) {
                targets.push(next);
                for renaming in self.summary(grammar, next).reductions.iter().filter(|it| it.count == 1) {
                    pending.push(renaming.symbol);
                    let alias = grammar.roles(renaming.production).first().map(|role| role.alias);
                    aliases.extend(alias.filter(|&alias| alias != 0).map(|alias| grammar.symbol(alias).kind));
                }
            }
        }
        aliases.sort_unstable();
        aliases.dedup();
        let step = Arc::new(WildStep { shift: self.set(targets), aliases });
        self.wild_steps.entry(key).or_insert(step).clone()
    }

    pub fn summary(&mut self, grammar: &Grammar, state: State) -> &Summary {
        self.summaries[usize::from(state)].get_or_insert_with(|| {
            let mut summary = Summary { shifts: Vec::new(), reductions: Vec::new() };
            grammar.tables().row(state, &mut |symbol, entry| match entry {
                Entry::Goto(next) if next == state && is_extra(grammar, symbol) => {}
                Entry::Goto(next) => summary.shifts.push((symbol, next)),
                Entry::Actions { actions, .. } => actions.iter().for_each(|action| match *action {
                    Action::Shift(next) => summary.shifts.push((symbol, next)),
                    Action::Reduce(it) if !summary.reductions.contains(&it) => summary.reductions.push(it),
                    _ => {}
                }),
            });
            summary
        })
    }
}

/// Recursion also leads back to the same state, but never to the start state.
fn is_extra(grammar: &Grammar, nonterminal: Symbol) -> bool {
    let start = grammar.tables().start_state();
    grammar.row(start).cell(nonterminal) == Cell::Shift(start)
}

impl Wildcard {
    fn covers(&self, grammar: &Grammar, symbol: Symbol) -> bool {
        let info = grammar.symbol(symbol);
        let is_node = (info.visible && info.named) || !info.aliases.is_empty();
        match self {
            Self::Named => is_node,
            Self::List => is_node || !grammar.is_token(symbol),
            Self::Anything => {
                !grammar.is_token(symbol) || (info.visible && !info.name.contains(['(', ')', '[', ']', '{', '}']))
            }
            Self::Symbols(symbols) => symbols.contains(&symbol),
        }
    }
}
