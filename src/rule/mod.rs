//! Rules as people write them: `bot.toml` and what it extends, read and checked before any source file is opened.

mod file;
mod globs;
mod load;
mod matchers;
mod model;
mod packs;
mod reader;
mod remote;
mod sources;
#[cfg(test)]
mod tests;
mod transform;
mod written;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_128;

pub use globs::Globs;
pub use model::*;
pub use packs::pack_for;
pub use transform::{Case, Transform};
pub use written::Written;

use crate::document;
use crate::error::{Error, Result};
use crate::language::{Language, Languages};
use crate::pattern::Spelling;

pub const FILE_NAME: &str = "bot.toml";

/// Everything that one `bot.toml` says.
#[derive(Clone)]
pub struct RuleSet {
    /// In file order, those from `extends` first.
    pub rules: Vec<Rule>,
    /// Rules that exist but do not run: switched off, or not chosen by `--rule`.
    pub left_out: Vec<Rule>,
    /// Changes whenever any file behind the rules does, or the choice among them.
    pub digest: u128,
    /// The folder of `bot.toml`.
    pub root: PathBuf,
    /// The local files behind the rules, `bot.toml` first.
    pub files: Vec<PathBuf>,
    pub languages: Languages,
    /// Its rules were made for this run, so it knows nothing of the project's rules.
    pub is_one_off: bool,
    exclude: Globs,
    /// The language of every file, while a rule's tests run.
    only_language: Option<Arc<Language>>,
}

/// The one rule of `bot search`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Search<'a> {
    pub pattern: &'a str,
    /// Without one, every language that could take the pattern.
    pub language: Option<&'a str>,
    pub rewrite: Option<&'a str>,
    pub is_template: bool,
}

impl RuleSet {
    /// The `bot.toml` in this folder, which is absolute, or the nearest above it.
    pub fn find(folder: &Path) -> Option<PathBuf> {
        folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(|path| path.is_file())
    }

    /// Reads a rule file and what it extends. Errors name the file as `path` does, from the current folder if below it.
    pub fn load(path: &Path) -> Result<Self> {
        Self::load_with(path, Languages::built_in())
    }

    pub(crate) fn load_with(path: &Path, languages: Languages) -> Result<Self> {
        let current = std::env::current_dir().unwrap_or_default();
        let name = path.strip_prefix(&current).unwrap_or(path).to_string_lossy();
        let text = document::read(path, &name).map_err(|error| match error.hints() {
            [] => error.hint("`bot init` writes a bot.toml"),
            _ => error,
        })?;
        load::load(text, &current.join(path), languages)
    }

    /// As if `text` were the `bot.toml` in `root`.
    pub fn from_text(text: &str, root: &Path) -> Result<Self> {
        Self::from_text_with(text, root, Languages::built_in())
    }

    pub(crate) fn from_text_with(text: &str, root: &Path, languages: Languages) -> Result<Self> {
        load::load(document::decode(text.into(), FILE_NAME)?, &root.join(FILE_NAME), languages)
    }

    /// No rules, and the built-in languages.
    pub fn empty(root: &Path) -> Self {
        Self {
            rules: Vec::new(),
            left_out: Vec::new(),
            digest: 0,
            root: root.to_owned(),
            files: Vec::new(),
            languages: Languages::built_in(),
            is_one_off: false,
            exclude: Globs::default(),
            only_language: None,
        }
    }

    /// Every rule of every built-in pack.
    pub fn all_built_in() -> Result<Self> {
        let packs: Vec<String> = packs::names().map(|name| format!("builtin:{name}")).collect();
        Self::from_text(&format!("extends = {packs:?}"), Path::new(""))
    }

    /// One rule alone, which sees every file and takes each to be in this language.
    pub fn on_trial(&self, rule: &Rule, language: &Arc<Language>) -> Self {
        let (paths, exclude) = Default::default();
        let rule = Rule { languages: vec![language.clone()], is_built_in: false, paths, exclude, ..rule.clone() };
        let (languages, only_language) = (self.languages.clone(), Some(language.clone()));
        Self { rules: vec![rule], languages, only_language, ..Self::empty(&self.root) }
    }

    /// Other rules, with the languages, folder and `exclude` of these.
    pub(crate) fn with_rules(&self, rules: Vec<Rule>) -> Self {
        let (languages, exclude) = (self.languages.clone(), self.exclude.clone());
        Self { rules, languages, exclude, is_one_off: true, ..Self::empty(&self.root) }
    }

    /// Puts one rule with the id `search` in the place of all others. Languages and `exclude` stay.
    pub fn into_search(self, search: Search<'_>) -> Result<Self> {
        let pattern = Written::alone(if search.is_template { "template" } else { "pattern" }, search.pattern);
        if search.pattern.trim().is_empty() {
            return Err(Error::new("the pattern is empty").hint("write a piece of code in single quotes: 'print($X)'"));
        }
        let takes_it = |language: &Arc<Language>| search.is_template || language.has_grammar();
        let languages = match search.language {
            Some(name) => {
                self.languages.covered_by(name).map_err(|mistake| Written::alone("-l", name).error(mistake))?
            }
            None => self.languages.iter().filter(|language| takes_it(language)).cloned().collect(),
        };
        if let Some(language) = languages.iter().find(|language| !takes_it(language)) {
            return Err(Error::new(format!("{} has no grammar, so patterns do not work in it", language.title()))
                .hint("pass --template, and write holes such as :[x]"));
        }
        let finder = if search.is_template {
            let texts = vec![pattern.clone()];
            Finder::Template(Templates {
                texts,
                condition: None,
                substrings: false,
                multiline: false,
                constraint: None,
            })
        } else {
            Finder::Structural(Matcher::Pattern(pattern.clone()))
        };
        let rule = Rule {
            id: "search".to_owned(),
            languages,
            is_for_any_language: search.language.is_none(),
            finder,
            spelling: Spelling::Dollar,
            transforms: Vec::new(),
            rewrite: search.rewrite.map(|rewrite| Written::alone("rewrite", rewrite)),
            imports: Vec::new(),
            message: None,
            reason: None,
            severity: Severity::Note,
            safe: true,
            is_built_in: false,
            paths: Globs::default(),
            exclude: Globs::default(),
            tests: Vec::new(),
            origin: pattern,
        };
        let digest = xxh3_128(format!("{} {search:?}", self.digest).as_bytes());
        Ok(Self { rules: vec![rule.with_implied_transforms()], left_out: Vec::new(), digest, is_one_off: true, ..self })
    }

    /// Keeps the rules with these ids, even if they are switched off. With no id, keeps all.
    pub fn keep_only(&mut self, ids: &[String]) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        ids.iter().try_for_each(|id| self.rule(id).map(drop))?;
        let all = std::mem::take(&mut self.rules).into_iter().chain(std::mem::take(&mut self.left_out));
        (self.rules, self.left_out) = all.partition(|rule| ids.contains(&rule.id));
        self.digest = xxh3_128(format!("{} {ids:?}", self.digest).as_bytes());
        Ok(())
    }

    /// The rule with this id, whether it runs or not.
    pub fn rule(&self, id: &str) -> Result<&Rule> {
        let all = || self.rules.iter().chain(&self.left_out);
        all().find(|rule| rule.id == id).ok_or_else(|| {
            Error::new(format!("there is no rule `{id}`")).hint(load::id_hint(id, all().map(|rule| rule.id.as_str())))
        })
    }

    /// The language that `-l` names.
    pub fn language_named(&self, name: &str) -> Result<Arc<Language>> {
        self.languages.named(name).cloned().map_err(|mistake| Written::alone("-l", name).error(mistake))
    }

    /// The first rule in a text that extends nothing, read with the languages of this set.
    pub fn read_rule(&self, text: &str) -> Result<Rule> {
        load::one_rule(&document::named(FILE_NAME, text), &self.languages)
    }

    /// The language of a file, by its path from the folder of `bot.toml` or else by the shebang in `start`.
    pub fn language_of(&self, path: &Path, start: &[u8]) -> Option<Arc<Language>> {
        self.only_language.as_ref().or_else(|| self.languages.of_file(path, start)).cloned()
    }

    /// The languages that a file could be in instead of [`Self::language_of`], as a `.h` file could be in C++.
    pub fn sharers_of(&self, path: &Path) -> impl Iterator<Item = &Arc<Language>> {
        self.languages.sharers_of(path).filter(|_| self.only_language.is_none())
    }

    /// The first of those whose signs the file has.
    pub fn sharer_of(&self, path: &Path, text: &str) -> Result<Option<&Arc<Language>>> {
        for language in self.sharers_of(path) {
            if crate::template::has_signs(text, language.lexicon()?) {
                return Ok(Some(language));
            }
        }
        Ok(None)
    }

    /// Whether the top-level `exclude` covers this path.
    pub fn excludes(&self, path: &Path) -> bool {
        self.exclude.cover(path)
    }

    /// Whether it is sure to cover all below this folder, which then need not be entered.
    pub fn excludes_folder(&self, folder: &Path) -> bool {
        self.exclude.cover_folder(folder)
    }
}

/// The JSON Schema of a rule file.
pub fn schema() -> String {
    // Draft 7 is the one that TOML editors read.
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let schema = generator.into_root_schema_for::<file::RuleFile>();
    serde_json::to_string_pretty(&schema).expect("a schema is JSON")
}
