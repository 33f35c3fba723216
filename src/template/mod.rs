//! Templates: matching that knows only balanced delimiters, strings and comments (van Tonder and Le Goues, 2019).
//!
//! A text is outlined once, and every template runs over that outline. A match never starts within a string or a
//! comment, and a hole other than a regex or line hole never captures half of a group.

mod approaches;
mod budget;
mod condition;
mod failures;
mod holes;
mod layout;
mod outline;
mod pieces;
mod regex_hole;
mod scanner;
mod search;
mod signs;
mod steps;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::sync::Arc;

use memchr::memmem::Finder;

pub use budget::Budget;
pub use condition::Condition;
pub use holes::{Hole, HoleKind, holes};
pub use outline::Outline;
pub use signs::has_signs;

use crate::error::Mistake;
use crate::language::Lexicon;
use crate::pattern::Match;
use pieces::{Piece, PieceKind};
use search::Search;

pub struct Template {
    text: String,
    pieces: Vec<Piece>,
    lexicon: Arc<Lexicon>,
    first_token: Option<Finder<'static>>,
    substrings: bool,
    multiline: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// The template may start or end within a word.
    pub substrings: bool,
    /// Holes outside delimiters may cross line breaks.
    pub multiline: bool,
}

#[derive(Debug, Default)]
pub struct Found {
    /// By start, longest first. Two matches overlap only if one lies within a hole of the other.
    pub matches: Vec<Match>,
    /// The search ran out of steps, so there may be more matches.
    pub is_cut_short: bool,
}

impl Template {
    pub fn new(text: &str, lexicon: &Arc<Lexicon>, options: Options) -> Result<Self, Mistake> {
        let template = Self::allowing_empty(text, lexicon, options)?;
        if template.pieces.is_empty() {
            let hint = "write the code to find, with holes such as :[x] for the parts that vary";
            return Err(Mistake::new("this template is empty", 0..text.len()).hint(hint));
        }
        Ok(template)
    }

    fn allowing_empty(text: &str, lexicon: &Arc<Lexicon>, options: Options) -> Result<Self, Mistake> {
        crate::pattern::Outline::check_length(text)?;
        let pieces = pieces::pieces(text, lexicon)?;
        let first_token = pieces.first().filter(|piece| matches!(piece.kind, PieceKind::Token(_)));
        let first_token = first_token.map(|piece| Finder::new(&text[piece.range.clone()]).into_owned());
        let Options { substrings, multiline } = options;
        Ok(Self { text: text.to_owned(), pieces, lexicon: lexicon.clone(), first_token, substrings, multiline })
    }

    /// The names of its holes, each once.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.pieces
            .iter()
            .filter_map(Piece::slot)
            .filter(|slot| slot.repeats.is_none())
            .filter_map(|slot| slot.name.as_deref())
    }

    /// Texts that every match holds.
    pub fn literals(&self) -> impl Iterator<Item = &str> {
        let tokens = self.pieces.iter().filter(|piece| matches!(piece.kind, PieceKind::Token(_)));
        tokens.map(|piece| &self.text[piece.range.clone()]).filter(|token| !token.is_empty())
    }

    /// The matches that `accepts` lets through, and those within their holes. The outline is that of `text`.
    pub fn find(&self, text: &str, outline: &Outline, accepts: &dyn Fn(&Match) -> bool) -> Found {
        self.find_within(&Budget::for_text(text), text, outline, accepts)
    }

    /// The same with a budget that `accepts` can draw on too.
    pub(crate) fn find_within(
        &self,
        budget: &Budget,
        text: &str,
        outline: &Outline,
        accepts: &dyn Fn(&Match) -> bool,
    ) -> Found {
        // After a rejection, a hole at the start must not try again with a part of what it took.
        let has_firm_start = self.pieces[0].slot().is_none_or(|slot| slot.kind == HoleKind::Word);
        let mut search = Search::new(self, text, outline, budget);
        let mut matches = Vec::new();
        let mut regions: Vec<_> = std::iter::once(0..text.len()).collect();
        while let Some(region) = regions.pop() {
            search.enter(&region);
            let mut from = region.start;
            while let Some(found) = search.next_match(from) {
                let is_accepted = accepts(&found) && !budget.is_exhausted();
                if !is_accepted && has_firm_start {
                    from = search.after_character(found.range.start);
                    continue;
                }
                from = found.range.end;
                regions.extend(search.captures().filter(|hole| !hole.is_empty() && *hole != found.range));
                if is_accepted {
                    matches.push(found);
                }
            }
        }
        matches.sort_by_key(|found| (found.range.start, Reverse(found.range.end)));
        Found { matches, is_cut_short: budget.is_exhausted() }
    }
}
