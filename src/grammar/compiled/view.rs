//! Reads a compiled language's arrays as [`Tables`].

use std::ffi::{CStr, c_char};
use std::slice::from_raw_parts;

use serde::Deserialize;
use smallvec::SmallVec;

use super::lexer::CompiledLexer;
use super::scanners::Care;
use super::{abi, guard};
use crate::error::{Error, Result};
use crate::grammar::{
    Action, ChildRole, Entry, Field, LexMode, Lexer, Limit, Production, Reduction, State, Symbol, SymbolInfo, Tables,
};

/// State 0 is tree-sitter's error recovery, which we leave to tree-sitter.
const RECOVERY_STATE: State = 0;
const START_STATE: State = 1;

pub struct Compiled {
    language: tree_sitter::Language,
    raw: &'static abi::Language,
    care: Care,
    node_types: &'static str,
}

impl Compiled {
    pub fn new(language: tree_sitter::Language, node_types: &'static str, care: Care) -> Result<Self> {
        let version = language.abi_version();
        if !abi::VERSIONS.contains(&version) || language.field_count() > usize::from(Field::MAX) {
            return Err(Error::new(format!("a grammar crate has tables of version {version}, which bot cannot read"))
                .hint("build bot with `--locked`"));
        }
        // SAFETY: the version was checked, and a grammar crate's language is a static.
        let raw = unsafe { &*language.clone().into_raw().cast::<abi::Language>() };
        Ok(Self { language, raw, care, node_types })
    }

    fn mode(&self, state: State) -> LexMode {
        assert!(u32::from(state) < self.raw.state_count);
        let width = if self.raw.in_full().is_some() { 3 } else { 2 };
        // SAFETY: there is one mode of that width per state.
        let mode = unsafe { from_raw_parts(self.raw.lex_modes.add(usize::from(state) * width), width) };
        LexMode { tokens: mode[0], external: mode[1], reserved: mode.get(2).copied().unwrap_or(0) }
    }

    /// The value for each symbol, if the state has a full row.
    fn large_row(&self, state: State) -> Option<&'static [u16]> {
        let width = self.raw.symbol_count as usize;
        // SAFETY: each large state has a full row.
        let row = || unsafe { from_raw_parts(self.raw.large_rows.add(usize::from(state) * width), width) };
        (u32::from(state) < self.raw.large_state_count).then(row)
    }

    /// Each value with the symbols that have it. Nothing for a state with a full row.
    fn small_row(&self, state: State) -> impl Iterator<Item = (u16, &'static [Symbol])> {
        let raw = self.raw;
        assert!(u32::from(state) < raw.state_count);
        let small = usize::from(state).checked_sub(raw.large_state_count as usize);
        // SAFETY: each small state has an offset, at which stands its count of groups.
        let (count, mut group) = small.map_or((0, std::ptr::null()), |small| unsafe {
            let start = raw.small_rows.add(*raw.small_row_offsets.add(small) as usize);
            (*start, start.add(1))
        });
        // SAFETY: that many whole groups follow.
        (0..count).map(move |_| unsafe {
            let (value, symbols) = (*group, from_raw_parts(group.add(2), (*group.add(1)).into()));
            group = group.add(2 + symbols.len());
            (value, symbols)
        })
    }

    /// Gives `symbols`, which all have `value` in one row, to `visit`.
    fn visit_group(&self, value: u16, symbols: &[Symbol], visit: &mut dyn FnMut(Symbol, Entry<'_>)) {
        let mut decoded = None;
        for &symbol in symbols {
            if u32::from(symbol) < self.raw.token_count {
                let (actions, reusable) = decoded.get_or_insert_with(|| self.actions(value));
                visit(symbol, Entry::Actions { actions, reusable: *reusable });
            } else {
                visit(symbol, Entry::Goto(value));
            }
        }
    }

    fn actions(&self, index: u16) -> (SmallVec<[Action; 4]>, bool) {
        // SAFETY: a token's value in a row is the index of a header, and as many actions follow as that says.
        let (header, raw) = unsafe {
            let header = self.raw.actions.add(index.into());
            (*header, from_raw_parts(header.add(1), (*header).kind.into()))
        };
        let decode = |action: &abi::Action| match (action.kind, action.precedence_or_extra_and_repeats) {
            (abi::SHIFT, [0, 0]) => Some(Action::Shift(action.symbol_or_state)),
            (abi::SHIFT, [_, 0]) => Some(Action::ShiftExtra),
            (abi::REDUCE, precedence) => Some(Action::Reduce(Reduction {
                symbol: action.symbol_or_state,
                production: action.production,
                precedence: i16::from_ne_bytes(precedence),
                count: action.count,
            })),
            (abi::ACCEPT, _) => Some(Action::Accept),
            // Shifts that only balance a repetition, and error recovery.
            _ => None,
        };
        (raw.iter().filter_map(decode).collect(), header.count != 0)
    }

    /// Notes the named kinds that productions show nonterminals as.
    fn add_aliases(&self, symbols: &mut [SymbolInfo]) {
        let mut at = self.raw.alias_map;
        // SAFETY: the map is a run of whole entries that ends in 0.
        unsafe {
            while *at != 0 {
                let aliases = from_raw_parts(at.add(2), (*at.add(1)).into());
                let shown = aliases.iter().map(|&alias| &symbols[usize::from(alias)]);
                let kinds = shown.filter(|alias| alias.visible && alias.named).map(|alias| alias.kind).collect();
                symbols[usize::from(*at)].aliases = kinds;
                at = at.add(2 + aliases.len());
            }
        }
    }
}

/// # Safety
/// `pointer` is null or a C string that lives for ever.
unsafe fn name(pointer: *const c_char) -> String {
    // SAFETY: the caller's promise.
    if pointer.is_null() { String::new() } else { unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into_owned() }
}

impl Tables for Compiled {
    fn symbols(&self) -> Vec<SymbolInfo> {
        let raw = self.raw;
        let describe = |index: usize| {
            // SAFETY: the three arrays have an entry for every symbol and alias.
            let (name, metadata, kind) = unsafe {
                (name(*raw.symbol_names.add(index)), *raw.symbol_metadata.add(index), *raw.public_symbols.add(index))
            };
            let is_repetition = index >= self.token_count() && !metadata.visible && !metadata.named;
            SymbolInfo {
                name,
                visible: metadata.visible,
                named: metadata.named,
                kind,
                is_repetition,
                aliases: Vec::new(),
            }
        };
        let mut symbols: Vec<SymbolInfo> = (0..(raw.symbol_count + raw.alias_count) as usize).map(describe).collect();
        self.add_aliases(&mut symbols);
        symbols
    }

    fn token_count(&self) -> usize {
        self.raw.token_count as usize
    }

    fn state_count(&self) -> usize {
        self.raw.state_count as usize
    }

    fn start_state(&self) -> State {
        START_STATE
    }

    fn row(&self, state: State, visit: &mut dyn FnMut(Symbol, Entry<'_>)) {
        let large = self.large_row(state).unwrap_or_default();
        for (symbol, &value) in (0..).zip(large).filter(|(_, value)| **value != 0) {
            self.visit_group(value, &[symbol], visit);
        }
        self.small_row(state).for_each(|(value, symbols)| self.visit_group(value, symbols, visit));
    }

    fn entry(&self, state: State, symbol: Symbol, visit: &mut dyn FnMut(Entry<'_>)) {
        let value = match self.large_row(state) {
            Some(row) => row.get(usize::from(symbol)).copied(),
            None => self.small_row(state).find(|(_, symbols)| symbols.contains(&symbol)).map(|(value, _)| value),
        };
        if let Some(value @ 1..) = value {
            self.visit_group(value, &[symbol], &mut |_, entry| visit(entry));
        }
    }

    fn productions(&self) -> Vec<Production> {
        let raw = self.raw;
        let width = usize::from(raw.max_alias_sequence_length);
        let describe = |index: usize| {
            // SAFETY: every production has a sequence of that width.
            let aliases = unsafe { from_raw_parts(raw.alias_sequences.add(index * width), width) };
            let mut children: Vec<ChildRole> = aliases.iter().map(|&alias| ChildRole { alias, field: 0 }).collect();
            if raw.field_count > 0 {
                // SAFETY: a language with fields has a slice of entries for every production.
                let entries = unsafe {
                    let slice = *raw.field_slices.add(index);
                    from_raw_parts(raw.field_entries.add(slice.index.into()), slice.len.into())
                };
                // Of several fields on one child, tree-sitter shows the first.
                for entry in entries.iter().rev().filter(|entry| !entry.inherited) {
                    children[usize::from(entry.child)].field = entry.field as Field;
                }
            }
            children
                .truncate(children.iter().rposition(|role| *role != ChildRole::default()).map_or(0, |last| last + 1));
            Production { children }
        };
        std::iter::once(Production::default()).chain((1..raw.production_count as usize).map(describe)).collect()
    }

    fn field_names(&self) -> Vec<String> {
        // SAFETY: there is a name for each field, counted from 1.
        let names = (1..=self.raw.field_count as usize).map(|field| unsafe { name(*self.raw.field_names.add(field)) });
        std::iter::once(String::new()).chain(names).collect()
    }

    fn lex_mode(&self, state: State) -> Option<LexMode> {
        Some(self.mode(state)).filter(|mode| state != RECOVERY_STATE && mode.tokens != abi::NO_LEXING)
    }

    fn is_first_of_its_core(&self, state: State) -> bool {
        assert!(u32::from(state) < self.raw.state_count);
        // SAFETY: every state has an entry.
        unsafe { *self.raw.primary_states.add(state.into()) == state }
    }

    fn last_resort_mode(&self) -> Option<LexMode> {
        Some(self.mode(RECOVERY_STATE))
    }

    fn lexer(&self) -> Box<dyn Lexer + '_> {
        Box::new(CompiledLexer::new(self.raw, self.care))
    }

    fn word(&self) -> Option<Symbol> {
        Some(self.raw.word_token).filter(|&word| word != 0)
    }

    fn is_reserved(&self, mode: LexMode, keyword: Symbol) -> bool {
        let Some(full) = self.raw.in_full().filter(|_| mode.reserved > 0) else { return false };
        let width = usize::from(full.max_reserved_set_size);
        // SAFETY: the mode came from these tables, so it names one of their sets.
        unsafe { from_raw_parts(full.reserved_words.add(usize::from(mode.reserved) * width), width) }.contains(&keyword)
    }

    /// Only the crate's `node-types.json` has these for both versions.
    fn supertypes(&self) -> Vec<(String, Vec<String>)> {
        #[derive(Deserialize)]
        struct NodeType {
            r#type: String,
            #[serde(default)]
            subtypes: Vec<NodeType>,
        }
        let types: Vec<NodeType> = serde_json::from_str(self.node_types).unwrap_or_default();
        let names = |members: Vec<NodeType>| members.into_iter().map(|member| member.r#type).collect();
        types.into_iter().filter(|it| !it.subtypes.is_empty()).map(|it| (it.r#type, names(it.subtypes))).collect()
    }

    fn tree_sitter(&self) -> Option<&tree_sitter::Language> {
        Some(&self.language)
    }

    fn parse_with_tree_sitter(
        &self,
        text: &str,
        may_go_on: &mut dyn FnMut() -> bool,
    ) -> Result<Option<tree_sitter::Tree>, Limit> {
        guard::parse(self.raw, self.care, text, may_go_on)
    }
}
