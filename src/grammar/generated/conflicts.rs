//! Explains each conflict by a text that runs into it, and by the rules that disagree there.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::automaton::{Automaton, Item};
use super::rules::Rules;
use super::survey;
use super::table::Row;
use crate::grammar::{END, State, Symbol};

const MAX_EXPLAINED: usize = 50;
const MAX_TOKENS: usize = 8;
const MAX_ENDINGS: usize = 8;
const MAX_EXAMPLE_TOKENS: usize = 24;

#[derive(Debug, Default)]
pub struct Conflicts {
    /// The first few, in the order of the grammar.
    pub explained: Vec<Conflict>,
    pub count: usize,
    /// Whether reading on is a choice in any of them, so that precedence could settle it.
    pub can_shift: bool,
}

/// A place where the parser follows several readings at once.
#[derive(Debug)]
pub struct Conflict {
    /// The alternative that could end here.
    pub range: Range<usize>,
    /// The tokens before which it arises, with `…` for those past the first few.
    pub tokens: Vec<String>,
    /// The start of a file, with `•` where the parser has the choice.
    pub example: String,
    /// What the parser can do, a line each.
    pub choices: Vec<String>,
}

/// Where a conflict was first met, and the first tokens before which it arises.
struct Sighting<'a> {
    state: usize,
    reductions: &'a [(Symbol, u32)],
    next: Option<State>,
    tokens: Vec<Symbol>,
}

pub fn explain(rules: &Rules<'_>, automaton: &Automaton, rows: &[Row]) -> Conflicts {
    let range = |&(_, rule): &(Symbol, u32)| rules.rules[rule as usize].range.clone();
    let mut sightings: Vec<Sighting<'_>> = Vec::new();
    // The variants of one alternative, and all tokens that compete with it, make one conflict to its author.
    let mut numbers: FxHashMap<(Vec<Range<usize>>, bool), usize> = FxHashMap::default();
    for (state, row) in rows.iter().enumerate() {
        for reductions in row.reductions.chunk_by(|a, b| a.0 == b.0) {
            let (token, next) = (reductions[0].0, row.step(reductions[0].0));
            if reductions.len() == 1 && next.is_none() {
                continue;
            }
            let key = (reductions.iter().map(range).collect(), next.is_some());
            let number = *numbers.entry(key).or_insert_with(|| {
                sightings.push(Sighting { state, reductions, next, tokens: Vec::new() });
                sightings.len() - 1
            });
            let tokens = &mut sightings[number].tokens;
            if tokens.len() <= MAX_TOKENS && !tokens.contains(&token) {
                tokens.push(token);
            }
        }
    }
    sightings.sort_by_key(|sighting| range(&sighting.reductions[0]).start);
    let explainer = Explainer { rules, automaton, shortest: survey::shortest(rules) };
    Conflicts {
        explained: sightings.iter().take(MAX_EXPLAINED).map(|sighting| explainer.conflict(sighting)).collect(),
        count: sightings.len(),
        can_shift: sightings.iter().any(|sighting| sighting.next.is_some()),
    }
}

struct Explainer<'a> {
    rules: &'a Rules<'a>,
    automaton: &'a Automaton,
    shortest: Vec<Option<(u32, usize)>>,
}

impl Explainer<'_> {
    fn conflict(&self, Sighting { state, reductions, next, tokens }: &Sighting<'_>) -> Conflict {
        let (rules, (token, first)) = (&self.rules.rules, reductions[0]);
        let ending = |&(_, rule): &(Symbol, u32)| {
            format!("end     {}", self.item((rule, rules[rule as usize].body.len() as u8)))
        };
        let mut choices: Vec<String> = reductions.iter().take(MAX_ENDINGS).map(ending).collect();
        if reductions.len() > MAX_ENDINGS {
            choices.push(format!("end     {} more", reductions.len() - MAX_ENDINGS));
        }
        let going_on = next.iter().flat_map(|&next| &self.automaton.states[usize::from(next)].kernel).take(2);
        choices.extend(going_on.map(|&(rule, read)| format!("read on {}", self.item((rule, read - 1)))));
        let label = |(index, &token): (usize, &Symbol)| if index < MAX_TOKENS { self.label(token) } else { "…" };
        Conflict {
            range: rules[first as usize].range.clone(),
            tokens: tokens.iter().enumerate().map(label).map(str::to_owned).collect(),
            example: self.example(*state, first, token),
            choices,
        }
    }

    fn label(&self, symbol: Symbol) -> &str {
        &self.rules.symbols[usize::from(symbol)].label
    }

    fn item(&self, (rule, read): Item) -> String {
        let rule = &self.rules.rules[rule as usize];
        let mut labels: Vec<&str> = rule.body.iter().map(|&symbol| self.label(symbol)).collect();
        labels.insert(read.into(), "•");
        format!("{} : {}", self.label(rule.symbol), labels.join(" "))
    }

    /// The last tokens of a shortest text for these symbols, then the token in question.
    fn example(&self, state: usize, rule: u32, token: Symbol) -> String {
        let word = |token: Symbol| {
            let label = self.label(token);
            label.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(label)
        };
        let mut pending = self.way_to(state, rule, token);
        let mut words = if token == END { vec!["•"] } else { vec![word(token), "•"] };
        while let Some(symbol) = pending.pop() {
            match self.shortest[usize::from(symbol)] {
                None | Some((0, _)) => {}
                _ if words.len() > MAX_EXAMPLE_TOKENS => {
                    words.push("…");
                    break;
                }
                _ if usize::from(symbol) < self.rules.token_count => words.push(word(symbol)),
                Some((_, rule)) => pending.extend(&self.rules.rules[rule].body),
            }
        }
        words.reverse();
        words.join(" ")
    }

    /// Symbols that lead to `state` in a context where `token` can really follow `rule`. The shortest way may not.
    fn way_to(&self, state: usize, rule: u32, token: Symbol) -> Vec<Symbol> {
        let gotos = &self.automaton.gotos;
        let body = |rule: u32| &self.rules.rules[rule as usize].body[..];
        let ends = &self.automaton.states[state].ends[&rule];
        let mut pending: VecDeque<(usize, Vec<Symbol>)> = ends.iter().map(|&end| (end, body(rule).to_vec())).collect();
        let mut is_seen = vec![false; gotos.len()];
        while let Some((goto, tail)) = pending.pop_front() {
            if gotos[goto].reads.contains(token.into()) {
                let came_from = |state| self.automaton.states[usize::from(state)].came_from;
                let steps = std::iter::successors(came_from(gotos[goto].from), |&(from, _)| came_from(from));
                let head: Vec<Symbol> = steps.map(|(_, symbol)| symbol).collect();
                return head.into_iter().rev().chain(tail).collect();
            }
            for &(outer, (rule, read)) in &gotos[goto].includes {
                if gotos[outer].follow.contains(token.into()) && !std::mem::replace(&mut is_seen[outer], true) {
                    // An example shows only its end.
                    let head = if tail.len() > MAX_EXAMPLE_TOKENS { &[] } else { &body(rule)[..read.into()] };
                    pending.push_back((outer, [head, &tail].concat()));
                }
            }
        }
        body(rule).to_vec()
    }
}
