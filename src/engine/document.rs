//! One version of a file's text, with its tree and its outline made when first needed.

use std::cell::OnceCell;
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3;

use super::stats::Counters;
use crate::error::Result;
use crate::grammar::Limit;
use crate::language::{Language, Lexicon, Syntax, SyntaxTree};
use crate::pattern::{Code, is_word_character};
use crate::template::Outline;
use crate::text::Unchanged;

pub struct Document<'a> {
    pub text: std::borrow::Cow<'a, str>,
    pub language: &'a Language,
    counters: &'a Counters,
    tree: OnceCell<Result<SyntaxTree, Limit>>,
    outline: OnceCell<Outline>,
}

impl<'a> Document<'a> {
    pub fn new(text: impl Into<std::borrow::Cow<'a, str>>, language: &'a Language, counters: &'a Counters) -> Self {
        Self { text: text.into(), language, counters, tree: OnceCell::new(), outline: OnceCell::new() }
    }

    /// Another version. If this one has a tree, that is parsed from it at once; `unchanged` leads from here to there.
    pub fn other_version(&self, text: impl Into<std::borrow::Cow<'a, str>>, unchanged: &[Unchanged]) -> Self {
        let other = Self::new(text, self.language, self.counters);
        if let (Ok(Some(syntax)), Some(Ok(tree))) = (self.language.syntax(), self.tree.get()) {
            other.tree.get_or_init(|| other.parse(syntax, Some((tree, unchanged))));
        }
        other
    }

    /// `None` if the language has no grammar, or the text is past [`Self::limit`].
    pub fn tree(&self) -> Result<Option<(&'a Syntax, &SyntaxTree)>> {
        let Some(syntax) = self.language.syntax()? else { return Ok(None) };
        Ok(self.tree.get_or_init(|| self.parse(syntax, None)).as_ref().ok().map(|tree| (&**syntax, tree)))
    }

    /// The limit that parsing it has hit.
    pub fn limit(&self) -> Option<Limit> {
        self.tree.get()?.as_ref().err().copied()
    }

    pub fn code(&self) -> Result<Option<Code<'_>>> {
        Ok(self.tree()?.map(|(syntax, tree)| Code::new(syntax, &self.text, tree.tree())))
    }

    pub fn lexicon(&self) -> Result<&'a Lexicon> {
        Ok(self.language.lexicon()?)
    }

    pub fn outline(&self) -> Result<&Outline> {
        let lexicon = self.lexicon()?;
        Ok(self.outline.get_or_init(|| Outline::new(&self.text, lexicon)))
    }

    fn parse(&self, syntax: &'a Syntax, earlier: Option<(&SyntaxTree, &[Unchanged])>) -> Result<SyntaxTree, Limit> {
        syntax.parse(&self.text, earlier).inspect(|tree| self.counters.parsed(tree))
    }
}

/// Only the start of a match counts, so that a thousand matches inside each other do not cost a million.
const FINGERPRINTED_BYTES: usize = 16 * 1024;

/// A hash of the tokens in a range. Posted review comments hold it, so it must not change between releases.
pub fn fingerprint(page: &crate::rewrite::Page<'_>, range: Range<usize>) -> u64 {
    let range = range.start..page.text.floor_char_boundary(range.end.min(range.start + FINGERPRINTED_BYTES));
    let mut hasher = Xxh3::new();
    let mut add = |token: &str| {
        token.split('\r').for_each(|piece| hasher.update(piece.as_bytes()));
        hasher.update(&[0]);
    };
    if let Some(code) = page.code() {
        code.tokens(range).into_iter().for_each(&mut add);
        return hasher.digest();
    }
    let mut at = range.start;
    for comment in page.comments(range.clone()).into_iter().chain(std::iter::once(range.end..range.end)) {
        let chunks = page.text[at..comment.start.max(at)].split_whitespace();
        for piece in chunks.flat_map(|chunk| chunk.split_inclusive(|it| !is_word_character(it))) {
            let (word, mark) = piece.split_at(piece.trim_end_matches(|it| !is_word_character(it)).len());
            [word, mark].into_iter().filter(|it| !it.is_empty()).for_each(&mut add);
        }
        at = comment.end;
    }
    hasher.digest()
}
