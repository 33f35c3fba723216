//! The interface between LR tables, wherever they come from, and the parsers that run on them.

use rustc_hash::FxHashMap;

use super::generated::Generated;

/// Tokens come first, from [`END`] on; then nonterminals; then names that exist only as aliases.
pub type Symbol = u16;
pub type State = u16;
/// The role of a child in its parent, counted from 1. 0 is none.
pub type Field = u8;

/// The end of the text.
pub const END: Symbol = 0;

/// One source of LR tables. Nothing here is on a hot path but the lexer: [`super::Grammar`] keeps what it reads.
pub trait Tables: Send + Sync {
    fn symbols(&self) -> Vec<SymbolInfo>;
    fn token_count(&self) -> usize;
    fn state_count(&self) -> usize;
    fn start_state(&self) -> State;
    /// Calls `visit` for each symbol that `state` has an entry for.
    fn row(&self, state: State, visit: &mut dyn FnMut(Symbol, Entry<'_>));
    /// Calls `visit` if `state` has an entry for `symbol`.
    fn entry(&self, state: State, symbol: Symbol, visit: &mut dyn FnMut(Entry<'_>)) {
        self.row(state, &mut |found, entry| {
            if found == symbol {
                visit(entry);
            }
        });
    }
    /// Indexed by [`Reduction::production`]. The first has neither aliases nor fields.
    fn productions(&self) -> Vec<Production>;
    /// Indexed by [`Field`].
    fn field_names(&self) -> Vec<String> {
        vec![String::new()]
    }
    /// `None` in a state that is never entered, or that ends an extra nonterminal: its action stands under [`END`].
    fn lex_mode(&self, state: State) -> Option<LexMode>;
    /// False for a state that differs from an earlier one only in what may follow its productions.
    fn is_first_of_its_core(&self, _state: State) -> bool {
        true
    }
    /// The mode to try when a state's own finds no token.
    fn last_resort_mode(&self) -> Option<LexMode> {
        None
    }
    fn lexer(&self) -> Box<dyn Lexer + '_>;
    /// The token whose lexemes may spell keywords.
    fn word(&self) -> Option<Symbol> {
        None
    }
    /// Whether a keyword can never be a plain word in this mode.
    fn is_reserved(&self, _mode: LexMode, _keyword: Symbol) -> bool {
        false
    }
    /// Names that stand for several node kinds, such as `expression`, each with the names of those kinds.
    fn supertypes(&self) -> Vec<(String, Vec<String>)>;
    /// The grammar crate's language as it is, to measure and test ours against.
    fn tree_sitter(&self) -> Option<&tree_sitter::Language> {
        None
    }
    /// Runs tree-sitter's own parser, which recovers from syntax errors, for as long as `may_go_on` says.
    fn parse_with_tree_sitter(
        &self,
        _text: &str,
        _may_go_on: &mut dyn FnMut() -> bool,
    ) -> Result<Option<tree_sitter::Tree>, Limit> {
        Ok(None)
    }
    /// The grammar behind generated tables. With one, fibers keep every reading, and the chart parser is the fallback.
    fn generated(&self) -> Option<&Generated> {
        None
    }
}

/// Why no parser can give a tree for a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Steps,
    Time,
    /// A hand-written scanner has no room to remember all that is open.
    Nesting,
}

/// Goes on a sentence that says of a file, "it is past".
impl std::fmt::Display for Limit {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(match self {
            Self::Steps => "the parser's limit on steps",
            Self::Time => "the parser's limit on time",
            Self::Nesting => "the limit on the nesting depth of indentation, strings and heredocs",
        })
    }
}

#[derive(Clone, Debug)]
pub struct SymbolInfo {
    /// A node kind, or the text of a keyword or punctuation.
    pub name: String,
    /// A hidden symbol makes no node: its children take its place.
    pub visible: bool,
    /// False for keywords and punctuation.
    pub named: bool,
    /// The one symbol that stands in trees for all symbols of this name.
    pub kind: Symbol,
    /// A hidden left-recursive list. An incremental parse skips along these.
    pub is_repetition: bool,
    /// The named kinds that productions show this nonterminal as, other than its own.
    pub aliases: Vec<Symbol>,
}

pub enum Entry<'a> {
    /// For a token. Several actions are a conflict: reductions first, then at most one shift.
    Actions { actions: &'a [Action], reusable: bool },
    /// For a nonterminal.
    Goto(State),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Shift(State),
    /// Takes a token that may stand anywhere, such as a comment, and stays in the state.
    ShiftExtra,
    Reduce(Reduction),
    /// Under [`END`], with the start symbol on the stack. That symbol must be visible: it is the root.
    Accept,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reduction {
    pub symbol: Symbol,
    pub production: u16,
    /// Of two parses of the same text, the one with the greater sum wins.
    pub precedence: i16,
    /// How many children it takes, extras not counted.
    pub count: u8,
}

/// What a production says about its children, by their index with extras not counted.
#[derive(Clone, Debug, Default)]
pub struct Production {
    pub children: Vec<ChildRole>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ChildRole {
    /// The symbol that the child is shown as, or 0.
    pub alias: Symbol,
    pub field: Field,
}

/// Which tokens a lexer considers. States with equal modes lex alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LexMode {
    pub tokens: u16,
    /// The tokens asked of a hand-written scanner; 0 is none.
    pub external: u16,
    pub reserved: u16,
}

pub trait Lexer {
    /// The first token at or after `at`, white space skipped; [`END`] at the end of the text.
    fn lex(
        &mut self,
        text: &[u8],
        at: u32,
        mode: LexMode,
        scanner: Scanner,
        states: &mut ScannerStates,
    ) -> Option<Lexeme>;
    /// One past the last byte that any call so far has looked at; past the text's length once its end was seen.
    fn reach(&self) -> u32;
    /// Once it has hit one, its answers are wrong.
    fn limit(&self) -> Option<Limit> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lexeme {
    pub symbol: Symbol,
    /// The keyword that this word spells, or 0. The parser takes it where it is valid or reserved.
    pub keyword: Symbol,
    pub start: u32,
    pub end: u32,
    /// The scanner's state after the token.
    pub scanner: Scanner,
    pub is_external: bool,
}

/// The state of a hand-written scanner (open strings, indentation), as a number in [`ScannerStates`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Scanner(u32);

impl Scanner {
    const SUPPLIED: u32 = 1 << 31;

    /// Whether the parser has taken a token here that a repair supplied. Scanners do not see this.
    pub fn is_supplied(self) -> bool {
        self.0 & Self::SUPPLIED != 0
    }

    #[inline]
    pub fn with_supplied(self, is_supplied: bool) -> Self {
        Self(if is_supplied { self.0 | Self::SUPPLIED } else { self.0 & !Self::SUPPLIED })
    }
}

/// Each distinct scanner state once, so that states compare as numbers. The default state is empty.
#[derive(Clone, Debug, Default)]
pub struct ScannerStates {
    states: Vec<Box<[u8]>>,
    hashes: Vec<u64>,
    numbers: FxHashMap<Box<[u8]>, Scanner>,
}

impl ScannerStates {
    #[inline]
    pub fn bytes(&self, scanner: Scanner) -> &[u8] {
        scanner.with_supplied(false).0.checked_sub(1).map_or(&[], |index| &self.states[index as usize])
    }

    /// The same for equal states of different parses.
    #[inline]
    pub fn hash(&self, scanner: Scanner) -> u64 {
        scanner.with_supplied(false).0.checked_sub(1).map_or(0, |index| self.hashes[index as usize])
    }

    pub fn number(&mut self, bytes: &[u8]) -> Scanner {
        if bytes.is_empty() {
            return Scanner::default();
        }
        if let Some(&known) = self.numbers.get(bytes) {
            return known;
        }
        self.states.push(bytes.into());
        self.hashes.push(xxhash_rust::xxh3::xxh3_64(bytes));
        let scanner = Scanner(self.states.len() as u32);
        self.numbers.insert(bytes.into(), scanner);
        scanner
    }
}
