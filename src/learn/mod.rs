//! Rules from example edits: diff the trees, group alike edits, generalise each group, and keep what the engine confirms.
//!
//! This goes in rounds. The edits that a rule reproduces are made in the text before, so that an edit around them looks
//! like its fellows in the next round.

mod attempt;
mod diff;
mod generalise;
mod groups;
mod term;
#[cfg(test)]
mod tests;
mod trial;
mod wording;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::{Error, Result};
use crate::language::{Language, Syntax, SyntaxTree};
use crate::pattern::{Atlas, Code};
use crate::rule::RuleSet;
use crate::sketch::{Names, Table, Value};
use crate::text::{Edit, LineIndex, apply};
use diff::Change;
use groups::Group;
use term::Version;
use trial::Verdict;

const MAX_ROUNDS: usize = 6;
/// Among more edits than this that happen only once, none is meant as an example.
const MAX_LONE_EDITS: usize = 16;

/// A file before and after.
pub struct Edited {
    pub name: String,
    pub language: Arc<Language>,
    pub before: String,
    pub after: String,
}

#[derive(Clone, Copy)]
pub struct Bounds {
    /// How many edits a rule needs behind it.
    pub least_examples: usize,
    /// How many rules may be tried. Each trial reads the edited files once more.
    pub most_trials: usize,
}

pub struct Lesson {
    /// In the order in which they are to be applied.
    pub rules: Vec<Learned>,
    /// The edits that no rule reproduces: the file's name and the line before the edit.
    pub unexplained: Vec<(String, usize)>,
    /// Whether there were more rules to try than the bounds allow.
    pub is_cut_short: bool,
}

pub struct Learned {
    pub rule: Table,
    /// How many edits it reproduces.
    pub edits: usize,
    /// How many places in the edited files it would change otherwise than was done.
    pub others: usize,
}

/// An edited file in one round.
struct Scene<'a> {
    language: &'a Language,
    /// The language that covers it, which is what a rule names.
    family: &'a Language,
    before: &'a Version<'a>,
    after: &'a Version<'a>,
    changes: Vec<Change<'a>>,
    /// The start and end of each level of each change, with the change's number, in order.
    levels: Vec<(usize, usize, usize)>,
}

struct Learner<'a> {
    rules: &'a RuleSet,
    bounds: Bounds,
    atlases: FxHashMap<String, Atlas>,
    ids: Names,
    /// The languages, patterns and rewrites that have had their trial.
    tried: FxHashSet<[String; 3]>,
    is_cut_short: bool,
    learned: Vec<Learned>,
}

/// `rules` gives the languages.
pub fn learn(rules: &RuleSet, files: &[Edited], bounds: Bounds) -> Result<Lesson> {
    let (atlases, mut ids, tried, learned) = <(_, Names, _, _)>::default();
    rules.rules.iter().chain(&rules.left_out).for_each(|rule| drop(ids.fresh(&rule.id)));
    let mut learner = Learner { rules, bounds, atlases, ids, tried, is_cut_short: false, learned };
    let mut texts: Vec<String> = files.iter().map(|file| file.before.clone()).collect();
    let after_trees = files.iter().map(|file| parse(file, &file.after)).collect::<Result<Vec<_>>>()?;
    let afters: Vec<Version<'_>> =
        files.iter().zip(&after_trees).map(|(file, tree)| version(&file.after, tree)).collect();
    let (mut round, mut takes_lone_edits) = (0, false);
    loop {
        round += 1;
        let trees = files.iter().zip(&texts).map(|(file, text)| parse(file, text)).collect::<Result<Vec<_>>>()?;
        let befores: Vec<Version<'_>> = texts.iter().zip(&trees).map(|(text, tree)| version(text, tree)).collect();
        let scene = |(index, file): (usize, _)| Scene::new(rules, file, &befores[index], &afters[index]);
        let scenes: Vec<Scene<'_>> = files.iter().enumerate().map(scene).collect();
        let groups = if takes_lone_edits { Vec::new() } else { groups::groups(&scenes) };
        let mut edits = if round <= MAX_ROUNDS { learner.round(&scenes, &groups, 2) } else { Vec::new() };
        if edits.iter().all(Vec::is_empty) && !std::mem::replace(&mut takes_lone_edits, true) {
            edits = learner.round(&scenes, &groups, 1);
        }
        if edits.iter().all(Vec::is_empty) {
            let unexplained =
                files.iter().zip(&scenes).flat_map(|(file, scene)| scene.lines().map(|line| (file.name.clone(), line)));
            let Learner { learned, is_cut_short, .. } = learner;
            return Ok(Lesson { unexplained: unexplained.collect(), rules: learned, is_cut_short });
        }
        let next = texts.iter().zip(&edits).map(|(text, edits)| apply(text, edits)).collect();
        drop((groups, scenes));
        drop(befores);
        texts = next;
    }
}

fn parse<'a>(file: &'a Edited, text: &str) -> Result<(&'a Syntax, SyntaxTree)> {
    let no_grammar =
        || Error::new(format!("{} has no grammar, so there are no trees to learn from", file.language.title()));
    let syntax = file.language.syntax()?.ok_or_else(no_grammar)?;
    let tree = syntax.parse(text, None).map_err(|limit| Error::new(format!("{} is past {limit}", file.name)))?;
    Ok((syntax, tree))
}

fn version<'a>(text: &'a str, (syntax, tree): &'a (&Syntax, SyntaxTree)) -> Version<'a> {
    Version::new(Code::new(syntax, text, tree.tree()))
}

impl<'a> Scene<'a> {
    fn new(rules: &'a RuleSet, file: &'a Edited, before: &'a Version<'a>, after: &'a Version<'a>) -> Self {
        let covers = |other: &&Arc<Language>| {
            other.is_kin(&file.language) && rules.languages.covered_by(&other.name).is_ok_and(|all| all.len() > 1)
        };
        let family = rules.languages.iter().find(covers).unwrap_or(&file.language);
        let changes = diff::changes(before, after);
        let mut levels = Vec::new();
        for (number, change) in changes.iter().enumerate() {
            levels.extend(change.levels.iter().map(|pair| pair.before.range()).map(|it| (it.start, it.end, number)));
        }
        levels.sort_unstable();
        Self { language: &file.language, family, before, after, changes, levels }
    }

    /// The numbers of the changes that have a level within this region.
    fn changes_within(&self, region: &Range<usize>) -> BTreeSet<usize> {
        let first = self.levels.partition_point(|&(start, ..)| start < region.start);
        let starting = self.levels[first..].iter().take_while(|(start, ..)| *start <= region.end);
        starting.filter(|(_, end, _)| *end <= region.end).map(|&(.., number)| number).collect()
    }

    /// Of the changes, in the text after. That of a deletion is a guess, from the text as far as it has been brought along.
    fn lines(&self) -> impl Iterator<Item = usize> {
        let (before, after) = (LineIndex::new(self.before.code.text), LineIndex::new(self.after.code.text));
        let line = |change: &Change<'_>| match change.site.after {
            Some(term) => after.line_of(term.range().start),
            None => before.line_of(change.site.before.range().start),
        };
        self.changes.iter().map(|change| line(change) + 1).collect::<BTreeSet<_>>().into_iter()
    }
}

impl Learner<'_> {
    /// Learns from the groups of at least this size, and returns for each scene the edits that are now explained.
    fn round(&mut self, scenes: &[Scene<'_>], groups: &[Group<'_>], least: usize) -> Vec<Vec<Edit>> {
        // By their starts. No two overlap.
        let mut edits: Vec<BTreeMap<usize, Edit>> = vec![BTreeMap::new(); scenes.len()];
        // Explained, or waiting for the next round because a better group has lost some of its examples.
        let mut taken: BTreeSet<(usize, usize)> = BTreeSet::new();
        let change_count: usize = scenes.iter().map(|scene| scene.changes.len()).sum();
        let least = least.max(self.bounds.least_examples);
        for (index, group) in groups.iter().enumerate().filter(|(_, it)| it.examples.len() >= least) {
            let (changes, is_lone) = (group.changes(), group.examples.len() == 1);
            if !changes.is_disjoint(&taken) {
                taken.extend(changes.iter().filter(|_| !is_lone));
                continue;
            }
            if is_lone && change_count > if group.examples[0].is_insertion { 1 } else { MAX_LONE_EDITS } {
                continue;
            }
            let Some(mut best) = self.attempt(scenes, group) else { continue };
            // More of the code around the edits may tell them from the places that were left alone.
            let peers = groups[index + 1..].iter().take_while(|other| other.examples.len() == group.examples.len());
            for wider in peers
                .filter(|other| other.examples[0].changes == group.examples[0].changes && other.changes() == changes)
            {
                if best.1.others > 0 {
                    best = self.attempt(scenes, wider).filter(|it| it.1.others == 0).unwrap_or(best);
                }
            }
            let (mut rule, Verdict { mut reproduced, others }) = best;
            if let Some(Value::Text(id)) = rule.get("id") {
                rule.set("id", self.ids.fresh(id));
            }
            self.learned.push(Learned { rule, edits: reproduced.len(), others });
            reproduced.retain(|it| it.changes.iter().all(|&change| !taken.contains(&(it.scene, change))));
            for found in reproduced {
                let made = &mut edits[found.scene];
                let overlaps = |edit: &Edit| {
                    made.range(..edit.range.end).next_back().is_some_and(|(_, last)| edit.range.start < last.range.end)
                };
                if !found.edits.iter().any(overlaps) {
                    made.extend(found.edits.into_iter().map(|edit| (edit.range.start, edit)));
                }
                taken.extend(found.changes.iter().map(|&change| (found.scene, change)));
            }
        }
        edits.into_iter().map(|edits| edits.into_values().collect()).collect()
    }
}
