//! The stacks of a reflexive parse: pushing, reducing, and joining those that meet at a metavariable.
//!
//! Each `$$$` of `if $$$ { $$$ } else { $$$ }` can be read in dozens of ways, and the stacks would multiply from one to
//! the next. So they are joined, as in a GLR parser's graph-structured stack: one cell stands on all of them, with the
//! union of their states, and the text after it is parsed once. A reduction that reaches below the join goes down each
//! stack whose own states lead to that reduction.

use std::ops::Range;

use smallvec::SmallVec;

use super::{BOTTOM, Cell, CellId, Content, MAX_STEPS, Parser};
use crate::grammar::{Reduction, Scanner};
use crate::pattern::atlas::{EMPTY, SetId, Wildcard};
use crate::pattern::outline::is_word_character;

/// A grammar may derive nothing in endless ways; no real fragment needs more than this many in a row.
const MAX_EMPTY_CELLS: u8 = 6;

/// The cell that a reduction uncovers, and those that it takes.
pub(super) type Path = (CellId, SmallVec<[CellId; 4]>);

/// Stacks that grow in number as they are reduced, each with those of its states that count.
pub(super) struct Stacks {
    pub list: Vec<(CellId, SetId)>,
    /// The cells that were added carry this number.
    visit: u32,
}

impl Parser<'_> {
    /// The stacks themselves, and every stack that reductions on any token make of them. Perhaps those that make a
    /// node are left out.
    pub(super) fn reduce_freely(&mut self, tops: &[(CellId, SetId)], only_hidden: bool) -> Vec<(CellId, SetId)> {
        let (mut stacks, mut next) = (self.stacks(tops), 0);
        while let Some(&(cell, set)) = stacks.list.get(next).filter(|_| self.steps <= MAX_STEPS) {
            next += 1;
            if cell == BOTTOM {
                continue;
            }
            for reduction in self.atlas.reductions(self.grammar, set).iter() {
                if !(only_hidden && self.grammar.symbol(reduction.symbol).visible) {
                    self.reduce_all(cell, std::slice::from_ref(reduction), &mut stacks);
                }
            }
        }
        stacks.list
    }

    pub(super) fn stacks(&mut self, tops: &[(CellId, SetId)]) -> Stacks {
        self.visits += 1;
        Stacks { list: tops.to_vec(), visit: self.visits }
    }

    pub(super) fn reduce_all(&mut self, top: CellId, reductions: &[Reduction], stacks: &mut Stacks) {
        let is_on_join = self.chart.cells[top].is_on_join;
        for &reduction in reductions.iter().filter(|_| top != BOTTOM) {
            // Through a join there are many paths, which are walked once.
            let known = is_on_join.then(|| self.reduced.remove(&(top, reduction))).flatten();
            let cells = known.unwrap_or_else(|| {
                self.pop(top, reduction).into_iter().filter_map(|path| self.reduce(top, reduction, path)).collect()
            });
            for &id in &cells {
                let cell = &mut self.chart.cells[id];
                if std::mem::replace(&mut cell.visit, stacks.visit) != stacks.visit {
                    stacks.list.push((id, cell.set));
                }
            }
            if is_on_join {
                self.reduced.insert((top, reduction), cells);
            }
        }
    }

    pub(super) fn reduce(&mut self, top: CellId, reduction: Reduction, (below, children): Path) -> Option<CellId> {
        let cells = &self.chart.cells;
        let (end, scanner) = (cells[top].range.end, cells[top].scanner);
        let first = children.first().map(|&first| &cells[first]);
        // A list's symbols are siblings, so no node starts among them.
        let starts_in_list = first.is_some_and(|first| first.starts_in_list);
        if self.adds_nothing(&children) || (starts_in_list && self.grammar.symbol(reduction.symbol).visible) {
            return None;
        }
        let start = first.map_or(end, |first| first.range.start);
        let set = self.atlas.step(self.grammar, cells[below].set, reduction.symbol).shift;
        let cell = self.push(below, Content::Nonterminal(reduction.symbol), start..end, set, scanner)?;
        self.chart.cells[cell].starts_in_list = starts_in_list;
        for (&child, role) in children.iter().zip(self.grammar.roles(reduction.production)) {
            if let (Content::Hole(hole), 1..) = (self.chart.cells[child].content, role.alias) {
                self.chart.aliases.insert((hole, self.grammar.symbol(role.alias).kind));
            }
        }
        let derivation = (reduction.production, children);
        if !self.chart.cells[cell].derivations.contains(&derivation) {
            self.chart.cells[cell].derivations.push(derivation);
        }
        Some(cell)
    }

    /// A metavariable's set already holds the states that renaming it leads to. A list can be any nonterminal anyway.
    fn adds_nothing(&self, children: &[CellId]) -> bool {
        let cells = &self.chart.cells;
        let Some((&first, rest)) = children.split_first() else { return false };
        let goes_on = |&id: &CellId| cells[id].content == Content::Filler && cells[id].starts_in_list;
        cells[first].wildcard.is_some() && rest.iter().all(goes_on)
    }

    /// Each way to take the symbols of a reduction off the stack. None reaches for text before the fragment.
    pub(super) fn pop(&mut self, top: CellId, reduction: Reduction) -> SmallVec<[Path; 1]> {
        let (mut paths, mut waiting): (SmallVec<[Path; 1]>, Vec<Path>) = Default::default();
        let mut next: Option<Path> = Some((top, SmallVec::new()));
        while let Some((mut below, mut children)) = next.take().or_else(|| waiting.pop()) {
            let cells = &self.chart.cells;
            while children.len() < usize::from(reduction.count) && below != BOTTOM && cells[below].joined.is_empty() {
                children.push(below);
                below = cells[below].below;
            }
            if children.len() == usize::from(reduction.count) {
                children.reverse();
                paths.push((below, children));
                continue;
            }
            let mut verdict = (EMPTY, false);
            for index in 0..cells[below].joined.len() {
                let stack = self.chart.cells[below].joined[index];
                if verdict.0 != self.chart.cells[stack].set {
                    verdict = (self.chart.cells[stack].set, self.leads_to(stack, &children, reduction));
                }
                if verdict.1 && self.steps <= MAX_STEPS {
                    self.steps += 1;
                    waiting.push((stack, children.clone()));
                }
            }
        }
        paths
    }

    /// Whether the reduction is due on this stack after the symbols of these cells, which are given last first.
    fn leads_to(&mut self, stack: CellId, above: &[CellId], reduction: Reduction) -> bool {
        let mut set = self.chart.cells[stack].set;
        for cell in above.iter().rev().map(|&id| &self.chart.cells[id]) {
            set = match (cell.content, &cell.wildcard) {
                _ if set == EMPTY => return false,
                (Content::Token(symbol) | Content::Nonterminal(symbol), _) => {
                    self.atlas.step(self.grammar, set, symbol).shift
                }
                (_, Some(wildcard)) => self.atlas.wild_step(self.grammar, set, wildcard).shift,
                (_, None) => set,
            };
        }
        self.atlas.reductions(self.grammar, set).binary_search(&reduction).is_ok()
    }

    /// One cell that stands on all these stacks, which end at the same offset.
    pub(super) fn join(&mut self, mut stacks: Vec<CellId>, end: usize, scanner: Scanner) -> CellId {
        stacks.sort_by_key(|&top| self.chart.cells[top].set);
        let mut sets: Vec<SetId> = stacks.iter().map(|&top| self.chart.cells[top].set).collect();
        sets.dedup();
        let set = self.atlas.union(&sets);
        let is_far_fetched = stacks.iter().all(|&top| self.chart.cells[top].is_far_fetched);
        let cell = Cell::new(Content::Filler, end..end, set, stacks[0], scanner);
        self.chart.cells.push(Cell { joined: stacks, is_far_fetched, is_on_join: true, ..cell });
        self.chart.cells.len() - 1
    }

    /// Pushes one of the symbols that a metavariable stands for.
    pub(super) fn push_wildcard(
        &mut self,
        (below, states): (CellId, SetId),
        hole: usize,
        (index, wildcard): (usize, &Wildcard),
        scanner: Scanner,
    ) -> Option<CellId> {
        let (written, step) = (&self.outline.holes[hole], self.atlas.wild_step(self.grammar, states, wildcard));
        self.chart.aliases.extend(step.aliases.iter().map(|&kind| (hole, kind)));
        let (content, start) =
            if index == 0 { (Content::Hole(hole), written.range.start) } else { (Content::Filler, written.range.end) };
        let id = self.push(below, content, start..written.range.end, step.shift, scanner)?;
        let cell = &mut self.chart.cells[id];
        cell.starts_in_list = index > 0 && written.is_list;
        cell.wildcard.get_or_insert_with(|| wildcard.clone());
        Some(id)
    }

    pub(super) fn push(
        &mut self,
        below: CellId,
        content: Content,
        range: Range<usize>,
        set: SetId,
        scanner: Scanner,
    ) -> Option<CellId> {
        let base = &self.chart.cells[below];
        let empty_cells = if range.is_empty() && content != Content::Filler { base.empty_cells + 1 } else { 0 };
        if set == EMPTY || empty_cells > MAX_EMPTY_CELLS {
            return None;
        }
        self.steps += 1;
        let is_far_fetched = base.is_far_fetched || (below == BOTTOM && self.is_hidden_text(content, range.clone()));
        let is_on_join = base.is_on_join;
        let cells = &mut self.chart.cells;
        Some(*self.ids.entry((below, content, range.start, range.end, set, scanner)).or_insert_with(|| {
            cells.push(Cell {
                empty_cells,
                is_far_fetched,
                is_on_join,
                ..Cell::new(content, range, set, below, scanner)
            });
            cells.len() - 1
        }))
    }

    fn is_hidden_text(&self, content: Content, range: Range<usize>) -> bool {
        let text = &self.padded[self.margin..][range];
        matches!(content, Content::Token(symbol) if !self.grammar.symbol(symbol).visible)
            && text.contains(is_word_character)
            && !text.chars().all(is_word_character)
    }
}
