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
mod returns;
mod search;
mod sieve;
mod stats;
mod steps;
mod suppression;
mod templates;
mod unparsed;

use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

pub use examples::{Failure, test_rule};
pub use finding::{Finding, Fix};
pub use migrate::Uncovered;
pub use outcome::{FileFindings, Outcome, Skipped, Unparsed};
pub use probe::{Evidence, Objection, Probe};
pub use stats::Stats;
pub use unparsed::UnparsedPart;

use crate::error::{Error, Result};
use crate::language::Language;
use crate::rule::{Rule, RuleSet};
use crate::text::{Source, has_lone_cr, with_lf_for_lone_cr};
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
    /// Each language that shares an extension, with the language that owns it. The rules of both apply to such a file.
    shared: Vec<([Arc<Language>; 2], OnceLock<Shelf>)>,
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
    /// Whether the rule is for the language that owns the file's extension, and is run with another grammar.
    is_borrowed: bool,
    /// `None` inside if the rule only makes sense in another of its languages.
    compiled: OnceLock<Result<Option<Compiled>>>,
}

type Work<'w, T> = &'w mut dyn for<'a> FnMut(&'a Examination<'a>, Document<'a>) -> Result<T>;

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
    /// The parts that could hide a finding, and that the change touches. In order.
    pub unparsed: Vec<UnparsedPart>,
    /// The index of each rule whose findings any part could hide, touched or not.
    pub unsure: Vec<usize>,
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
        let has_rules = |language: &Arc<Language>| shelves.iter().any(|(known, _)| known.name == language.name);
        let sharing = rules.languages.sharing().into_iter().filter(|pair| pair.iter().any(has_rules));
        let shared = sharing.map(|pair| (pair, OnceLock::new())).collect();
        Self { shelves, shared, library: Library::default(), counters: Counters::new(rules.rules.len()), rules }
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
        let is_wanted = self.rules.language_of(path, b"").map_or_else(could_be_script, has_rules)
            || self.rules.sharers_of(path).cloned().any(has_rules);
        is_wanted && !self.rules.excludes(path)
    }

    pub fn check(&self, file: File<'_>) -> Result<Checked> {
        self.examine(file, &mut |examination, document| examination.check(&document), returns::restore_checked)
    }

    /// Fixes new findings until nothing changes. `choose` sees each fix, safe or not, with the text that it edits.
    pub fn fix(&self, file: File<'_>, choose: &mut dyn FnMut(&Finding, &str) -> Choice) -> Result<Fixed> {
        self.examine(file, &mut |it, document| fix::Fixer::new(it, choose).run(document), returns::restore_fixed)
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

    /// Does `work` on a file, if it has rules. If that needed other line ends, `restore` fits the result to the text.
    fn examine<T: Default>(&self, file: File<'_>, work: Work<'_, T>, restore: fn(&mut T, &str)) -> Result<T> {
        let Some((language, shelf)) = self.shelf_for(file)? else { return Ok(T::default()) };
        let mut examine = |file: File<'_>| {
            work(&Examination::new(self, shelf, file), Document::new(&*file.source.text, language, &self.counters))
        };
        if !language.lexicon()?.cr_ends_lines {
            return examine(file);
        }
        let with_lf = |source: &Source| Source { text: with_lf_for_lone_cr(&source.text).into(), ..*source };
        let bases = || Ok((file.bases)()?.iter().map(with_lf).collect());
        if !has_lone_cr(&file.source.text) {
            return examine(File { bases: &bases, ..file });
        }
        let mut result = examine(File { source: &with_lf(file.source), bases: &bases, ..file })?;
        restore(&mut result, &file.source.text);
        Ok(result)
    }

    /// The language in which a file is read, and its rules.
    fn shelf_for(&self, File { path, source, .. }: File<'_>) -> Result<Option<(&Language, &Shelf)>> {
        let Some(owner) = self.rules.language_of(path, source.text.as_bytes()) else { return Ok(None) };
        let Some(sharer) = self.rules.sharer_of(path, &source.text)? else { return Ok(self.shelf(&owner)) };
        let shared = self.shared.iter().find(|([one, other], _)| one.name == sharer.name && other.name == owner.name);
        Ok(shared.map(|([language, _], shelf)| (&**language, shelf.get_or_init(|| self.stock(language, Some(&owner))))))
    }

    fn shelf(&self, language: &Language) -> Option<(&Language, &Shelf)> {
        let (language, shelf) = self.shelves.iter().find(|(known, _)| known.name == language.name)?;
        Some((language, shelf.get_or_init(|| self.stock(language, None))))
    }

    /// The rules of a language, and those that it borrows from the owner of an extension that it shares.
    fn stock(&self, language: &Language, owner: Option<&Language>) -> Shelf {
        let mut sieve = Sieve::default();
        let entry = |(index, rule): (usize, &Rule)| {
            let is_for = |language: &Language| rule.languages.iter().any(|it| it.name == language.name);
            let is_borrowed = owner.is_some_and(is_for);
            (is_borrowed || is_for(language)).then(|| Entry {
                rule: index,
                needs: sieve.add(rule, language),
                is_borrowed,
                compiled: OnceLock::new(),
            })
        };
        Shelf { entries: self.rules.rules.iter().enumerate().filter_map(entry).collect(), sieve }
    }

    fn compiled<'a>(&self, entry: &'a Entry, language: &Language) -> Result<Option<&'a Compiled>> {
        let rule = &self.rules.rules[entry.rule];
        let compile = || {
            // A broken grammar is no reason to pass the rule on to another language.
            language.syntax()?;
            Compiled::new(rule, language, &self.library).map(Some).or_else(|error| {
                let mut others = rule.languages.iter().filter(|other| can_stand_in(rule, other, language));
                match entry.is_borrowed || others.any(|other| Compiled::new(rule, other, &self.library).is_ok()) {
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
