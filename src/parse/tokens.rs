//! The next token for a parser state: the lexer's answer, with keywords and empty tokens sorted out.

use crate::grammar::{Cell, Grammar, LexMode, Lexeme, Lexer, Limit, Row, Scanner, ScannerStates, Symbol};

/// A lexeme with the symbol that the parser takes it for: its keyword, or its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub symbol: Symbol,
    pub lexeme: Lexeme,
}

pub struct Tokens<'a> {
    grammar: &'a Grammar,
    text: &'a [u8],
    lexer: Box<dyn Lexer + 'a>,
    pub states: ScannerStates,
}

impl<'a> Tokens<'a> {
    pub fn new(grammar: &'a Grammar, text: &'a [u8], states: ScannerStates) -> Self {
        Self { grammar, text, lexer: grammar.tables().lexer(), states }
    }

    pub fn reach(&self) -> u32 {
        self.lexer.reach()
    }

    pub fn limit(&self) -> Option<Limit> {
        self.lexer.limit()
    }

    #[inline(always)]
    pub fn next(&mut self, row: &Row, mode: LexMode, at: u32, scanner: Scanner) -> Option<Token> {
        let lexeme = match self.lexer.lex(self.text, at, mode, scanner, &mut self.states) {
            Some(lexeme) if lexeme.end > at || !is_idle(&lexeme, at, scanner) => lexeme,
            Some(lexeme) if row.cell(lexeme.symbol) != Cell::ShiftExtra => lexeme,
            found => self.try_again(found.map(|_| mode), at, scanner)?,
        };
        let is_keyword = lexeme.keyword != 0
            && (row.cell(lexeme.keyword) != Cell::Empty || self.grammar.tables().is_reserved(mode, lexeme.keyword));
        Some(Token { symbol: if is_keyword { lexeme.keyword } else { lexeme.symbol }, lexeme })
    }

    /// A keyword that turns out to have no action is read as a plain word, unless it is reserved.
    pub fn as_word(&self, row: &Row, token: Token) -> Option<Token> {
        let word = token.lexeme.symbol;
        let is_reserved = || row.mode.is_some_and(|mode| self.grammar.tables().is_reserved(mode, token.symbol));
        (token.symbol != word && row.cell(word) != Cell::Empty && !is_reserved())
            .then_some(Token { symbol: word, ..token })
    }

    /// Lexes without the scanner in the mode where that gave an idle extra, and then in the mode of last resort.
    #[cold]
    fn try_again(&mut self, idle_in: Option<LexMode>, at: u32, scanner: Scanner) -> Option<Lexeme> {
        let mut lex = |mode: LexMode| self.lexer.lex(self.text, at, mode, scanner, &mut self.states);
        if let Some(lexeme) = idle_in.and_then(|mode| lex(LexMode { external: 0, ..mode })) {
            return Some(lexeme);
        }
        let mode = self.grammar.tables().last_resort_mode()?;
        match lex(mode)? {
            lexeme if is_idle(&lexeme, at, scanner) => lex(LexMode { external: 0, ..mode }),
            lexeme => Some(lexeme),
        }
    }
}

/// Whether the scanner neither moved nor changed, and so would give the same token for ever.
fn is_idle(lexeme: &Lexeme, at: u32, scanner: Scanner) -> bool {
    lexeme.is_external && lexeme.end <= at && lexeme.scanner == scanner
}
