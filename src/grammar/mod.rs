//! LR tables: those compiled into tree-sitter's grammar crates, and those generated from `.grammar` files.
//!
//! Both stand behind [`Tables`], and every parser reads them through a [`Grammar`].

mod compiled;
pub mod generated;
mod rows;
mod tables;

use std::sync::OnceLock;

use rows::DroppedFork;
pub use rows::{Cell, Row, WrongFork};
pub use tables::*;

use crate::error::{Error, Result};

/// A language's tables in the form that the parsers read.
pub struct Grammar {
    tables: Box<dyn Tables>,
    symbols: Vec<SymbolInfo>,
    productions: Vec<Production>,
    fields: Vec<String>,
    token_count: usize,
    /// A file visits few of the states, so a row is unpacked on its first use.
    rows: Box<[OnceLock<Row>]>,
    supertypes: OnceLock<Vec<(String, Vec<String>)>>,
    more_supertypes: Vec<(String, Vec<String>)>,
    dropped_forks: Vec<DroppedFork>,
}

impl Grammar {
    pub fn new(tables: Box<dyn Tables>) -> Self {
        let mut symbols = tables.symbols();
        if tables.generated().is_none() {
            let (name, kind) = ("text passed over".to_owned(), symbols.len() as Symbol);
            symbols.push(SymbolInfo {
                name,
                visible: true,
                named: false,
                kind,
                is_repetition: false,
                aliases: Vec::new(),
            });
        }
        Self {
            symbols,
            productions: tables.productions(),
            fields: tables.field_names(),
            token_count: tables.token_count(),
            rows: (0..tables.state_count()).map(|_| OnceLock::new()).collect(),
            supertypes: OnceLock::new(),
            more_supertypes: Vec::new(),
            dropped_forks: Vec::new(),
            tables,
        }
    }

    /// The tables of the grammar crate of this name: `python`, `csharp`, `tsx`.
    pub fn built_in(name: &str) -> Result<Self> {
        Ok(Self::new(Box::new(compiled::load(name)?)))
    }

    /// With more names that stand for several kinds.
    pub fn with_supertypes(self, more: impl IntoIterator<Item = (String, Vec<String>)>) -> Self {
        Self { more_supertypes: more.into_iter().collect(), ..self }
    }

    /// Without some of the alternatives at its conflicts.
    pub fn without_forks(mut self, forks: &[WrongFork]) -> Result<Self> {
        for WrongFork { rule, before, beside } in forks {
            let beside = beside.as_ref().map(|token| self.symbols_named(token, true)).transpose()?;
            let tokens: Result<Vec<_>> =
                before.split_whitespace().map(|token| self.symbols_named(token, true)).collect();
            let (rules, tokens) = (self.symbols_named(rule, false)?, tokens?.concat());
            self.dropped_forks.push(DroppedFork { rules, tokens, beside });
        }
        Ok(self)
    }

    /// With keywords that are values, and so named nodes.
    pub fn with_named_tokens(mut self, tokens: &[String]) -> Result<Self> {
        for token in tokens {
            self.symbols_named(token, true)?
                .into_iter()
                .for_each(|symbol| self.symbols[usize::from(symbol)].named = true);
        }
        Ok(self)
    }

    fn symbols_named(&self, name: &str, is_token: bool) -> Result<Vec<Symbol>> {
        let is_it = |&symbol: &Symbol| self.name(symbol) == name && self.is_token(symbol) == is_token;
        let found = Vec::from_iter((0..self.symbols.len() as Symbol).filter(is_it));
        if found.is_empty() {
            let what = if is_token { "token" } else { "rule" };
            return Err(Error::new(format!("`[syntax]` names the {what} `{name}`, which the grammar does not have"))
                .hint("write it as the grammar's source does"));
        }
        Ok(found)
    }

    pub fn tables(&self) -> &dyn Tables {
        &*self.tables
    }

    #[inline(always)]
    pub fn row(&self, state: State) -> &Row {
        self.rows[usize::from(state)]
            .get_or_init(|| Row::unpack(self.tables(), state, self.symbols.len(), &self.dropped_forks))
    }

    pub fn symbols(&self) -> &[SymbolInfo] {
        &self.symbols
    }

    #[inline]
    pub fn symbol(&self, symbol: Symbol) -> &SymbolInfo {
        &self.symbols[usize::from(symbol)]
    }

    /// The kind of text that a repair passes over. Generated grammars, which have no repairs, lack it.
    pub fn passed_over(&self) -> Option<Symbol> {
        self.tables.generated().is_none().then(|| self.symbols.len() as Symbol - 1)
    }

    pub fn is_token(&self, symbol: Symbol) -> bool {
        usize::from(symbol) < self.token_count
    }

    #[inline]
    pub fn roles(&self, production: u16) -> &[ChildRole] {
        &self.productions[usize::from(production)].children
    }

    /// The name of a node's kind.
    pub fn name(&self, kind: Symbol) -> &str {
        self.symbols.get(usize::from(kind)).map_or("ERROR", |symbol| &symbol.name)
    }

    pub fn field(&self, name: &str) -> Option<Field> {
        self.fields.iter().position(|field| field == name).map(|index| index as Field)
    }

    pub fn field_names(&self) -> &[String] {
        &self.fields
    }

    /// The named kinds that `name` stands for: itself or, for a supertype, all below it. Empty if it is unknown.
    pub fn kinds_named(&self, name: &str) -> Vec<Symbol> {
        let mut kinds: Vec<Symbol> = self.named_kinds().filter(|&kind| self.name(kind) == name).collect();
        // A rule of a `.grammar` file can give its name to some of the kinds that it stands for.
        if !kinds.is_empty() && self.tables.generated().is_none() {
            return kinds;
        }
        // Whether a supertype's name starts with `_` varies between grammars, and users need not know.
        let mut pending = vec![name.trim_start_matches('_')];
        let mut seen = pending.clone();
        while let Some(supertype) = pending.pop() {
            let members = self.supertypes().iter().filter(|(name, _)| name.trim_start_matches('_') == supertype);
            for member in members.flat_map(|(_, members)| members) {
                kinds.extend(self.named_kinds().filter(|&kind| self.name(kind) == member));
                let member = member.trim_start_matches('_');
                if !seen.contains(&member) {
                    seen.push(member);
                    pending.push(member);
                }
            }
        }
        kinds.sort_unstable();
        kinds.dedup();
        kinds
    }

    /// Every name that [`Self::kinds_named`] knows.
    pub fn kind_names(&self) -> impl Iterator<Item = &str> {
        let supertypes = self.supertypes().iter().map(|(name, _)| name.trim_start_matches('_'));
        self.named_kinds().map(|kind| self.name(kind)).chain(supertypes)
    }

    /// Few names for these kinds: a supertype stands for its kinds where all or nearly all are among them.
    pub fn summarise(&self, kinds: &[Symbol]) -> Vec<String> {
        let mut supertypes: Vec<(&str, Vec<Symbol>)> =
            self.supertypes().iter().map(|(name, _)| (name.trim_start_matches('_'), self.kinds_named(name))).collect();
        supertypes.sort_by_key(|(_, members)| usize::MAX - members.len());
        let (mut names, mut rest) = (Vec::new(), kinds.to_vec());
        for (name, members) in supertypes {
            let missing: Vec<&str> = members.iter().filter(|it| !kinds.contains(it)).map(|&it| self.name(it)).collect();
            if rest.iter().filter(|it| members.contains(it)).count() > 1 + 4 * missing.len() {
                rest.retain(|kind| !members.contains(kind));
                names.push(if missing.is_empty() {
                    name.to_owned()
                } else {
                    format!("{name} (but not {})", missing.join(", "))
                });
            }
        }
        names.extend(rest.into_iter().map(|kind| self.name(kind).to_owned()));
        names
    }

    /// Every kind that a named node can have.
    pub fn named_kinds(&self) -> impl Iterator<Item = Symbol> + '_ {
        let is_kind = |(index, symbol): &(Symbol, &SymbolInfo)| symbol.visible && symbol.named && symbol.kind == *index;
        (0..).zip(&self.symbols).filter(is_kind).map(|(index, _)| index)
    }

    fn supertypes(&self) -> &[(String, Vec<String>)] {
        self.supertypes.get_or_init(|| [self.tables.supertypes(), self.more_supertypes.clone()].concat())
    }
}
