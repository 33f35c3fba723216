//! The lexer of a generated grammar. Of the tokens that a mode allows, the longest wins; then a literal; then the first.

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::dfa::{Dfa, Runs};
use super::limits::Space;
use super::rules::{Role, Rules};
use crate::error::Mistake;
use crate::grammar::{END, LexMode, Lexeme, Lexer, Scanner, ScannerStates, Symbol};

#[derive(Debug, Serialize, Deserialize)]
pub struct Lexicon {
    matchers: Vec<(Symbol, Matcher)>,
    /// For each byte, the matchers that can start with it, in the order in which they win ties.
    by_first_byte: Vec<Vec<u32>>,
    /// The tokens that each mode allows.
    modes: Vec<FixedBitSet>,
    /// What `%skip` matches.
    pub comment: Option<Symbol>,
    pub is_caseless: bool,
}

#[derive(Debug, Serialize, Deserialize)]
enum Matcher {
    Literal(String),
    Regex(Dfa),
}

impl Lexicon {
    /// The mode that allows every token.
    pub const ANY: u16 = 0;
    /// The mode that allows nothing but comments.
    pub const COMMENTS: u16 = 1;

    pub fn new(rules: &Rules<'_>, is_caseless: bool, warnings: &mut Vec<Mistake>) -> Result<Self, Mistake> {
        let with_role = |role| (0..rules.token_count).filter(move |&token| rules.symbols[token].role == role);
        let comment = with_role(Role::Comment).next().map(|token| token as Symbol);
        let literal = |token: usize| (token as Symbol, Matcher::Literal(rules.symbols[token].name.clone()));
        let mut matchers: Vec<(Symbol, Matcher)> = with_role(Role::Literal).map(literal).collect();
        let mut space = Space::for_regexes();
        for &(symbol, spelling) in &rules.spellings {
            if !spelling.is_regex {
                matchers.push((symbol, Matcher::Literal(spelling.text.clone())));
                continue;
            }
            let dfa = Dfa::new(spelling, is_caseless)?;
            space.take(dfa.bytes(), spelling.range.clone())?;
            if dfa.matches_empty && Some(symbol) != comment {
                let warning =
                    Mistake::new("this regex matches nothing too, but a token is never empty", spelling.range.clone());
                warnings.push(warning.hint("put `?` after the token where it may be absent"));
            }
            matchers.push((symbol, Matcher::Regex(dfa)));
        }
        matchers.sort_by_key(|(symbol, matcher)| (Some(*symbol) == comment, matches!(matcher, Matcher::Regex(_))));

        let mut by_first_byte = vec![Vec::new(); 256];
        for (index, (_, matcher)) in matchers.iter().enumerate() {
            let mut firsts: Vec<u8> = (0..=u8::MAX).filter(|&byte| matcher.can_start_with(byte, is_caseless)).collect();
            // Running text such as `[^\n]+` starts after the white space. A line break can be a token.
            if firsts.contains(&b' ') && !firsts.iter().all(u8::is_ascii_whitespace) {
                firsts.retain(|byte| !byte.is_ascii_whitespace());
            }
            firsts.into_iter().for_each(|byte| by_first_byte[usize::from(byte)].push(index as u32));
        }
        let modes = vec![(0..rules.token_count).collect(), comment.into_iter().map(usize::from).collect()];
        Ok(Self { matchers, by_first_byte, modes, comment, is_caseless })
    }

    /// Adds a mode that allows these tokens, and comments.
    pub fn add_mode(&mut self, tokens: &[Symbol]) -> u16 {
        self.modes.push(tokens.iter().copied().chain(self.comment).map(usize::from).collect());
        (self.modes.len() - 1) as u16
    }

    pub fn mode_count(&self) -> u16 {
        self.modes.len() as u16
    }

    pub fn allows(&self, mode: u16, token: Symbol) -> bool {
        self.modes[usize::from(mode)].contains(token.into())
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { lexicon: self, reach: 0, runs: Runs::default() }
    }
}

impl Matcher {
    fn can_start_with(&self, byte: u8, is_caseless: bool) -> bool {
        match self {
            Self::Literal(text) if is_caseless => text.as_bytes()[0].eq_ignore_ascii_case(&byte),
            Self::Literal(text) => text.as_bytes()[0] == byte,
            Self::Regex(dfa) => dfa.can_start_with(byte),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Token {
    pub start: u32,
    pub end: u32,
    pub symbol: Symbol,
}

/// Serves one text, whole or cut short.
pub struct Cursor<'a> {
    lexicon: &'a Lexicon,
    /// One past the last byte looked at.
    pub reach: usize,
    runs: Runs,
}

impl Cursor<'_> {
    /// The next token that is not a comment, or the offset at which no token of this mode starts.
    pub fn code(&mut self, text: &[u8], mut at: u32, mode: u16) -> Result<Token, u32> {
        loop {
            let token = self.token(text, at, mode)?;
            if Some(token.symbol) != self.lexicon.comment {
                return Ok(token);
            }
            at = token.end;
        }
    }

    /// The next token or comment, or the offset at which none of this mode starts.
    pub fn token(&mut self, text: &[u8], at: u32, mode: u16) -> Result<Token, u32> {
        let mut start = at as usize;
        while start < text.len() {
            self.reach = self.reach.max(start + 1);
            start = match self.longest(text, start, mode) {
                Some((symbol, end)) if Some(symbol) == self.lexicon.comment && is_blank(&text[start..end]) => end,
                Some((symbol, end)) => return Ok(Token { start: start as u32, end: end as u32, symbol }),
                None if text[start].is_ascii_whitespace() => start + 1,
                None => {
                    self.reach = self.reach.max(start + 4);
                    let blank = first_character(&text[start..]).filter(|character| character.is_whitespace());
                    start + blank.ok_or(start as u32)?.len_utf8()
                }
            };
        }
        self.reach = self.reach.max(text.len() + 1);
        Ok(Token { start: text.len() as u32, end: text.len() as u32, symbol: END })
    }

    fn longest(&mut self, text: &[u8], start: usize, mode: u16) -> Option<(Symbol, usize)> {
        let lexicon = self.lexicon;
        let mut best = (END, start);
        for &index in &lexicon.by_first_byte[usize::from(text[start])] {
            let (symbol, matcher) = &lexicon.matchers[index as usize];
            if !lexicon.allows(mode, *symbol) {
                continue;
            }
            let end = match matcher {
                Matcher::Literal(literal) => self.literal(text, start, literal.as_bytes()),
                Matcher::Regex(dfa) => self.run(dfa, text, start),
            };
            if end > best.1 {
                best = (*symbol, end);
            }
        }
        (best.1 > start).then_some(best)
    }

    /// A keyword is not the start of a longer word, even in a mode that allows no such word.
    fn literal(&mut self, text: &[u8], start: usize, literal: &[u8]) -> usize {
        let end = start + literal.len();
        self.reach = self.reach.max(end + 1);
        let is_there =
            |found: &[u8]| found == literal || self.lexicon.is_caseless && found.eq_ignore_ascii_case(literal);
        if !text.get(start..end).is_some_and(is_there) {
            return start;
        }
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii();
        if is_word(&text[end - 1]) && text.get(end).is_some_and(|next| is_word(next) || *next == b'-') {
            let lexicon = self.lexicon;
            for &index in &lexicon.by_first_byte[usize::from(text[start])] {
                let (_, Matcher::Regex(dfa)) = &lexicon.matchers[index as usize] else { continue };
                if !dfa.can_start_with(b' ') && self.run(dfa, text, start) > end {
                    return start;
                }
            }
        }
        end
    }

    fn run(&mut self, dfa: &Dfa, text: &[u8], start: usize) -> usize {
        let (end, reach) = dfa.run(text, start, &mut self.runs);
        self.reach = self.reach.max(reach);
        end
    }
}

impl Lexer for Cursor<'_> {
    fn lex(&mut self, text: &[u8], at: u32, mode: LexMode, scanner: Scanner, _: &mut ScannerStates) -> Option<Lexeme> {
        let Token { start, end, symbol } = self.token(text, at, mode.tokens).ok()?;
        Some(Lexeme { symbol, keyword: 0, start, end, scanner, is_external: false })
    }

    fn reach(&self) -> u32 {
        self.reach as u32
    }
}

fn is_blank(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_whitespace)
}

pub fn first_character(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}
