//! Text and rules in, findings and fixes out. No I/O.

mod check;
mod compile;
mod document;
mod examples;
mod finding;
mod fix;
mod library;
mod marks;
mod matcher;
mod migrate;
mod novelty;
mod outcome;
#[cfg(test)]
mod packs;
mod probe;
mod propose;
mod search;
mod sieve;
mod stats;
mod steps;
mod suppression;
mod templates;

use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

pub use examples::{Failure, test_rule};
pub use finding::{Finding, Fix};
pub use migrate::Uncovered;
pub use outcome::{FileFindings, Outcome, Skipped};
pub use probe::{Evidence, Objection, Probe};
pub use stats::Stats;

use crate::error::{Error, Result};
use crate::language::Language;
use crate::rule::{Rule, RuleSet};
use crate::text::Source;
use check::Examination;
use compile::Compiled;
use document::Document;
use library::Library;
use sieve::{Needs, Sieve};
use stats::Counters;

/// Shared by all threads of a run. A rule is compiled when a file first needs it.
pub struct Engine {
    rules: RuleSet,
    /// Each language that some rule is for.
    shelves: Vec<(Arc<Language>, OnceLock<Shelf>)>,
    library: Library,
    counters: Counters,
}

/// The rules of one language.
struct Shelf {
    entries: Vec<Entry>,
    sieve: Sieve,
}

struct Entry {
    /// An index into the rules.
    rule: usize,
    needs: Needs,
    /// `None` inside if the rule only makes sense in another of its languages.
    compiled: OnceLock<Result<Option<Compiled>>>,
}

/// One version of one file.
#[derive(Clone, Copy)]
pub struct File<'a> {
    /// From the folder of `bot.toml`.
    pub path: &'a Path,
    pub source: &'a Source,
    /// The versions whose findings are old: none for a whole-file scope or an added file, two during a merge.
    /// Called at most once, and only if this version has findings.
    pub bases: &'a dyn Fn() -> Result<Vec<Source>>,
}

impl<'a> File<'a> {
    /// One whose findings are all new.
    pub fn whole(path: &'a Path, source: &'a Source) -> Self {
        Self { path, source, bases: &|| Ok(Vec::new()) }
    }
}

#[derive(Debug, Default)]
pub struct Checked {
    /// The new ones, by start, longest first, then by rule.
    pub findings: Vec<Finding>,
    /// Why the file, or a rule on it, was not checked in full.
    pub skipped: Vec<String>,
}

/// The answer to one fix on offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    Apply,
    Skip,
    /// Keep what was applied so far, and offer no more.
    Stop,
}

#[derive(Debug, Default)]
pub struct Fixed {
    /// The text after all fixes, if any was applied. The file's encoding can hold it.
    pub text: Option<String>,
    /// The rule of each applied fix.
    pub applied: Vec<String>,
    /// How the text came about: each pass edits the result of the one before.
    pub passes: Vec<Pass>,
    /// What is left to say about the fixed text.
    pub remaining: Checked,
}

/// Fixes of one rule that were applied together, or one import.
#[derive(Debug)]
pub struct Pass {
    /// In order, and without their imports.
    pub fixes: Vec<Fix>,
    /// The passes, earlier or later, that added imports which these fixes need.
    pub imports: Vec<usize>,
}

impl Engine {
    pub fn new(rules: RuleSet) -> Self {
        let mut shelves: Vec<(Arc<Language>, OnceLock<Shelf>)> = Vec::new();
        for language in rules.rules.iter().flat_map(|rule| &rule.languages) {
            if shelves.iter().all(|(known, _)| known.name != language.name) {
                shelves.push((language.clone(), OnceLock::new()));
            }
        }
        Self { shelves, library: Library::default(), counters: Counters::new(rules.rules.len()), rules }
    }

    pub fn rules(&self) -> &RuleSet {
        &self.rules
    }

    /// Compiles every rule that is not built in, so that a broken one never stays silent.
    pub fn compile_all(&self) -> Result<()> {
        for (index, rule) in self.rules.rules.iter().enumerate().filter(|(_, rule)| !rule.is_built_in) {
            for (position, language) in rule.languages.iter().enumerate() {
                // It is enough that one language of a family takes the rule, and the first tries the others.
                if rule.languages[..position].iter().any(|earlier| can_stand_in(rule, earlier, language)) {
                    continue;
                }
                let entries = self.shelf(language).map_or(&[][..], |(_, shelf)| &shelf.entries);
                self.compiled(&entries[entries.partition_point(|entry| entry.rule < index)], language)?;
            }
        }
        Ok(())
    }

    /// Whether any rule could apply to this path. If not, the file need not be read.
    pub fn wants(&self, path: &Path) -> bool {
        let has_rules = |language: Arc<Language>| self.shelves.iter().any(|(known, _)| known.name == language.name);
        let could_be_script =
            || path.extension().is_none() && self.shelves.iter().any(|(it, _)| it.shebangs().next().is_some());
        self.rules.language_of(path, b"").map_or_else(could_be_script, has_rules) && !self.rules.excludes(path)
    }

    pub fn check(&self, file: File<'_>) -> Result<Checked> {
        let Some((examination, document)) = self.open(file) else { return Ok(Checked::default()) };
        examination.check(&document)
    }

    /// Fixes new findings until nothing changes. `choose` sees each fix, safe or not, with the text that it edits.
    pub fn fix(&self, file: File<'_>, choose: &mut dyn FnMut(&Finding, &str) -> Choice) -> Result<Fixed> {
        let Some((examination, document)) = self.open(file) else { return Ok(Fixed::default()) };
        fix::Fixer::new(&examination, choose).run(document)
    }

    /// All readings, if this run compiled any, for [`Self::import_readings`] in a run with the same rules and program.
    pub fn export_readings(&self) -> Option<Vec<u8>> {
        self.library.export()
    }

    pub fn import_readings(&self, bytes: &[u8]) {
        self.library.import(bytes);
    }

    /// From now on, [`Stats::rule_times`] are measured.
    pub fn time_rules(&self) {
        self.counters.is_timing.store(true, Ordering::Relaxed);
    }

    pub fn stats(&self) -> Stats {
        self.counters.stats()
    }

    fn open<'a>(&'a self, file: File<'a>) -> Option<(Examination<'a>, Document<'a>)> {
        let (language, shelf) = self.shelf(&*self.rules.language_of(file.path, file.source.text.as_bytes())?)?;
        Some((Examination::new(self, shelf, file), Document::new(&*file.source.text, language, &self.counters)))
    }

    fn shelf(&self, language: &Language) -> Option<(&Language, &Shelf)> {
        let (language, shelf) = self.shelves.iter().find(|(known, _)| known.name == language.name)?;
        let stock = || {
            let mut sieve = Sieve::default();
            let rules = self
                .rules
                .rules
                .iter()
                .enumerate()
                .filter(|(_, rule)| rule.languages.iter().any(|it| it.name == language.name));
            let entries = rules.map(|(index, rule)| Entry {
                rule: index,
                needs: sieve.add(rule, language),
                compiled: OnceLock::new(),
            });
            Shelf { entries: entries.collect(), sieve }
        };
        Some((language, shelf.get_or_init(stock)))
    }

    fn compiled<'a>(&self, entry: &'a Entry, language: &Language) -> Result<Option<&'a Compiled>> {
        let rule = &self.rules.rules[entry.rule];
        let compile = || {
            // A broken grammar is no reason to pass the rule on to another language.
            language.syntax()?;
            Compiled::new(rule, language, &self.library).map(Some).or_else(|error| {
                let mut others = rule.languages.iter().filter(|other| can_stand_in(rule, other, language));
                match others.any(|other| Compiled::new(rule, other, &self.library).is_ok()) {
                    true => Ok(None),
                    false if rule.is_for_any_language => Err(error.hint(format!(
                        "this is for {}; no other language takes it either, and -l chooses one",
                        language.title()
                    ))),
                    false if rule.languages.len() > 1 => Err(error.hint(format!("this is for {}", language.title()))),
                    false => Err(error),
                }
            })
        };
        entry.compiled.get_or_init(compile).as_ref().map(Option::as_ref).map_err(Error::clone)
    }
}

/// Whether a rule that works in `one` need not work in `other`, as one about JSX need not in plain TypeScript.
fn can_stand_in(rule: &Rule, one: &Language, other: &Language) -> bool {
    one.name != other.name && (rule.is_for_any_language || one.is_kin(other))
}
