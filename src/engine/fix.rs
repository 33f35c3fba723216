//! The fix loop: rules in file order, the innermost matches first, until nothing changes.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::check::Examination;
use super::document::Document;
use super::marks::{Marks, identity};
use super::propose::Workbench;
use super::search::{Hits, Searched};
use super::{Choice, Finding, Fix, Fixed, Pass};
use crate::error::{Error, Result};
use crate::pattern::Match;
use crate::rewrite::{Budget, Draft, Edited};

/// Rules that are still feeding each other after this many turns each, or at this growth, will not stop.
const MAX_ROUNDS: usize = 32;
const MAX_GROWTH: usize = 64;
const GROWTH_ALLOWANCE: usize = 1 << 20;

type Hit = (Match, Option<usize>);

pub struct Fixer<'a, 'c> {
    examination: &'a Examination<'a>,
    choose: &'c mut dyn FnMut(&Finding, &str) -> Choice,
    /// Per rule: what it never touches again.
    settled: FxHashMap<usize, Marks>,
    /// For the rule whose turn it is: fixes that were withheld, and may do after other rules have had theirs.
    held: Marks,
    /// Per rule: what its trials may still cost.
    budgets: FxHashMap<usize, Rc<Budget>>,
    /// The rule of each applied fix.
    applied: Vec<usize>,
    passes: Vec<Pass>,
    /// Each import that was added, as its rule spells it, with the pass that did so.
    imported: Vec<(&'a str, usize)>,
    /// Each text so far, with how many fixes had been applied by then.
    seen: FxHashMap<u128, usize>,
    is_stopped: bool,
}

impl<'a, 'c> Fixer<'a, 'c> {
    pub fn new(examination: &'a Examination<'a>, choose: &'c mut dyn FnMut(&Finding, &str) -> Choice) -> Self {
        let (settled, held, budgets, applied, passes, imported, seen) = Default::default();
        Self { examination, choose, settled, held, budgets, applied, passes, imported, seen, is_stopped: false }
    }

    pub fn run(mut self, mut document: Document<'a>) -> Result<Fixed> {
        let examination = self.examination;
        let rules = &examination.engine.rules.rules;
        let search = |document: &Document<'_>| {
            examination
                .engine
                .search(examination.shelf, examination.path(), document, &|rule| rules[rule].rewrite.is_some())
        };
        let mut searched = search(&document)?;
        self.leave_old_findings(&document, &mut searched)?;
        self.seen.insert(xxh3_128(document.text.as_bytes()), 0);
        for round in 1.. {
            let (before, mut turn) = (self.applied.len(), 0);
            while let Some(hits) = searched.hits.iter().find(|hits| hits.rule >= turn).filter(|_| !self.is_stopped) {
                if hits.rule > turn {
                    (turn, self.held) = (hits.rule, Marks::default());
                }
                let open = self.innermost_open(hits);
                if open.is_empty() {
                    (turn, self.held) = (turn + 1, Marks::default());
                } else if let Some(next) = self.pass(&document, hits, &open)? {
                    document = next;
                    self.check_progress(&document.text, round, before)?;
                    searched = search(&document)?;
                }
            }
            if self.applied.len() == before {
                break;
            }
        }
        let mut remaining = examination.check(&document)?;
        let spent = self.budgets.iter().filter(|(_, budget)| budget.is_spent()).map(|(&rule, _)| &rules[rule].id);
        remaining.skipped.extend(spent.map(|id| format!("the fixes of `{id}` are past the limit on trial parses")));
        let applied: Vec<String> = self.applied.iter().map(|&rule| rules[rule].id.clone()).collect();
        Ok(Fixed {
            text: (!applied.is_empty()).then(|| document.text.into_owned()),
            applied,
            passes: self.passes,
            remaining,
        })
    }

    fn leave_old_findings(&mut self, document: &Document<'_>, searched: &mut Searched<'_>) -> Result<()> {
        searched.unused.clear();
        if searched.hits.is_empty() || self.examination.bases()?.is_empty() {
            return Ok(());
        }
        let mut is_old = self.examination.tell_old(document, searched)?.1.into_iter();
        for hits in &searched.hits {
            let old = hits.matches.iter().filter(|_| is_old.next() == Some(true));
            self.settled.entry(hits.rule).or_default().add(old.flat_map(|hit| identity_of(hits, hit)));
        }
        Ok(())
    }

    /// The matches that are still to be offered, and that have no such match inside them or across them.
    fn innermost_open<'h>(&mut self, hits: &'h Hits<'_>) -> Vec<&'h Hit> {
        let settled = self.settled.entry(hits.rule).or_default();
        settled.tidy();
        self.held.tidy();
        let is_open = |hit: &&Hit| {
            let identity = identity_of(hits, hit);
            !hit.0.range.is_empty() && !settled.cover(&identity) && !self.held.cover(&identity)
        };
        let mut open: Vec<&Hit> = hits.matches.iter().filter(is_open).collect();
        open.sort_by_key(|(found, _)| (found.range.end, usize::MAX - found.range.start));
        open.dedup_by(|later, earlier| later.0.range.start < earlier.0.range.end);
        open
    }

    /// Offers each fix, and applies those that are chosen. Every call applies a fix or puts a match aside.
    fn pass(&mut self, document: &Document<'a>, hits: &Hits<'_>, open: &[&Hit]) -> Result<Option<Document<'a>>> {
        let examination = self.examination;
        let budget = self.budgets.entry(hits.rule).or_insert_with(|| Budget::for_text(&document.text).into()).clone();
        let chosen =
            Workbench::with(examination, document, hits, &budget, |bench| Ok(self.choose_drafts(bench, hits, open)))?;
        if chosen.is_empty() {
            return Ok(None);
        }
        let drafts: Vec<&Draft> = chosen.iter().map(|(draft, _)| draft).collect();
        let edited = Edited::new(&document.text, &drafts);
        let mut places: Vec<usize> = edited.regions.iter().map(|region| region.start).collect();
        let mut next = self.apply(document, &drafts, &edited);
        let own = self.settled.entry(hits.rule).or_default();
        for ((draft, spells_nothing), region) in chosen.iter().zip(&edited.regions) {
            own.add(draft.own_text(region.start).chain(spells_nothing.then(|| region.clone())));
        }
        self.applied.extend(drafts.iter().map(|_| hits.rule));
        let (rule, pass) = (&examination.engine.rules.rules[hits.rule], self.passes.len());
        self.record(&document.text, &drafts, rule.safe);
        for (import, written) in hits.compiled.imports.iter().zip(&rule.imports) {
            // Each draft serves one scope at least, so this ends even if an import is not recognised once it is there.
            for _ in 0..places.len() {
                // Fixes that are applied get their imports, whatever they have cost.
                let budget = Budget::for_text(&next.text);
                let Some(draft) =
                    Workbench::with(examination, &next, hits, &budget, |bench| bench.missing_import(import, &places))?
                else {
                    break;
                };
                let edited = Edited::new(&next.text, &[&draft]);
                self.imported.push((written.value.trim(), self.passes.len()));
                self.record(&next.text, &[&draft], true);
                next = self.apply(&next, &[&draft], &edited);
                self.settled.entry(hits.rule).or_default().add(edited.regions.clone());
                places
                    .iter_mut()
                    .filter(|place| **place >= draft.old.start)
                    .for_each(|place| *place += draft.text.len());
            }
            let adding = self.imported.iter().filter(|(added, _)| *added == written.value.trim());
            self.passes[pass].imports.extend(adding.map(|(_, pass)| pass));
        }
        Ok(Some(next))
    }

    fn record(&mut self, text: &str, drafts: &[&Draft], is_safe: bool) {
        let fix = |draft: &&Draft| Fix { safe: is_safe && draft.loss.is_none(), edits: draft.edits(text) };
        self.passes.push(Pass { fixes: drafts.iter().map(fix).collect(), imports: Vec::new() });
    }

    /// The drafts to apply now, each with whether its pattern spells out no token.
    fn choose_drafts(&mut self, bench: &Workbench<'_>, hits: &Hits<'_>, open: &[&Hit]) -> Vec<(Draft, bool)> {
        let page = bench.judge.page;
        let mut chosen: Vec<(Draft, &Hit)> = Vec::new();
        for (&hit, proposal) in open.iter().zip(bench.propose(open)) {
            let Some(draft) = proposal.draft else {
                self.held.add(identity_of(hits, hit));
                continue;
            };
            // Two deletions may want the same separator. The second waits for the next pass.
            if self.is_stopped || chosen.last().is_some_and(|(last, _)| last.old.end > draft.old.start) {
                continue;
            }
            let finding =
                Finding { fix: proposal.fix, note: proposal.note, ..self.examination.finding(page, hits, &hit.0) };
            match (self.choose)(&finding, page.text) {
                Choice::Apply => chosen.push((draft, hit)),
                Choice::Skip => self.settled.entry(hits.rule).or_default().add(identity_of(hits, hit)),
                Choice::Stop => self.is_stopped = true,
            }
        }
        // Fixes that are each right may be wrong together, as when they empty a block between them.
        while !chosen.is_empty() && !bench.judge.accepts(&chosen.iter().map(|(draft, _)| draft).collect::<Vec<_>>()) {
            if let [(_, only)] = chosen[..] {
                self.held.add(identity_of(hits, only));
            }
            chosen.truncate(chosen.len() / 2);
        }
        let spells_nothing = |(_, pattern): &Hit| {
            pattern.is_none_or(|it| hits.compiled.scripts[it].atoms.iter().all(|atom| atom.name.is_some()))
        };
        chosen.into_iter().map(|(draft, hit)| (draft, spells_nothing(hit))).collect()
    }

    fn apply(&mut self, document: &Document<'a>, drafts: &[&Draft], edited: &Edited) -> Document<'a> {
        let within = drafts.iter().zip(&edited.regions).flat_map(|(draft, region)| draft.copies(region.start));
        let copies: Vec<_> = edited.unchanged.iter().copied().chain(within).collect();
        self.settled.values_mut().chain([&mut self.held]).for_each(|marks| marks.follow(&copies));
        document.other_version(edited.text.clone(), &edited.unchanged)
    }

    fn check_progress(&mut self, text: &str, round: usize, round_start: usize) -> Result<()> {
        let limit = self.examination.file.source.text.len() * MAX_GROWTH + GROWTH_ALLOWANCE;
        let repeated = self.seen.insert(xxh3_128(text.as_bytes()), self.applied.len());
        let Some(since) =
            repeated.or((round > MAX_ROUNDS || text.len() > limit).then(|| round_start.saturating_sub(1)))
        else {
            return Ok(());
        };
        let mut involved = self.applied[since..].to_vec();
        involved.sort_unstable();
        involved.dedup();
        let rules = &self.examination.engine.rules.rules;
        let names: Vec<String> = involved.iter().map(|&rule| format!("`{}`", rules[rule].id)).collect();
        Err(Error::new(format!(
            "the fixes of {} form a cycle in {}, so the file was left as it is",
            names.join(" and "),
            self.examination.path().display()
        ))
        .at(rules[involved[0]].origin.place().clone())
        .hint("narrow one of the rules, so that it does not match what the other writes"))
    }
}

fn identity_of(hits: &Hits<'_>, (found, pattern): &Hit) -> Vec<Range<usize>> {
    identity(found, hits.compiled.script(*pattern))
}
