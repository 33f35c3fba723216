//! The registry: which language a file is, and how to parse it. A language is one record under `grammars/`.
//!
//! Names and file patterns are indexed at build time. A record is parsed when its language is first used.

mod dialect;
mod fragments;
mod lexicon;
mod operators;
mod positions;
mod record;
mod registry;
mod repairs;
mod selector;
mod syntax;
mod syntax_tree;

use std::sync::{Arc, OnceLock};

pub use lexicon::{Form, FormKind, Lexicon};
pub use positions::{Escapes, Positions, Wrapper};
pub use record::{Layout, Record};
pub use registry::Languages;
pub use repairs::Repairs;
pub use selector::{NodeView, Place};
pub use syntax::{Kinds, NeverBare, Optional, OptionalItem, Syntax};
pub use syntax_tree::SyntaxTree;

use crate::document;
use crate::error::{Error, NamedText, Result};
use crate::grammar::Grammar;
use crate::grammar::generated::Store;
use syntax::SyntaxRecord;

/// What `build.rs` takes from one file under `grammars/`.
struct BuiltIn {
    name: &'static str,
    title: &'static str,
    aliases: &'static [&'static str],
    covers: &'static [&'static str],
    extensions: &'static [&'static str],
    shared_extensions: &'static [&'static str],
    file_names: &'static [&'static str],
    shebangs: &'static [&'static str],
    has_syntax: bool,
    /// The name and text of its `.grammar` file.
    grammar: Option<(&'static str, &'static str)>,
    record: &'static str,
}

const BUILT_IN: &[BuiltIn] = include!(concat!(env!("OUT_DIR"), "/grammars.rs"));

#[derive(Default)]
pub struct Language {
    /// In lower case.
    pub name: String,
    built_in: Option<&'static BuiltIn>,
    /// What `bot.toml` says about it. This comes before the built-in record.
    declared: Option<Declared>,
    syntax: OnceLock<Result<Arc<Syntax>>>,
    lexicon: OnceLock<Result<Arc<Lexicon>>>,
    store: OnceLock<Arc<dyn Store>>,
}

/// A `[language.NAME]` table.
pub struct Declared {
    pub record: Record,
    pub file: Arc<NamedText>,
    /// The file that its `grammar` key names.
    pub grammar: Option<Arc<NamedText>>,
}

impl Language {
    /// The tables and the record's `[syntax]`, loaded on first use. `None` for a language that has only delimiters.
    pub fn syntax(&self) -> Result<Option<&Arc<Syntax>>> {
        if !self.has_grammar() {
            return Ok(None);
        }
        self.syntax.get_or_init(|| self.load_syntax()).as_ref().map(Some).map_err(Error::clone)
    }

    /// Where to keep tables that are generated from a `.grammar` file.
    pub fn keep_tables_in(&self, store: &Arc<dyn Store>) {
        self.store.get_or_init(|| store.clone());
    }

    /// Its comments, strings and delimiters, loaded on first use.
    pub fn lexicon(&self) -> Result<&Arc<Lexicon>> {
        let load = || {
            let built_in = self.built_in_record()?;
            let declared = self.declared.as_ref().map(|declared| (&declared.record, &declared.file));
            let records: Vec<_> = built_in.iter().map(|(record, file)| (record, file)).chain(declared).collect();
            Lexicon::new(&records).map(Arc::new)
        };
        self.lexicon.get_or_init(load).as_ref().map_err(Error::clone)
    }

    /// Whether `match` and `kind` work in it. Loads nothing.
    pub fn has_grammar(&self) -> bool {
        self.built_in.is_some_and(|built_in| built_in.has_syntax || built_in.grammar.is_some())
            || self.has_own_grammar()
    }

    /// Whether `bot.toml` names its `.grammar` file.
    pub fn has_own_grammar(&self) -> bool {
        self.declared.as_ref().is_some_and(|declared| declared.grammar.is_some())
    }

    /// The name as people write it in prose: `C++`.
    pub fn title(&self) -> &str {
        let declared = self.declared.as_ref().and_then(|declared| declared.record.title.as_deref());
        declared.or(self.built_in.map(|built_in| built_in.title)).unwrap_or(&self.name)
    }

    pub fn aliases(&self) -> impl Iterator<Item = &str> {
        self.listed(|record| &record.aliases, |built_in| built_in.aliases)
    }

    /// Without the dot.
    pub fn extensions(&self) -> impl Iterator<Item = &str> {
        self.listed(|record| &record.extensions, |built_in| built_in.extensions).map(registry::bare_extension)
    }

    /// Extensions of another language, whose files may be in this one.
    pub fn shared_extensions(&self) -> impl Iterator<Item = &str> {
        let listed = self.listed(|record| &record.shared_extensions, |built_in| built_in.shared_extensions);
        listed.map(registry::bare_extension)
    }

    pub fn file_names(&self) -> impl Iterator<Item = &str> {
        self.listed(|record| &record.file_names, |built_in| built_in.file_names)
    }

    pub fn shebangs(&self) -> impl Iterator<Item = &str> {
        self.listed(|record| &record.shebangs, |built_in| built_in.shebangs)
    }

    /// Whether one is a variant of the other, as TSX is of TypeScript.
    pub fn is_kin(&self, other: &Self) -> bool {
        self.covers().any(|name| other.answers_to(name)) || other.covers().any(|name| self.answers_to(name))
    }

    fn answers_to(&self, name: &str) -> bool {
        is_same_name(&self.name, name) || self.aliases().any(|alias| is_same_name(alias, name))
    }

    fn covers(&self) -> impl Iterator<Item = &str> {
        self.listed(|record| &record.covers, |built_in| built_in.covers)
    }

    fn listed(
        &self,
        of_record: fn(&Record) -> &document::List,
        of_built_in: fn(&BuiltIn) -> &'static [&'static str],
    ) -> impl Iterator<Item = &str> {
        let declared = self.declared.as_ref().map_or(&[][..], |declared| of_record(&declared.record));
        declared.iter().map(|item| item.as_str()).chain(self.built_in.map_or(&[][..], of_built_in).iter().copied())
    }

    fn load_syntax(&self) -> Result<Arc<Syntax>> {
        let declared = self.declared.as_ref();
        let own_grammar = declared.and_then(|declared| declared.grammar.clone());
        // A built-in `[syntax]` names the node kinds of the built-in grammar, so it does not fit another.
        let mut built_in = self.built_in.filter(|_| own_grammar.is_none());
        let mut records = Vec::from_iter(declared.and_then(|declared| declared.record.syntax.clone()));
        if let Some(name) = records.first().and_then(|record| record.like.as_deref()) {
            let unknown = || {
                Error::new(format!("`like` names `{name}`, which is no built-in language"))
                    .hint("`bot languages` lists them")
            };
            built_in = Some(BUILT_IN.iter().find(|other| is_same_name(other.name, name)).ok_or_else(unknown)?);
        }
        while let Some(record) = built_in.map(BuiltIn::parse).transpose()?.and_then(|(record, _)| record.syntax) {
            built_in = BUILT_IN.iter().find(|other| Some(other.name) == record.like.as_deref());
            records.push(record);
        }
        let record = if records.is_empty() { SyntaxRecord::default() } else { records.remove(0) };
        let embedded = || self.built_in?.grammar.map(|(name, text)| document::named(name, text));
        let grammar = match own_grammar.or_else(embedded) {
            Some(file) => Grammar::generate(&file, self.store.get().map(Arc::as_ref))?,
            None => Grammar::built_in(&self.name)?,
        };
        let syntax = Syntax::new(grammar, self.lexicon()?.clone(), &record, &records)?;
        // The tests check the built-in records, so that a hook need not.
        if declared.is_some() || cfg!(debug_assertions) {
            syntax.check()?;
        }
        Ok(Arc::new(syntax))
    }

    fn built_in_record(&self) -> Result<Option<(Record, Arc<NamedText>)>> {
        self.built_in.map(BuiltIn::parse).transpose()
    }
}

impl BuiltIn {
    fn parse(&self) -> Result<(Record, Arc<NamedText>)> {
        let file = document::named(&format!("grammars/{}.toml", self.name), self.record);
        Ok((document::parse(&file)?, file))
    }
}

/// Letter case and the blanks around what was `written` do not count.
fn is_same_name(known: &str, written: &str) -> bool {
    known.chars().flat_map(char::to_lowercase).eq(written.trim().chars().flat_map(char::to_lowercase))
}
