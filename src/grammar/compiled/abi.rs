//! The memory layout of a generated tree-sitter language, for ABI versions 14 and 15.

use std::ffi::{c_char, c_void};
use std::ops::RangeInclusive;

pub const VERSIONS: RangeInclusive<usize> = 14..=15;
/// From this version on, a lex mode has a third number, and the language is a [`FullLanguage`].
const FULL_SINCE: u32 = 15;
/// The room that tree-sitter gives a scanner's state.
pub const STATE_BYTES: usize = 1024;
/// In place of a lexer state: this parser state ends an extra nonterminal.
pub const NO_LEXING: u16 = u16::MAX;

pub const SHIFT: u8 = 0;
pub const REDUCE: u8 = 1;
pub const ACCEPT: u8 = 2;

pub type Advance = unsafe extern "C" fn(*mut Callbacks, bool);
pub type LexFunction = unsafe extern "C" fn(*mut Callbacks, u16) -> bool;

/// The part of `TSLanguage` that both versions have.
#[repr(C)]
pub struct Language {
    pub version: u32,
    pub symbol_count: u32,
    pub alias_count: u32,
    pub token_count: u32,
    pub external_token_count: u32,
    pub state_count: u32,
    pub large_state_count: u32,
    pub production_count: u32,
    pub field_count: u32,
    pub max_alias_sequence_length: u16,
    /// A full row for each of the large states.
    pub large_rows: *const u16,
    /// For each other state: a count of groups, then per group a value, a count and that many symbols.
    pub small_rows: *const u16,
    pub small_row_offsets: *const u32,
    /// Lists of actions, each behind a header whose first two bytes are its length and whether it is reusable.
    pub actions: *const Action,
    pub symbol_names: *const *const c_char,
    pub field_names: *const *const c_char,
    pub field_slices: *const Slice,
    pub field_entries: *const FieldEntry,
    pub symbol_metadata: *const Metadata,
    pub public_symbols: *const u16,
    /// Per aliased nonterminal: itself, a count and that many aliases. Ends in 0.
    pub alias_map: *const u16,
    pub alias_sequences: *const u16,
    pub lex_modes: *const u16,
    pub lex: LexFunction,
    pub lex_keyword: Option<LexFunction>,
    pub word_token: u16,
    pub scanner: ExternalScanner,
    pub primary_states: *const u16,
}

// SAFETY: everything behind the pointers is constant data or code.
unsafe impl Sync for Language {}

/// `TSLanguage` in version 15.
#[repr(C)]
pub struct FullLanguage {
    pub language: Language,
    pub name: *const c_char,
    /// The sets of reserved words, each padded with zeros to the same length; the first set is empty.
    pub reserved_words: *const u16,
    pub max_reserved_set_size: u16,
    pub supertype_count: u32,
    pub supertype_tables: [*const c_void; 3],
    pub grammar_version: [u8; 3],
}

impl Language {
    /// `None` for an earlier version.
    pub fn in_full(&'static self) -> Option<&'static FullLanguage> {
        // SAFETY: a static language of that version is the start of a whole `TSLanguage`, which C code laid out.
        (self.version >= FULL_SINCE)
            .then(|| unsafe { &*std::ptr::with_exposed_provenance(std::ptr::from_ref(self).addr()) })
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ExternalScanner {
    /// For each scanner mode, which external tokens are valid.
    pub valid_tokens: *const bool,
    pub symbols: *const u16,
    pub create: Option<unsafe extern "C" fn() -> *mut c_void>,
    pub destroy: Option<unsafe extern "C" fn(*mut c_void)>,
    pub scan: Option<unsafe extern "C" fn(*mut c_void, *mut Callbacks, *const bool) -> bool>,
    pub serialize: Option<unsafe extern "C" fn(*mut c_void, *mut u8) -> u32>,
    pub deserialize: Option<unsafe extern "C" fn(*mut c_void, *const u8, u32)>,
}

/// A union in C. The fields are named for a reduction, then for a shift.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Action {
    pub kind: u8,
    pub count: u8,
    pub symbol_or_state: u16,
    pub precedence_or_extra_and_repeats: [u8; 2],
    pub production: u16,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Slice {
    pub index: u16,
    pub len: u16,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct FieldEntry {
    pub field: u16,
    pub child: u8,
    pub inherited: bool,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Metadata {
    pub visible: bool,
    pub named: bool,
    pub supertype: bool,
}

/// `TSLexer`: how lexers and scanners read the text.
#[repr(C)]
pub struct Callbacks {
    pub lookahead: i32,
    pub result: u16,
    pub advance: Advance,
    pub mark_end: unsafe extern "C" fn(*mut Callbacks),
    pub column: unsafe extern "C" fn(*mut Callbacks) -> u32,
    pub is_at_range_start: unsafe extern "C" fn(*mut Callbacks) -> bool,
    pub is_at_end: unsafe extern "C" fn(*mut Callbacks) -> bool,
    pub log: unsafe extern "C" fn(*mut Callbacks),
}
