//! The library's way to parse with a `.grammar` and run code of one's own at each reduction.

use std::hash::Hash;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Effects, Memory, Names, Reducing};
use crate::document;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::grammar::generated::{Generated, Role};
use crate::parse::{explain_stop, outline, parser};

/// Side effects during a parse.
///
/// Where the grammar allows several readings, the parser follows each in a fiber with its own copy of the state.
/// Fibers merge only if their states are equal.
///
/// ```
/// use reflexbot::{Actions, Parser, Reduced};
///
/// /// Allows `-` only between spaces, and counts the statements.
/// struct Spacing;
///
/// impl Actions for Spacing {
///     type State = u32;
///
///     fn reduce(&self, statements: &mut u32, node: &Reduced<'_>) -> bool {
///         *statements += u32::from(node.kind() == "Statement");
///         match node.kind() {
///             "Difference" => node.text().contains(" - "),
///             "Negative" => !node.text().starts_with("- "),
///             _ => true,
///         }
///     }
/// }
///
/// let parser = Parser::new(r#"
///     <number> : /[0-9]+/ ;
///     File : Statement* ;
///     Statement : Value {{Statement}} ;
///     Value : <number> | "-" <number> {{Negative}} | <number> "-" <number> {{Difference}} ;
/// "#)?;
/// assert_eq!(parser.parse("3 - 1", &Spacing)?.states, [1]);
/// assert_eq!(parser.parse("3 -1", &Spacing)?.states, [2]);
/// # Ok::<(), reflexbot::Error>(())
/// ```
pub trait Actions {
    /// What a fiber knows. It is cloned at each node, so keep it small or share its parts.
    type State: Clone + Default + Eq + Hash;

    /// Runs as soon as a fiber has read a whole node, children first. `false` ends the fiber.
    fn reduce(&self, state: &mut Self::State, node: &Reduced<'_>) -> bool;
}

/// A node that a fiber has just read, as [`Actions::reduce`] sees it.
pub struct Reduced<'a> {
    kind: &'a str,
    text: &'a str,
    reduction: &'a Reducing<'a>,
}

impl Reduced<'_> {
    /// Its `{{Kind}}`, or the name of its rule.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// Its bytes in the parsed text.
    pub fn range(&self) -> Range<usize> {
        self.reduction.range.clone()
    }

    /// Its text, from its first token to its last.
    pub fn text(&self) -> &str {
        &self.text[self.range()]
    }

    /// The text of each child, with keywords and punctuation but without comments.
    pub fn children(&self) -> Vec<&str> {
        (self.reduction.children)().into_iter().map(|range| &self.text[range]).collect()
    }
}

/// A parser for the language of one `.grammar` file, which runs [`Actions`] as it reads.
///
/// Building it takes much longer than a parse. It can be kept, and shared between threads.
///
/// ```
/// use reflexbot::{Actions, Parser, Reduced};
///
/// struct Keys;
///
/// impl Actions for Keys {
///     type State = Vec<String>;
///
///     fn reduce(&self, keys: &mut Vec<String>, node: &Reduced<'_>) -> bool {
///         if node.kind() == "Pair" {
///             keys.push(node.children()[0].to_owned());
///         }
///         true
///     }
/// }
///
/// let parser = Parser::new(r#"<word> : /[a-z]+/ ; File : Pair* ; Pair : <word> "=" <word> ;"#)?;
/// assert_eq!(parser.parse("a = b c = d", &Keys)?.states, [["a", "c"]]);
/// assert_eq!(parser.parse("a b", &Keys).unwrap_err().message(), r#"expected "=", found "b""#);
/// # Ok::<(), reflexbot::Error>(())
/// ```
pub struct Parser {
    grammar: Grammar,
}

/// The result of [`Parser::parse`]: what the fibers that reached the end of the text came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome<S> {
    /// Each different state that one of them ended in.
    pub states: Vec<S>,
    /// Their readings, as `bot grammar check` prints them.
    pub tree: String,
    /// Whether there were too many readings for `tree` to show them all. `states` is complete even then.
    pub lacks_readings: bool,
}

impl Parser {
    /// Reads the text of a `.grammar` file.
    ///
    /// # Errors
    ///
    /// The grammar's first mistake, or the limit on its size that it is past. Conflicts are no mistakes.
    pub fn new(grammar: &str) -> Result<Self> {
        Ok(Self { grammar: Grammar::generate(&document::named("grammar", grammar), None)? })
    }

    /// Parses the whole text. The first fiber starts with the default state.
    ///
    /// # Errors
    ///
    /// If no fiber reaches the end of the text, or if they take more steps than the limit allows. To explain that, the
    /// text is parsed once more, so the actions run again.
    pub fn parse<A: Actions>(&self, text: &str, actions: &A) -> Result<Outcome<A::State>> {
        let Some(tables) = self.grammar.tables().generated() else { unreachable!("`new` generates the tables") };
        let first = (0, A::State::default());
        let numbers = FxHashMap::from_iter([(first.clone(), 0)]);
        let names = Names::new(tables, text.as_bytes());
        let mut effects = WithActions { tables, text, names, actions, states: vec![first], numbers };
        let (parsed, memories) = match parser::run_with_effects(&self.grammar, text.as_bytes(), &mut effects) {
            Ok(done) => done,
            Err(_) => return Err(explain_stop(&self.grammar, &document::named("text", text), Some(&mut effects))),
        };
        let mut seen = FxHashSet::default();
        let states = memories.into_iter().map(|memory| &effects.states[memory as usize].1);
        let states = states.filter(|&state| seen.insert(state)).cloned().collect();
        Ok(Outcome {
            states,
            tree: outline(&self.grammar, &parsed.tree, text),
            lacks_readings: parsed.tree.lacks_readings(),
        })
    }
}

/// The grammar's own effects, then the caller's.
struct WithActions<'a, A: Actions> {
    tables: &'a Generated,
    text: &'a str,
    names: Names<'a>,
    actions: &'a A,
    states: Vec<(Memory, A::State)>,
    numbers: FxHashMap<(Memory, A::State), Memory>,
}

impl<A: Actions> Effects for WithActions<'_, A> {
    fn apply(&mut self, reduction: &Reducing<'_>) -> Option<Memory> {
        let symbol = &self.tables.symbols[usize::from(reduction.symbol)];
        if matches!(symbol.role, Role::Hidden | Role::List) {
            return Some(reduction.memory);
        }
        let (memory, mut state) = self.states[reduction.memory as usize].clone();
        let memory_before = self.states[reduction.memory_before as usize].0;
        let range = reduction.range.clone();
        let memory = self.names.apply(&Reducing { memory, memory_before, range, ..*reduction })?;
        let node = Reduced { kind: &symbol.name, text: self.text, reduction };
        if symbol.role == Role::Node && !self.actions.reduce(&mut state, &node) {
            return None;
        }
        Some(*self.numbers.entry((memory, state)).or_insert_with_key(|key| {
            self.states.push(key.clone());
            self.states.len() as Memory - 1
        }))
    }
}
