//! A pattern's readings one by one, as people want to see them: with the kind of each node and of each metavariable.
//!
//! Matching needs none of this, so it is read off a chart of its own and only when asked for.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::readings::{PartId, Readings, Shape};
use super::reflexive::{CellId, Chart, Content};
use super::{Atlas, Outline, Pattern, trimmed};
use crate::error::Mistake;
use crate::grammar::{Grammar, State, Symbol};
use crate::language::Syntax;

/// Choices within one reading multiply, and nobody reads more trees than this.
const MAX_SHAPES: usize = 24;

/// A metavariable that can take this many kinds does not make a reading far-fetched.
const BROAD: usize = 8;

pub type KindSet = BTreeSet<Symbol>;

pub struct Reading {
    /// A pattern with this reading alone. Each [`Shape::Either`] in it has one shape.
    pub pattern: Pattern,
    /// One node, or a run of statements.
    pub tops: Vec<PartId>,
    /// What each part can be. Nodes that only wrap another are left out, but for those of a metavariable.
    pub kinds: BTreeMap<PartId, KindSet>,
}

/// A child in a derivation: the parent's cell, the derivation's index, the child's index.
type Place = (CellId, usize, usize);

/// What the derivations of one root say. A node is known by its text, a metavariable by its index, each with its parent's text.
#[derive(Default)]
struct Notes {
    kinds: FxHashMap<[Range<usize>; 2], KindSet>,
    places: FxHashMap<(usize, Range<usize>), (Vec<Place>, KindSet)>,
}

struct Surveyor<'a> {
    grammar: &'a Grammar,
    atlas: &'a mut Atlas,
    pattern: Pattern,
    chart: Chart,
    standing: FxHashMap<Place, KindSet>,
}

/// Every reading, the likeliest first.
pub fn survey(syntax: &Syntax, atlas: &mut Atlas, outline: &Outline) -> Result<Vec<Reading>, Mistake> {
    let mut surveyor = Surveyor::new(syntax, atlas, outline)?;
    let outline = &surveyor.pattern.outline.clone();
    let (by_root, all) = (surveyor.notes_by_root(), surveyor.notes_of_all());
    let packed = surveyor.pattern.readings.clone();
    let mut found: Vec<(Readings, BTreeMap<PartId, KindSet>)> = Vec::new();
    for root in packed.roots.iter().flat_map(|&root| choices(&packed, root)) {
        for mut single in unpacked(&packed, &[root]) {
            (single.roots, single.runs) = (vec![root], Vec::new());
            // Kinds of root that have the same insides are one reading.
            let mut insides: Vec<(BTreeMap<PartId, KindSet>, KindSet)> = Vec::new();
            for (&kind, notes) in by_root.iter().filter(|(kind, _)| packed[root].kinds.contains(kind)) {
                let mut kinds = surveyor.kinds(&single, &[root], notes);
                if kinds.iter().any(|(&part, kinds)| kinds.is_empty() && matches!(single[part].shape, Shape::Node(_))) {
                    continue;
                }
                kinds.remove(&root);
                match insides.iter_mut().find(|(known, _)| *known == kinds) {
                    Some((_, roots)) => roots.extend([kind]),
                    None => insides.push((kinds, [kind].into())),
                }
            }
            if insides.is_empty() {
                insides.push((surveyor.kinds(&single, &[root], &all), packed[root].kinds.iter().copied().collect()));
            }
            for (mut kinds, roots) in insides {
                let mut single = single.clone();
                single.parts[root as usize].kinds = roots.iter().copied().collect();
                kinds.insert(root, roots);
                found.push((single, kinds));
            }
        }
    }
    for run in &packed.runs {
        for mut single in unpacked(&packed, run) {
            (single.roots, single.runs) = (Vec::new(), vec![run.clone()]);
            let kinds = surveyor.kinds(&single, run, &all);
            found.push((single, kinds));
        }
    }
    let mut seen = FxHashSet::default();
    found.retain(|(single, kinds)| {
        let parts =
            kinds.iter().map(|(&part, kinds)| (single[part].range.start, single[part].range.end, kinds.clone()));
        seen.insert((single.runs.len(), parts.collect::<BTreeSet<_>>()))
    });
    let spread = surveyor.spread();
    found.sort_by_cached_key(|(single, kinds)| {
        let is_hole = |part: PartId| matches!(single[part].shape, Shape::Hole(hole) if !outline.holes[hole].is_list);
        let narrowest = kinds.iter().filter(|it| is_hole(*it.0)).map(|it| it.1.len()).fold(BROAD, usize::min);
        let places = single.roots.iter().flat_map(|root| &kinds[root]).map(|&kind| spread[usize::from(kind)]).max();
        (places == Some(1), Reverse((narrowest, places)), kinds.len())
    });
    let reading = |(single, kinds): (Readings, _)| {
        let tops = single.runs.first().unwrap_or(&single.roots).clone();
        Ok(Reading { pattern: Pattern::with_readings(syntax, outline.clone(), single)?, tops, kinds })
    };
    found.into_iter().map(reading).collect()
}

/// The kinds of node that a pattern can be, without those that only wrap another.
pub fn root_kinds(syntax: &Syntax, atlas: &mut Atlas, outline: &Outline) -> Result<KindSet, Mistake> {
    let surveyor = Surveyor::new(syntax, atlas, outline)?;
    let readings = &surveyor.pattern.readings;
    let is_read = |kind: &Symbol| readings.roots.iter().any(|&root| readings[root].kinds.contains(kind));
    let regrouped = readings.roots.iter().map(|&root| &readings[root]).filter(|root| root.is_regrouped);
    let kinds = surveyor.notes_by_root().into_keys().filter(is_read);
    Ok(kinds.chain(regrouped.flat_map(|root| root.kinds.clone())).collect())
}

fn joined(mut chart: Chart, mut other: Chart) -> Chart {
    let offset = chart.cells.len();
    for cell in &mut other.cells {
        let children = cell.derivations.iter_mut().flat_map(|(_, children)| children);
        children.chain([&mut cell.below]).for_each(|id| *id += offset);
    }
    chart.roots.extend(other.roots.iter().map(|root| root + offset));
    chart.cells.append(&mut other.cells);
    chart
}

fn choices(readings: &Readings, part: PartId) -> Vec<PartId> {
    if let Shape::Either(shapes) = &readings[part].shape { shapes.clone() } else { vec![part] }
}

/// A copy of the readings for each way to choose among the shapes below `tops`.
fn unpacked(readings: &Readings, tops: &[PartId]) -> Vec<Readings> {
    let (mut done, mut waiting) = (Vec::new(), vec![(readings.clone(), tops.to_vec())]);
    while let Some((mut single, mut pending)) = waiting.pop().filter(|_| done.len() < MAX_SHAPES) {
        while let Some(part) = pending.pop() {
            match &readings[part].shape {
                Shape::Node(parts) => pending.extend(parts),
                Shape::Either(shapes) => {
                    for &shape in shapes[1..].iter().take(MAX_SHAPES.saturating_sub(waiting.len())) {
                        let mut other = single.clone();
                        other.parts[part as usize].shape = Shape::Either(vec![shape]);
                        waiting.push((other, [&pending[..], &[shape]].concat()));
                    }
                    single.parts[part as usize].shape = Shape::Either(vec![shapes[0]]);
                    pending.push(shapes[0]);
                }
                _ => {}
            }
        }
        done.push(single);
    }
    done
}

impl<'a> Surveyor<'a> {
    fn new(syntax: &'a Syntax, atlas: &'a mut Atlas, outline: &Outline) -> Result<Self, Mistake> {
        let (pattern, charts) = Pattern::charted(syntax, atlas, outline.clone())?;
        let chart = charts.into_iter().reduce(joined).expect("readings come from a chart");
        Ok(Self { grammar: &syntax.grammar, atlas, pattern, chart, standing: FxHashMap::default() })
    }

    /// For each kind, the number of states in which it can stand. A whole file has one.
    fn spread(&mut self) -> Vec<usize> {
        let (grammar, mut spread) = (self.grammar, vec![0; self.grammar.symbols().len()]);
        let everywhere = self.atlas.everywhere(grammar);
        for &state in &*self.atlas.states(everywhere) {
            self.atlas
                .summary(grammar, state)
                .shifts
                .iter()
                .for_each(|it| spread[usize::from(grammar.symbol(it.0).kind)] += 1);
        }
        spread
    }

    fn notes_by_root(&self) -> BTreeMap<Symbol, Notes> {
        let mut by_root: BTreeMap<Symbol, Notes> = BTreeMap::new();
        for &root in &self.chart.roots {
            let cell = &self.chart.cells[root];
            let (Content::Token(symbol) | Content::Nonterminal(symbol)) = cell.content else { continue };
            let info = self.grammar.symbol(symbol);
            for &kind in info.aliases.iter().chain(info.visible.then_some(&info.kind)) {
                self.walk(root, kind, by_root.entry(kind).or_default());
            }
        }
        let whole = self.chart.roots.first().map(|&root| self.solid(&self.chart.cells[root].range));
        by_root.retain(|_, notes| {
            whole.as_ref().is_some_and(|whole| notes.kinds.contains_key(&[whole.clone(), whole.clone()]))
        });
        by_root
    }

    fn notes_of_all(&self) -> Notes {
        let mut notes = Notes::default();
        self.chart.roots.iter().for_each(|&root| self.walk(root, 0, &mut notes));
        notes
    }

    /// Goes through all derivations of a root, but for those in which it only wraps another root.
    fn walk(&self, root: CellId, kind: Symbol, notes: &mut Notes) {
        let whole = self.solid(&self.chart.cells[root].range);
        if matches!(self.chart.cells[root].content, Content::Token(_)) {
            notes.kinds.entry([whole.clone(), whole.clone()]).or_default().insert(kind);
        }
        // A cell, the kind and text of the node that it is or lies in, and the text of the next larger node.
        let mut pending = vec![(root, kind, whole.clone(), whole.clone())];
        let mut seen = FxHashSet::default();
        while let Some((cell, kind, range, outer)) = pending.pop() {
            if !seen.insert((cell, kind, range.clone(), outer.clone())) {
                continue;
            }
            for (derivation, (production, children)) in self.chart.cells[cell].derivations.iter().enumerate() {
                for (index, &child) in children.iter().enumerate() {
                    let (content, own) = (self.chart.cells[child].content, self.solid(&self.chart.cells[child].range));
                    let alias = self.grammar.roles(*production).get(index).map_or(0, |role| role.alias);
                    let shown = match content {
                        Content::Token(symbol) | Content::Nonterminal(symbol) => {
                            Some(self.grammar.symbol(if alias == 0 { symbol } else { alias }))
                        }
                        Content::Hole(_) | Content::Filler => None,
                    };
                    let (is_token, is_all) = (matches!(content, Content::Token(_)), own == range);
                    let node = shown.filter(|info| info.visible && info.named).map(|info| info.kind);
                    if own.is_empty() || (own == whole && (node.is_some() || shown.is_none())) {
                        continue;
                    }
                    if !is_all || (is_token && node.is_none()) {
                        notes.kinds.entry([range.clone(), outer.clone()]).or_default().insert(kind);
                    }
                    let parent = if is_all { outer.clone() } else { range.clone() };
                    match (content, node) {
                        (Content::Hole(hole), _) => {
                            let (places, wrappers) = notes.places.entry((hole, parent)).or_default();
                            places.push((cell, derivation, index));
                            wrappers.extend(is_all.then_some(kind));
                        }
                        (Content::Token(_), _) => {
                            let kind =
                                shown.filter(|info| info.visible && (info.named || !is_all)).map(|info| info.kind);
                            notes.kinds.entry([own, parent]).or_default().extend(kind);
                        }
                        (_, Some(node)) => pending.push((child, node, own, parent)),
                        (_, None) => pending.push((child, kind, range.clone(), outer.clone())),
                    }
                }
            }
        }
    }

    fn kinds(&mut self, single: &Readings, tops: &[PartId], notes: &Notes) -> BTreeMap<PartId, KindSet> {
        let whole = self.solid(&(single[tops[0]].range.start..single[tops[tops.len() - 1]].range.end));
        let mut pending: Vec<_> = tops.iter().map(|&top| (top, whole.clone())).collect();
        let mut all = BTreeMap::new();
        while let Some((part, parent)) = pending.pop() {
            let range = self.solid(&single[part].range);
            let mut kinds = notes.kinds.get(&[range.clone(), parent.clone()]).cloned().unwrap_or_default();
            // The chart knows it under another parent.
            let is_moved = kinds.is_empty() && single.parts.iter().any(|it| it.is_regrouped && it.range == parent);
            match &single[part].shape {
                Shape::Either(shapes) => {
                    pending.push((shapes[0], parent));
                    continue;
                }
                Shape::Node(parts) => {
                    kinds.extend(single[part].kinds.iter().filter(|_| single[part].is_regrouped || is_moved));
                    pending.extend(parts.iter().map(|&part| (part, range.clone())));
                }
                Shape::Hole(hole) => {
                    let elsewhere = notes.places.iter().filter(|it| is_moved && it.0.0 == *hole);
                    let nearest = || Some(elsewhere.min_by_key(|it| (it.0.1.len(), it.0.1.start))?.1);
                    let known = notes.places.get(&(*hole, parent)).or_else(nearest);
                    let (places, wrappers) = known.cloned().unwrap_or_default();
                    kinds = wrappers;
                    places.into_iter().for_each(|place| kinds.extend(self.standing_at(place)));
                }
                _ => {}
            }
            let is_in_shape = |kind: &Symbol| match single[part].shape {
                Shape::Hole(_) => true,
                _ => single[part].kinds.contains(kind),
            };
            kinds.retain(|kind| *kind != 0 && is_in_shape(kind));
            all.insert(part, kinds);
        }
        all
    }

    /// The kinds that lead from a state before this child to one from which the derivation can still end.
    fn standing_at(&mut self, place: Place) -> KindSet {
        if let Some(known) = self.standing.get(&place) {
            return known.clone();
        }
        let (grammar, (cell, derivation, index)) = (self.grammar, place);
        let (cells, atlas) = (&self.chart.cells, &mut *self.atlas);
        let (production, children) = &cells[cell].derivations[derivation];
        let (mut open, mut later): (FxHashSet<State>, Option<Content>) = Default::default();
        for &child in children[index..].iter().rev() {
            let states = atlas.states(cells[child].set);
            let leads_on = |&state: &State| {
                let summary = atlas.summary(grammar, state);
                match later {
                    None => summary.reductions.iter().any(|it| {
                        (Content::Nonterminal(it.symbol), it.production, usize::from(it.count))
                            == (cells[cell].content, *production, children.len())
                    }),
                    Some(Content::Token(wanted) | Content::Nonterminal(wanted)) => {
                        summary.shifts.iter().any(|(symbol, next)| *symbol == wanted && open.contains(next))
                    }
                    Some(_) => summary.shifts.iter().any(|(_, next)| open.contains(next)),
                }
            };
            (open, later) = (states.iter().copied().filter(leads_on).collect(), Some(cells[child].content));
        }
        let alias = |production: u16, index: usize| grammar.roles(production).get(index).map_or(0, |role| role.alias);
        let mut kinds = KindSet::new();
        let mut show = |symbol: Symbol, alias: Symbol| {
            let info = grammar.symbol(if alias == 0 { symbol } else { alias });
            kinds.extend((info.visible && info.named).then_some(info.kind));
        };
        for &state in &*atlas.states(cells[cells[children[index]].below].set) {
            let shifts = &atlas.summary(grammar, state).shifts;
            let mut fitting: Vec<Symbol> = shifts.iter().filter(|it| open.contains(&it.1)).map(|it| it.0).collect();
            if fitting.is_empty() {
                continue;
            }
            fitting.iter().for_each(|&symbol| show(symbol, alias(*production, index)));
            // What a production renames to a fitting symbol fits too.
            let mut renamings = Vec::new();
            for (symbol, next) in shifts.clone() {
                let units = atlas.summary(grammar, next).reductions.iter().filter(|it| it.count == 1);
                renamings.extend(units.map(|it| (it.symbol, symbol, alias(it.production, 0))));
            }
            while let Some(wanted) = fitting.pop() {
                for (_, symbol, alias) in renamings.extract_if(.., |renaming| renaming.0 == wanted) {
                    show(symbol, alias);
                    fitting.push(symbol);
                }
            }
        }
        self.standing.entry(place).or_insert(kinds).clone()
    }

    fn solid(&self, range: &Range<usize>) -> Range<usize> {
        let text = &self.pattern.outline.text;
        trimmed(text, range.start.min(text.len())..range.end.min(text.len()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::Languages;
    use crate::pattern::Spelling;

    #[test]
    fn the_kinds_read_off_the_chart_are_those_that_parse() {
        for (language, text) in [("json", "{$A: $B}"), ("python", "del $A"), ("python", "$A.b"), ("lua", "f($A, 1)")] {
            let language = Languages::built_in().named(language).unwrap().clone();
            let (syntax, atlas) = (language.syntax().unwrap().unwrap(), &mut Atlas::default());
            let outline = Outline::of_code(text, Spelling::Dollar, &|_| false).unwrap();
            let pattern = Pattern::compile(syntax, atlas, outline.clone()).unwrap();
            let mut listed = KindSet::new();
            for Reading { pattern, kinds, .. } in survey(syntax, atlas, &outline).unwrap() {
                listed.extend(
                    kinds.into_iter().filter(|it| pattern.readings[it.0].shape == Shape::Hole(0)).flat_map(|it| it.1),
                );
            }
            // The oracle does not know which parent renames a node, so it admits such kinds too often.
            let is_renamed = |kind: Symbol| {
                syntax
                    .grammar
                    .symbols()
                    .iter()
                    .any(|it| it.aliases.contains(&kind) || (it.kind == kind && !it.aliases.is_empty()))
            };
            let is_wrong = |&kind: &Symbol| match pattern.admits(syntax, atlas, 0, kind) {
                true => !listed.contains(&kind) && !is_renamed(kind),
                false => listed.contains(&kind),
            };
            let wrong: Vec<_> = syntax
                .grammar
                .named_kinds()
                .filter(is_wrong)
                .map(|it| (syntax.grammar.name(it), listed.contains(&it)))
                .collect();
            assert!(!listed.is_empty() && wrong.is_empty(), "{text}: {wrong:?}");
        }
    }
}
