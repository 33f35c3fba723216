//! The grammar in binary normal form, for the chart parser.
//!
//! A list of n elements has n² sublists, so lists are balanced as in Bernardy and Claessen (2013). Every place in the
//! text has a random height. A stretch of elements is a part only if all places within it are lower than both its ends:
//! there are fewer than 2n of these. What stands before the list takes in stretches uphill, what stands after it takes
//! them in from the other side, and the two meet at the highest place. So each list still has exactly one derivation.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::automaton::spread;
use super::contexts::{Body, Child, Context, contexts};
use super::{Generated, Role};
use crate::grammar::{END, Symbol};

/// A symbol of the normal form.
pub type Part = u32;

#[derive(Debug, Default)]
pub struct Binary {
    pub parts: Vec<PartInfo>,
    pub steps: Vec<Step>,
    /// For each token, the modes in which the next one may be lexed, each with the token's part in that case.
    pub tokens: Vec<Vec<(u16, Part)>>,
}

#[derive(Debug)]
pub struct PartInfo {
    pub role: PartRole,
    /// The tokens that can stand before and after it; [`END`] for either end of the text.
    pub before: FixedBitSet,
    pub after: FixedBitSet,
    /// The steps that make it, and those that need nothing but it.
    pub made_by: Vec<u32>,
    pub alone: Vec<u32>,
    /// The steps in which it comes first, each after the part that comes second. Sorted.
    pub pairs: Vec<(Part, u32)>,
    pub can_come_second: bool,
    /// Whether it is the first element of a list.
    pub opens_list: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PartRole {
    Token(Symbol),
    Whole(Symbol),
    /// One element of a list with its separator, and the part for stretches of these.
    Element(Part),
    Helper,
}

#[derive(Debug)]
pub struct Step {
    pub result: Part,
    pub first: Part,
    pub second: Option<Part>,
    pub balance: Balance,
    /// The tokens before which it may not be taken.
    pub overruled: Arc<[Symbol]>,
}

/// What a step asks of the heights at the start, the middle and the end of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Balance {
    Any,
    /// The middle is lower than the start.
    FirstFalls,
    /// The middle is lower than the end.
    SecondRises,
    Valley,
}

impl Binary {
    pub const ROOT: Part = 0;

    pub(super) fn new(tables: &Generated) -> Self {
        let contexts = contexts(tables);
        let binary = Self { tokens: vec![Vec::new(); tables.token_count], ..Self::default() };
        let mut builder = Builder { binary, stretches: Vec::new(), shared: FxHashMap::default() };
        builder.add_contexts(tables, &contexts);
        builder.binary.parts.iter_mut().for_each(|part| part.pairs.sort_unstable());
        builder.binary.find_neighbours();
        builder.binary
    }

    pub fn part(&self, part: Part) -> &PartInfo {
        &self.parts[part as usize]
    }

    fn find_neighbours(&mut self) {
        let after = self.neighbours(|step| (step.first, step.second));
        let before =
            self.neighbours(|step| step.second.map_or((step.first, None), |second| (second, Some(step.first))));
        for ((part, before), after) in self.parts.iter_mut().zip(before).zip(after) {
            (part.before, part.after) = (before, after);
        }
    }

    /// The tokens that can come next to each part, in the direction in which `read` lists a step's parts.
    fn neighbours(&self, read: impl Fn(&Step) -> (Part, Option<Part>)) -> Vec<FixedBitSet> {
        let none = vec![FixedBitSet::with_capacity(self.tokens.len()); self.parts.len()];
        let (mut openers, mut neighbours) = (none.clone(), none);
        let (mut upward, mut downward) = (vec![Vec::new(); self.parts.len()], vec![Vec::new(); self.parts.len()]);
        for (part, openers) in self.parts.iter().zip(&mut openers) {
            if let PartRole::Token(token) = part.role {
                openers.insert(token.into());
            }
        }
        for step in &self.steps {
            let (near, far) = read(step);
            upward[near as usize].push(step.result as usize);
            downward[step.result as usize].push(far.unwrap_or(near) as usize);
        }
        spread(&mut openers, &upward);
        neighbours[Self::ROOT as usize].insert(END.into());
        for step in &self.steps {
            if let (near, Some(far)) = read(step) {
                neighbours[near as usize].union_with(&openers[far as usize]);
            }
        }
        spread(&mut neighbours, &downward);
        neighbours
    }
}

/// The first parts are the contexts. That of a list stands for its first element.
struct Builder {
    binary: Binary,
    /// For each context that is a list, the part for stretches of its later elements.
    stretches: Vec<Option<Part>>,
    shared: FxHashMap<Helper, Part>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    Pair(Part, Part),
    /// A part, then any number of rising stretches.
    Uphill(Part, Part),
    /// Falling stretches, then a part. Without that part, at least one.
    Downhill(Part, Option<Part>),
}

impl Builder {
    fn add_contexts(&mut self, tables: &Generated, contexts: &[Context]) {
        for context in contexts {
            self.part(PartRole::Whole(context.symbol));
        }
        let goes_on = |index: usize, body: &Body| {
            tables.role(contexts[index].symbol) != Role::Node && body.children[0] == Child::Context(index)
        };
        for (index, context) in contexts.iter().enumerate() {
            let is_list = context.bodies.iter().any(|body| goes_on(index, body));
            let stretch = is_list.then(|| self.part(PartRole::Helper));
            self.binary.parts[index].opens_list = is_list;
            self.stretches.push(stretch);
        }
        for (index, context) in contexts.iter().enumerate() {
            let element = self.stretches[index].map(|stretch| {
                let element = self.part(PartRole::Element(stretch));
                self.step(stretch, element, None, Balance::Any);
                self.step(stretch, stretch, Some(stretch), Balance::Valley);
                element
            });
            for body in &context.bodies {
                match element.filter(|_| goes_on(index, body)) {
                    Some(element) => self.add_body(element, &body.children[1..], &body.overruled),
                    None => self.add_body(index as Part, &body.children, &body.overruled),
                }
            }
        }
    }

    fn add_body(&mut self, result: Part, children: &[Child], overruled: &Arc<[Symbol]>) {
        let stretch = |child: &Child| if let Child::Context(index) = child { self.stretches[*index] } else { None };
        // Each run ends with a list's first element, or with the body.
        let runs = children.split_inclusive(|child| stretch(child).is_some());
        let runs: Vec<(&[Child], Option<Part>)> = runs.map(|run| (run, run.last().and_then(stretch))).collect();
        let mut parts = self.parts_of(runs[0].0);
        let mut endings = Vec::new();
        for (index, &(_, stretch)) in runs.iter().enumerate() {
            let Some(stretch) = stretch else { break };
            let head = self.chain(&parts);
            let tail = runs.get(index + 1).map(|(run, _)| self.parts_of(run)).map(|parts| self.chain(&parts));
            parts = vec![self.helper(Helper::Uphill(head, stretch)), self.helper(Helper::Downhill(stretch, tail))];
            endings.extend(tail.is_none().then_some((parts[0], None)));
        }
        endings.push(match parts.split_last() {
            Some((&last, head @ [_, ..])) => (self.chain(head), Some(last)),
            _ => (parts[0], None),
        });
        for (first, second) in endings {
            self.step(result, first, second, Balance::Any).overruled = overruled.clone();
        }
    }

    fn parts_of(&mut self, children: &[Child]) -> Vec<Part> {
        let part_of = |child: &Child| match *child {
            Child::Context(index) => index as Part,
            Child::Token(token, mode) => {
                let known = self.binary.tokens[usize::from(token)].iter().find(|known| known.0 == mode);
                known.map(|known| known.1).unwrap_or_else(|| {
                    let part = self.part(PartRole::Token(token));
                    self.binary.tokens[usize::from(token)].push((mode, part));
                    part
                })
            }
        };
        children.iter().map(part_of).collect()
    }

    fn chain(&mut self, parts: &[Part]) -> Part {
        parts[1..].iter().fold(parts[0], |head, &next| self.helper(Helper::Pair(head, next)))
    }

    fn helper(&mut self, helper: Helper) -> Part {
        if let Some(&known) = self.shared.get(&helper) {
            return known;
        }
        let part = self.part(PartRole::Helper);
        match helper {
            Helper::Pair(first, second) => self.step(part, first, Some(second), Balance::Any),
            Helper::Uphill(head, stretch) => {
                self.step(part, head, None, Balance::Any);
                self.step(part, part, Some(stretch), Balance::SecondRises)
            }
            Helper::Downhill(stretch, tail) => {
                self.step(part, stretch, Some(part), Balance::FirstFalls);
                match tail {
                    Some(tail) => self.step(part, tail, None, Balance::Any),
                    None => self.step(part, stretch, None, Balance::FirstFalls),
                }
            }
        };
        self.shared.insert(helper, part);
        part
    }

    fn part(&mut self, role: PartRole) -> Part {
        let (before, after, made_by, alone, pairs) = Default::default();
        self.binary.parts.push(PartInfo {
            role,
            before,
            after,
            made_by,
            alone,
            pairs,
            can_come_second: false,
            opens_list: false,
        });
        self.binary.parts.len() as Part - 1
    }

    fn step(&mut self, result: Part, first: Part, second: Option<Part>, balance: Balance) -> &mut Step {
        let Binary { parts, steps, .. } = &mut self.binary;
        let number = steps.len() as u32;
        parts[result as usize].made_by.push(number);
        match second {
            None => parts[first as usize].alone.push(number),
            Some(second) => {
                parts[first as usize].pairs.push((second, number));
                parts[second as usize].can_come_second = true;
            }
        }
        steps.push(Step { result, first, second, balance, overruled: Arc::default() });
        &mut steps[number as usize]
    }
}
