//! The LR(0) automaton of a grammar, with LALR(1) lookaheads after DeRemer and Pennello (1982).

use std::collections::{BTreeMap, VecDeque};

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::limits::{MAX_ITEMS, MAX_STATES, Space, too_large};
use super::rules::Rules;
use super::survey;
use crate::error::Mistake;
use crate::grammar::{END, State, Symbol};

/// A rule's index, and how many of its symbols have been read.
pub type Item = (u32, u8);

pub struct Automaton {
    /// The first is the start, and the second is where the start symbol leads from there.
    pub states: Vec<ItemSet>,
    pub gotos: Vec<Goto>,
}

#[derive(Default)]
pub struct ItemSet {
    pub kernel: Vec<Item>,
    /// Sorted by symbol.
    pub next: Vec<(Symbol, State)>,
    /// The rules that end here, each with the gotos that its reduction can take.
    pub ends: BTreeMap<u32, Vec<usize>>,
    /// The last step of a shortest way here.
    pub came_from: Option<(State, Symbol)>,
}

/// A transition on a nonterminal.
pub struct Goto {
    pub from: State,
    /// The tokens that can follow within the rules that are open at `from`.
    pub reads: FixedBitSet,
    /// The gotos whose rule this one can end, and where in that rule it stands.
    pub includes: Vec<(usize, Item)>,
    pub follow: FixedBitSet,
}

impl Automaton {
    pub const ACCEPTING: State = 1;

    pub fn new(rules: &Rules<'_>, space: &mut Space) -> Result<Self, Mistake> {
        let by_symbol = survey::by_symbol(rules);
        let mut automaton = Self { states: item_sets(rules, &by_symbol, space)?, gotos: Vec::new() };
        automaton.add_lookaheads(rules, &by_symbol);
        Ok(automaton)
    }

    /// The tokens on which a reduction that can take these gotos is made.
    pub fn lookahead(&self, gotos: &[usize]) -> FixedBitSet {
        let mut tokens = FixedBitSet::new();
        gotos.iter().for_each(|&goto| tokens.union_with(&self.gotos[goto].follow));
        tokens
    }

    fn step(&self, state: State, symbol: Symbol) -> State {
        let next = &self.states[usize::from(state)].next;
        next[next.partition_point(|&(known, _)| known < symbol)].1
    }

    fn add_lookaheads(&mut self, rules: &Rules<'_>, by_symbol: &[Vec<usize>]) {
        let is_token = |symbol: Symbol| usize::from(symbol) < rules.token_count;
        let mut steps: Vec<(State, Symbol)> = Vec::new();
        for (from, state) in self.states.iter().enumerate() {
            steps.extend(state.next.iter().filter(|step| !is_token(step.0)).map(|step| (from as State, step.0)));
        }
        let number = |from: State, symbol: Symbol| steps.partition_point(|&step| step < (from, symbol));

        let mut reads = vec![FixedBitSet::with_capacity(rules.token_count); steps.len()];
        reads[number(0, rules.start)].insert(END.into());
        for (reads, &(from, symbol)) in reads.iter_mut().zip(&steps) {
            let next = self.states[usize::from(self.step(from, symbol))].next.iter().map(|step| step.0);
            reads.extend(next.filter(|&symbol| is_token(symbol)).map(usize::from));
        }

        let mut flows = vec![Vec::new(); steps.len()];
        let mut includes = vec![Vec::new(); steps.len()];
        for (goto, &(from, symbol)) in steps.iter().enumerate() {
            for &rule in &by_symbol[usize::from(symbol)] {
                let body = &rules.rules[rule].body;
                let mut state = from;
                for (position, &child) in body.iter().enumerate() {
                    if position + 1 == body.len() && !is_token(child) {
                        includes[number(state, child)].push((goto, (rule as u32, position as u8)));
                        flows[goto].push(number(state, child));
                    }
                    state = self.step(state, child);
                }
                self.states[usize::from(state)].ends.entry(rule as u32).or_default().push(goto);
            }
        }
        let mut follow = reads.clone();
        spread(&mut follow, &flows);
        let parts = steps.iter().zip(reads).zip(includes).zip(follow);
        self.gotos =
            parts.map(|(((&(from, _), reads), includes), follow)| Goto { from, reads, includes, follow }).collect();
    }
}

fn item_sets(rules: &Rules<'_>, by_symbol: &[Vec<usize>], space: &mut Space) -> Result<Vec<ItemSet>, Mistake> {
    let mut states = vec![ItemSet::default(), ItemSet { came_from: Some((0, rules.start)), ..ItemSet::default() }];
    let mut numbers: FxHashMap<Vec<Item>, State> = FxHashMap::default();
    let mut opened_in = vec![usize::MAX; rules.symbols.len()];
    let opening = |symbol: Symbol| by_symbol[usize::from(symbol)].iter().map(|&rule| (rule as u32, 0));
    let (mut current, mut item_count) = (0, 0);
    while current < states.len() {
        let mut items = states[current].kernel.clone();
        let mut kernels: BTreeMap<Symbol, Vec<Item>> = BTreeMap::new();
        if current == 0 {
            items.extend(opening(rules.start));
            states[0].next.push((rules.start, Automaton::ACCEPTING));
        }
        while let Some((rule, read)) = items.pop() {
            let body = &rules.rules[rule as usize].body;
            item_count += if read == 0 { body.len().max(1) } else { 1 };
            let Some(&symbol) = body.get(usize::from(read)) else { continue };
            kernels.entry(symbol).or_default().push((rule, read + 1));
            if std::mem::replace(&mut opened_in[usize::from(symbol)], current) != current {
                items.extend(opening(symbol));
            }
        }
        for (symbol, mut kernel) in kernels {
            kernel.sort_unstable();
            let next = *numbers.entry(kernel).or_insert_with_key(|kernel| {
                let came_from = Some((current as State, symbol));
                states.push(ItemSet { kernel: kernel.clone(), came_from, ..ItemSet::default() });
                (states.len() - 1) as State
            });
            states[current].next.push((symbol, next));
        }
        states[current].next.sort_unstable();
        // Each will hold two sets of tokens.
        let goto_count = states[current].next.iter().filter(|step| usize::from(step.0) >= rules.token_count).count();
        space.take(goto_count * (size_of::<Goto>() + rules.token_count / 4), 0..0)?;
        if states.len() > MAX_STATES {
            return Err(too_large(MAX_STATES, "parser states", 0..0));
        }
        if item_count > MAX_ITEMS {
            return Err(too_large(MAX_ITEMS, "table items", 0..0));
        }
        current += 1;
    }
    Ok(states)
}

/// Grows the sets until each holds every set that flows into it. `flows[from]` lists where `from` flows.
pub fn spread(sets: &mut [FixedBitSet], flows: &[Vec<usize>]) {
    let mut pending: VecDeque<usize> = (0..sets.len()).collect();
    let mut is_pending = vec![true; sets.len()];
    while let Some(from) = pending.pop_front() {
        is_pending[from] = false;
        let source = sets[from].clone();
        for &to in &flows[from] {
            if !source.is_subset(&sets[to]) {
                sets[to].union_with(&source);
                if !std::mem::replace(&mut is_pending[to], true) {
                    pending.push_back(to);
                }
            }
        }
    }
}
