//! All matches of all rules in one version of a file. The rules share one parse and one walk.

use std::cmp::Reverse;
use std::ops::Range;
use std::path::Path;

use super::compile::{Compiled, Finder, Structural};
use super::document::Document;
use super::matcher::{Evaluator, Focus};
use super::sieve::{Prospect, Sifted};
use super::suppression::{self, Suppressions};
use super::unparsed::{Doubt, Searcher, UnreadCode};
use super::{Engine, Shelf};
use crate::error::Result;
use crate::parse::NodeId;
use crate::pattern::{Captures, Code, Match};

/// Matching steps for one rule in one file: this many, and more for each node. Real rules take a few per node.
pub const STEPS: usize = 20_000_000;
pub const STEPS_PER_NODE: usize = 100;
/// The length of all matches of one rule in one file: this much, and more for each byte. Only matches that lie inside
/// each other by the thousand come to that, and each is reported and fixed with all of its text.
const MATCHED_BYTES: usize = 64 << 20;
const MATCHED_BYTES_PER_BYTE: usize = 16;
/// Past that, only the first few are reported.
const MATCHES_KEPT: usize = 3;

#[derive(Default)]
pub struct Searched<'a> {
    /// In the order of the rules. None is empty.
    pub hits: Vec<Hits<'a>>,
    /// Rules that a suppression comment names for nothing, and where.
    pub unused: Vec<(String, Range<usize>)>,
    pub skipped: Vec<String>,
    /// In the order of the rules.
    pub doubts: Vec<Doubt>,
}

/// The matches of one rule, by start, longest first, each with the index of the pattern that found it.
pub struct Hits<'a> {
    pub rule: usize,
    pub compiled: &'a Compiled,
    pub matches: Vec<(Match, Option<usize>)>,
}

/// A structural rule during the walk.
struct Walker<'a> {
    hits: Hits<'a>,
    structural: &'a Structural,
    /// The offsets of which a match holds one, and how many of them the walk has passed.
    anchors: Option<(Vec<u32>, usize)>,
    captures: Captures,
}

impl Engine {
    /// Runs the rules of a shelf that cover `path` and that `is_wanted`.
    pub(super) fn search<'a>(
        &'a self,
        shelf: &'a Shelf,
        path: &Path,
        document: &Document<'_>,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<Searched<'a>> {
        let (mut searched, mut walkers) = (Searched::default(), Vec::new());
        let mut sifted = shelf.sieve.sift(&document.text);
        for entry in &shelf.entries {
            let rule = &self.rules.rules[entry.rule];
            let prospect = if is_wanted(entry.rule) { sifted.prospect(&entry.needs) } else { Prospect::None };
            if matches!(prospect, Prospect::None) || !rule.covers(path) {
                continue;
            }
            let Some(compiled) = self.compiled(entry, document.language)? else {
                let whole = || 0..document.text.len();
                searched.doubts.extend(entry.is_borrowed.then(|| Doubt {
                    rule: entry.rule,
                    part: whole(),
                    starts: whole(),
                }));
                continue;
            };
            let mut hits = Hits { rule: entry.rule, compiled, matches: Vec::new() };
            match (&compiled.finder, prospect) {
                (Finder::Structural(structural), prospect) => {
                    let anchors = if let (Prospect::At(anchors), false) = (prospect, structural.finds_runs) {
                        Some((anchors, 0))
                    } else {
                        None
                    };
                    walkers.push(Walker { hits, structural, anchors, captures: Captures::new(0) });
                }
                (Finder::Template(finder), _) => {
                    let outline = document.outline()?;
                    let (matches, is_complete) =
                        self.counters.timed(entry.rule, || finder.find(&document.text, outline));
                    hits.matches = matches;
                    searched.skipped.extend((!is_complete).then(|| past_limit(&rule.id)));
                    searched.hits.push(hits);
                }
            }
        }
        if !walkers.is_empty() {
            match document.code()? {
                Some(code) => self.walk(&code, walkers, &mut searched),
                None => searched.skipped.extend(document.limit().map(|limit| format!("it is past {limit}"))),
            }
        }
        for hits in &mut searched.hits {
            hits.matches.sort_by_key(|(found, _)| (found.range.start, Reverse(found.range.end)));
            hits.matches.dedup_by(|(later, _), (earlier, _)| later.range == earlier.range);
            let matched: usize = hits.matches.iter().map(|(found, _)| found.range.len()).sum();
            if matched > MATCHED_BYTES + MATCHED_BYTES_PER_BYTE * document.text.len() {
                hits.matches.truncate(MATCHES_KEPT);
                let id = &self.rules.rules[hits.rule].id;
                searched.skipped.push(format!("the rule `{id}` is past the limit on the nesting of matches"));
            }
        }
        doubt(shelf, document, &mut sifted, &mut searched)?;
        if suppression::may_be_in(&document.text) {
            self.suppress(document, &mut searched, is_wanted)?;
        }
        searched.hits.retain(|hits| !hits.matches.is_empty());
        searched.hits.sort_by_key(|hits| hits.rule);
        Ok(searched)
    }

    fn walk<'a>(&self, code: &Code<'_>, mut walkers: Vec<Walker<'a>>, searched: &mut Searched<'a>) {
        let mut by_kind: Vec<Vec<u32>> = vec![Vec::new(); code.syntax.grammar.symbols().len()];
        let mut for_any_kind = Vec::new();
        for (index, walker) in (0..).zip(&mut walkers) {
            walker.captures = Captures::new(STEPS + STEPS_PER_NODE * code.tree.nodes().len());
            match &walker.structural.start_kinds {
                Some(kinds) => kinds.iter().for_each(|&kind| by_kind[usize::from(kind)].push(index)),
                None => for_any_kind.push(index),
            }
        }
        for (id, node) in code.tree.nodes().iter().enumerate() {
            let Some(for_kind) = by_kind.get(usize::from(node.kind)) else { continue };
            for &index in for_kind.iter().chain(&for_any_kind) {
                let walker = &mut walkers[index as usize];
                if walker.could_match(node.range()) {
                    self.counters.timed(walker.hits.rule, || walker.try_at(code, id));
                }
            }
        }
        for id in code.tree.other_nodes() {
            for &index in by_kind[usize::from(code.tree[id].kind)].iter().chain(&for_any_kind) {
                walkers[index as usize].try_at(code, id);
            }
        }
        if code.tree.lacks_readings() {
            searched.skipped.push("it is past the limit on readings; `bot grammar check` shows why".to_owned());
        }
        for walker in walkers {
            let id = &self.rules.rules[walker.hits.rule].id;
            searched.skipped.extend(walker.captures.is_exhausted().then(|| past_limit(id)));
            searched.hits.push(walker.hits);
        }
    }

    fn suppress(
        &self,
        document: &Document<'_>,
        searched: &mut Searched<'_>,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        let comments = match document.code()? {
            Some(code) => code.comments(0..document.text.len()),
            None => document.outline()?.comments().collect(),
        };
        let mut suppressions = Suppressions::new(&document.text, &comments);
        for hits in &mut searched.hits {
            hits.matches
                .retain(|(found, _)| !suppressions.silences(&self.rules.rules[hits.rule].id, found.range.start));
        }
        let id_of = |doubt: &Doubt| &self.rules.rules[doubt.rule].id;
        for doubts in searched.doubts.chunk_by(|a, b| a.rule == b.rule) {
            suppressions.excuse(id_of(&doubts[0]), doubts.iter().map(|doubt| doubt.starts.clone()));
        }
        searched.doubts.retain(|doubt| !suppressions.silences_all(id_of(doubt), &doubt.starts));
        // Of a rule that did not run to its end, nobody knows whether it needs the comment.
        let has_run = |id: &str| match self.rules.rules.iter().position(|rule| rule.id == id) {
            Some(index) => is_wanted(index),
            None => !self.rules.is_one_off && self.rules.left_out.iter().all(|rule| rule.id != id),
        };
        let unused = suppressions.unused().filter(|(id, _)| searched.skipped.is_empty() && has_run(id));
        searched.unused = unused.map(|(id, range)| (id.to_owned(), range)).collect();
        Ok(())
    }
}

/// Notes which of the rules that have walked the tree could have matched in what the parser gave up.
fn doubt(shelf: &Shelf, document: &Document<'_>, sifted: &mut Sifted<'_>, searched: &mut Searched<'_>) -> Result<()> {
    let has_walked = searched.hits.iter().any(|hits| matches!(hits.compiled.finder, Finder::Structural(_)));
    let tree = if has_walked { document.tree()? } else { None };
    let Some((_, tree)) = tree.filter(|(_, tree)| tree.tree().has_errors()) else { return Ok(()) };
    let unread = UnreadCode::new(&document.text, tree);
    for Hits { rule, compiled, matches } in &searched.hits {
        if let Finder::Structural(structural) = &compiled.finder {
            let needs = &shelf.entries[shelf.entries.partition_point(|entry| entry.rule < *rule)].needs;
            searched.doubts.extend(unread.doubts(&Searcher { rule: *rule, needs, structural, matches }, sifted));
        }
    }
    searched.doubts.sort_by_key(|doubt| doubt.rule);
    Ok(())
}

impl Walker<'_> {
    /// Nodes come in the order of their ends, so the anchors are passed once.
    #[inline]
    fn could_match(&mut self, range: Range<usize>) -> bool {
        let Some((anchors, passed)) = &mut self.anchors else { return true };
        while anchors.get(*passed).is_some_and(|&at| (at as usize) < range.end) {
            *passed += 1;
        }
        passed.checked_sub(1).is_some_and(|last| anchors[last] as usize >= range.start)
    }

    fn try_at(&mut self, code: &Code<'_>, node: NodeId) {
        let Structural { matcher, patterns, .. } = self.structural;
        let (start, matches) = (self.captures.mark(), &mut self.hits.matches);
        Evaluator { code, patterns }.holds(
            matcher,
            &Focus::candidate(code, node),
            &mut self.captures,
            &mut |captures, focus| {
                let (pattern, trail) = focus.found_by.clone().unzip();
                matches.push((captures.to_match(focus.site.range.clone(), trail.unwrap_or(start..start)), pattern));
                true
            },
        );
        self.captures.back_to(start);
    }
}

pub fn past_limit(rule: &str) -> String {
    format!("the rule `{rule}` is past the limit on matching steps")
}
