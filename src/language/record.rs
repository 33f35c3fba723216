//! A language as it is written: a file under `grammars/`, or a `[language.NAME]` table in `bot.toml`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::syntax::SyntaxRecord;
use crate::document::{At, List, Shape, Shaped};

/// A new language, or additions to a built-in one.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Language")]
pub struct Record {
    /// The name as people write it in prose.
    pub title: Option<String>,
    /// Other names that a rule may use for it.
    #[serde(default)]
    pub aliases: List,
    /// Languages that its rules apply to as well.
    #[serde(default)]
    pub covers: List,
    /// File extensions, in any letter case.
    #[serde(default)]
    pub extensions: List,
    /// Extensions of another language. Such a file is read as this one if it has one of the `signs`.
    #[serde(default)]
    pub shared_extensions: List,
    /// Regexes for code that only this language has. Comments and strings do not count.
    pub signs: Option<List>,
    /// Whole file names. One `*` may stand for any text.
    #[serde(default)]
    pub file_names: List,
    /// The interpreters that a `#!` line may name, without a version.
    #[serde(default)]
    pub shebangs: List,
    /// A `.grammar` file, from the folder of this file. With one, `match` works in the language.
    pub grammar: Option<At<String>>,
    /// What starts a comment that runs to the end of its line.
    pub line_comments: Option<Forms>,
    /// What opens and closes a comment.
    pub block_comments: Option<Forms>,
    /// What opens and closes a string.
    pub strings: Option<Forms>,
    /// Regexes for character literals and other tokens in which brackets and quotes mean nothing.
    pub characters: Option<Forms>,
    /// Pairs that nest, beside (), [] and {}.
    pub delimiters: Option<Forms>,
    /// Characters that belong to words, beside letters, digits and `_`.
    pub word_characters: Option<String>,
    /// Whether keyword delimiters may be written in any letter case.
    pub ignore_case: Option<bool>,
    /// Whether CR alone ends a line, as LF and CRLF do.
    pub cr_ends_lines: Option<bool>,
    /// Present if indentation makes blocks.
    pub layout: Option<Layout>,
    /// What patterns and rewrites need to know beyond the grammar.
    #[schemars(with = "Option<serde_json::Map<String, serde_json::Value>>")]
    pub syntax: Option<SyntaxRecord>,
}

impl Record {
    pub(super) fn add_names_of(&mut self, other: &Self) {
        self.aliases.0.extend_from_slice(&other.aliases);
        self.covers.0.extend_from_slice(&other.covers);
        self.extensions.0.extend_from_slice(&other.extensions);
        self.file_names.0.extend_from_slice(&other.file_names);
        self.shebangs.0.extend_from_slice(&other.shebangs);
    }
}

pub type Forms = Vec<At<Shape<FormTable>>>;

/// One kind of comment, string, character literal or delimiter.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FormTable {
    /// The text that opens it.
    pub open: Option<String>,
    /// A regex that opens it, in place of `open`. In `close`, `$1` is its first group.
    pub regex: Option<String>,
    /// The text that closes it. For a string, the default is `open`.
    pub close: Option<String>,
    /// A regex that must match just before it.
    pub after: Option<String>,
    /// The `open` of the delimiter that must be the innermost around it.
    pub within: Option<String>,
    /// What takes the meaning from the next character of a string. The default is a backslash.
    pub escape: Option<String>,
    /// Whether the string has no escapes.
    #[serde(default)]
    pub raw: bool,
    /// Whether the closing quote, written twice, stands for itself.
    #[serde(default)]
    pub doubled: bool,
    /// Whether the string may hold line breaks. The default is true.
    pub multiline: Option<bool>,
    /// Whether it may hold another of its kind. Within, a `regex` opener is only its last character.
    #[serde(default)]
    pub nested: bool,
    /// Whether the string starts on the next line and ends at a line that starts with `close`.
    #[serde(default)]
    pub heredoc: bool,
    /// Pairs that enclose code within the string.
    #[serde(default)]
    pub interpolation: Vec<[String; 2]>,
}

impl Shaped for FormTable {
    type Item = String;
    const EXPECTED: &'static str = "a string, a pair of strings or a table";
}

/// How indentation makes blocks.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    /// Tokens that an indented block may follow.
    pub openers: Vec<String>,
    /// Keywords that carry a statement on at its own indentation.
    #[serde(default)]
    pub continuations: Vec<String>,
}
