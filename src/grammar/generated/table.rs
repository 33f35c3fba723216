//! The actions of each state. Precedence settles what it can, as in yacc; every other conflict is kept.

use std::cmp::Ordering;

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::automaton::Automaton;
use super::limits::Space;
use super::notation::Associativity;
use super::rules::Rules;
use crate::error::Mistake;
use crate::grammar::{State, Symbol};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Row {
    /// Shifts and gotos, sorted by symbol.
    pub next: Vec<(Symbol, State)>,
    /// A token and the index of a rule to reduce before it, sorted.
    pub reductions: Vec<(Symbol, u32)>,
    /// The reductions that precedence took away.
    pub overruled: Vec<(Symbol, u32)>,
}

impl Row {
    pub fn step(&self, symbol: Symbol) -> Option<State> {
        self.next.binary_search_by_key(&symbol, |step| step.0).ok().map(|index| self.next[index].1)
    }

    pub fn reductions_before(&self, token: Symbol) -> impl Iterator<Item = u32> + '_ {
        let first = self.reductions.partition_point(|reduction| reduction.0 < token);
        self.reductions[first..].iter().take_while(move |reduction| reduction.0 == token).map(|reduction| reduction.1)
    }
}

pub fn rows(rules: &Rules<'_>, automaton: &Automaton, space: &mut Space) -> Result<Vec<Row>, Mistake> {
    let mut rows = Vec::with_capacity(automaton.states.len());
    for state in &automaton.states {
        let mut endings: Vec<(Symbol, u32)> = Vec::new();
        for (&rule, gotos) in &state.ends {
            let tokens = automaton.lookahead(gotos);
            space.take(tokens.count_ones(..) * size_of::<(Symbol, u32)>(), 0..0)?;
            endings.extend(tokens.ones().map(|token| (token as Symbol, rule)));
        }
        endings.sort_unstable();
        let mut row = Row { next: state.next.clone(), ..Row::default() };
        let mut never_shifted = FixedBitSet::new();
        for (token, rule) in endings {
            let rival = rules.levels.get(&token).filter(|_| row.step(token).is_some());
            let (reduces, shifts) = match rules.rules[rule as usize].level.zip(rival) {
                None => (true, true),
                Some((level, &(rival, associativity))) => match level.cmp(&rival) {
                    Ordering::Greater => (true, false),
                    Ordering::Less => (false, true),
                    Ordering::Equal => (associativity == Associativity::Left, associativity == Associativity::Right),
                },
            };
            if reduces { &mut row.reductions } else { &mut row.overruled }.push((token, rule));
            if !shifts {
                never_shifted.grow_and_insert(token.into());
            }
        }
        row.next.retain(|step| !never_shifted.contains(step.0.into()));
        rows.push(row);
    }
    Ok(rows)
}
