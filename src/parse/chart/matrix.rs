//! A sparse triangular matrix of parts, and its closure under the steps of the normal form.

use rustc_hash::FxHashMap;

use super::cost::Cost;
use super::lattice::{BREAK, Place};
use crate::grammar::generated::{Balance, Binary, Part};

/// The step of an item that is a token.
const TOKEN: u32 = u32::MAX;

/// A part between two places, with one way to make it. Places count from the first of the matrix's span.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    pub start: u32,
    pub end: u32,
    pub part: Part,
    pub middle: u32,
    pub step: u32,
    /// Whether there are more ways.
    pub is_ambiguous: bool,
}

#[derive(Default)]
pub struct Matrix {
    /// Sorted by start, end and part.
    pub items: Vec<Item>,
    /// The items that can come first in a step, by their end.
    by_end: Vec<u32>,
}

impl Matrix {
    pub fn new(mut items: Vec<Item>, binary: &Binary) -> Self {
        items.sort_unstable_by_key(|item| (u64::from(item.start) << 32 | u64::from(item.end), item.part));
        items.shrink_to_fit();
        let can_come_first = |&index: &u32| !binary.part(items[index as usize].part).pairs.is_empty();
        let mut by_end: Vec<u32> = (0..items.len() as u32).filter(can_come_first).collect();
        by_end.sort_unstable_by_key(|&index| items[index as usize].end);
        by_end.shrink_to_fit();
        Self { items, by_end }
    }

    pub fn row(&self, start: u32) -> impl Iterator<Item = &Item> {
        let first = self.items.partition_point(|item| item.start < start);
        self.items[first..].iter().take_while(move |item| item.start == start)
    }

    /// Only those that can come first in a step.
    pub fn column(&self, end: u32) -> impl Iterator<Item = &Item> {
        let first = self.by_end.partition_point(|&index| self.items[index as usize].end < end);
        self.by_end[first..].iter().map(|&index| &self.items[index as usize]).take_while(move |item| item.end == end)
    }

    pub fn find(&self, start: u32, end: u32, part: Part) -> Option<usize> {
        self.items.binary_search_by_key(&(start, end, part), |item| (item.start, item.end, item.part)).ok()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + size_of_val(&self.by_end[..])
    }
}

/// Items in the making. Each is found once, and looked at once, in the order in which they were found.
pub struct Closure<'a, P> {
    binary: &'a Binary,
    place: P,
    pub items: Vec<Item>,
    known: FxHashMap<(u32, u32, Part), u32>,
    done: usize,
    steps: usize,
    repeats: usize,
}

impl<'a, P: Fn(u32) -> Place> Closure<'a, P> {
    pub fn new(binary: &'a Binary, place: P) -> Self {
        Self { binary, place, items: Vec::new(), known: FxHashMap::default(), done: 0, steps: 0, repeats: 0 }
    }

    pub fn cost(&self) -> Cost {
        Cost { steps: self.steps, items: self.items.len(), repeats: self.repeats }
    }

    /// The next item to look at. What it makes by itself is added here.
    pub fn next(&mut self) -> Option<Item> {
        let item = *self.items.get(self.done)?;
        self.done += 1;
        for &step in &self.binary.part(item.part).alone {
            self.take(step, item.start, item.end, item.end);
        }
        Some(item)
    }

    /// Promises that no item found so far will be found again.
    pub fn forget(&mut self) {
        self.known.clear();
    }

    pub fn add_token(&mut self, start: u32, end: u32, part: Part) {
        if fits(self.binary, part, (self.place)(start), (self.place)(end)) {
            self.items.push(Item { start, end, part, middle: end, step: TOKEN, is_ambiguous: false });
        }
    }

    /// Adds what two neighbours make together.
    #[inline]
    pub fn combine(&mut self, first: &Item, second: &Item) {
        self.steps += 1;
        let pairs = &self.binary.part(first.part).pairs;
        let pairs = &pairs[pairs.partition_point(|pair| pair.0 < second.part)..];
        for &(_, step) in pairs.iter().take_while(|pair| pair.0 == second.part) {
            self.take(step, first.start, first.end, second.end);
        }
    }

    fn take(&mut self, step: u32, start: u32, middle: u32, end: u32) {
        if !allows(self.binary, step, [start, middle, end], &self.place) {
            return;
        }
        let (part, next) = (self.binary.steps[step as usize].result, self.items.len() as u32);
        match *self.known.entry((start, end, part)).or_insert(next) {
            index if index == next => self.items.push(Item { start, end, part, middle, step, is_ambiguous: false }),
            index => {
                self.items[index as usize].is_ambiguous = true;
                self.repeats += 1;
            }
        }
    }
}

/// Whether a step may be taken over these places. Leaving out what cannot stand there keeps the matrix sparse.
#[inline]
pub fn allows(binary: &Binary, step: u32, [start, middle, end]: [u32; 3], place: &impl Fn(u32) -> Place) -> bool {
    let (step, first, last) = (&binary.steps[step as usize], place(start), place(end));
    let is_balanced = || {
        let height = (place(middle).height, middle);
        let (falls, rises) = (height < (first.height, start), height < (last.height, end));
        match step.balance {
            Balance::Any => true,
            Balance::FirstFalls => falls,
            Balance::SecondRises => rises,
            Balance::Valley => falls && rises,
        }
    };
    fits(binary, step.result, first, last)
        && !step.overruled.contains(&last.token.symbol)
        && (step.balance == Balance::Any || is_balanced())
}

#[inline]
fn fits(binary: &Binary, part: Part, start: Place, end: Place) -> bool {
    let part = binary.part(part);
    (start.before == BREAK || part.before.contains(start.before.into()))
        && (end.token.symbol == BREAK || part.after.contains(end.token.symbol.into()))
}
