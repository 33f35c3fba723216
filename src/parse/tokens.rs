//! The next token for a parser state: the lexer's answer, with keywords and empty tokens sorted out.
//! Where a repair has left a patch, that comes first.

use super::dialect::{Change, Patch};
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
    patches: Vec<Patch>,
    /// The start and the length of a range of offsets from which the lexer meets no patch and no horizon.
    plain: (u32, u32),
    horizon: Option<Horizon>,
    /// How far repairs have looked.
    looked_to: u32,
}

/// Ends a trial once `left` more tokens have been taken that end past `at`.
#[derive(Clone, Copy)]
struct Horizon {
    at: u32,
    left: u32,
}

impl<'a> Tokens<'a> {
    pub fn new(grammar: &'a Grammar, text: &'a [u8], states: ScannerStates) -> Self {
        let lexer = grammar.tables().lexer();
        Self { grammar, text, lexer, states, patches: Vec::new(), plain: (0, u32::MAX), horizon: None, looked_to: 0 }
    }

    pub fn with_patches(self, patches: Vec<Patch>) -> Self {
        Self { patches, plain: (0, 0), ..self }
    }

    pub fn finish(self) -> (ScannerStates, Vec<Patch>) {
        (self.states, self.patches)
    }

    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    pub fn patches_from(&self, at: u32) -> &[Patch] {
        &self.patches[self.patches.partition_point(|patch| patch.start < at)..]
    }

    /// Whether another patch has this one's place.
    pub fn is_patched(&self, patch: &Patch) -> bool {
        self.patches.binary_search_by_key(&patch.order(), Patch::order).is_ok()
    }

    /// Returns its index.
    pub fn add_patch(&mut self, patch: Patch) -> usize {
        let index = self.patches.partition_point(|other| other.order() < patch.order());
        self.patches.insert(index, patch);
        self.plain = (0, 0);
        index
    }

    pub fn remove_patch(&mut self, index: usize) {
        self.patches.remove(index);
    }

    pub fn start_trial(&mut self, failure: u32, tokens: u32) {
        (self.horizon, self.plain) = (Some(Horizon { at: failure, left: tokens }), (0, 0));
    }

    /// How many tokens were left to the horizon, and the end of the last that was taken.
    pub fn end_trial(&mut self) -> (u32, u32) {
        self.horizon.take().map_or((0, 0), |horizon| (horizon.left, horizon.at))
    }

    pub fn looked_to(&mut self, offset: u32) {
        self.looked_to = self.looked_to.max(offset.min(self.text.len() as u32 + 1));
    }

    pub fn reach(&self) -> u32 {
        self.lexer.reach().max(self.looked_to)
    }

    pub fn limit(&self) -> Option<Limit> {
        self.lexer.limit()
    }

    #[inline(always)]
    pub fn next(&mut self, row: &Row, mode: LexMode, at: u32, scanner: Scanner) -> Option<Token> {
        if at.wrapping_sub(self.plain.0) >= self.plain.1 {
            return self.next_with_care(row, mode, at, scanner);
        }
        self.lex(row, mode, at, scanner)
    }

    #[cold]
    #[inline(never)]
    fn next_with_care(&mut self, row: &Row, mode: LexMode, from: u32, before: Scanner) -> Option<Token> {
        let mut index = self.patches.partition_point(|patch| patch.start < from);
        if let Some(horizon) = &mut self.horizon {
            horizon.left = horizon.left.saturating_sub(u32::from(from > horizon.at));
            horizon.at = horizon.at.max(from);
            if horizon.left == 0 {
                return None;
            }
        } else {
            let next = self.patches[index..].iter().take(2).map(|patch| patch.approach(self.text)).min();
            self.plain = (from, next.unwrap_or(u32::MAX).saturating_sub(from));
        }
        let (mut at, scanner) = (from, before.with_supplied(false));
        // A supplied token has no width, so only the scanner's state can tell that it has been taken.
        let marked = |mut token: Token| {
            token.lexeme.scanner = token.lexeme.scanner.with_supplied(before.is_supplied() && token.lexeme.end <= from);
            token
        };
        while let Some(patch) = self.patches.get(index).filter(|patch| patch.approach(self.text) <= at).cloned() {
            index += 1;
            let is_supply = matches!(patch.change, Change::Supply(_));
            if patch.start < at || (is_supply && at == from && before.is_supplied()) {
                continue;
            }
            let (start, end) = (patch.start, patch.end);
            let symbols = match &patch.change {
                Change::PassOver => &[][..],
                Change::ReadAs(symbols) | Change::Supply(symbols) => symbols,
            };
            let symbol = symbols.iter().copied().find(|&symbol| row.cell(symbol) != Cell::Empty);
            // Tokens of layout, such as an indent, may have to come first.
            let is_layout = |token: &Token| token.lexeme.end <= start && row.cell(token.symbol) != Cell::Empty;
            if !(is_supply && symbol.is_some())
                && let Some(token) = self.lex(row, mode, at, scanner).filter(is_layout)
            {
                return Some(marked(token));
            }
            if let Some(symbol) = symbol.or(symbols.first().copied()) {
                let scanner = scanner.with_supplied(is_supply);
                return Some(Token {
                    symbol,
                    lexeme: Lexeme { symbol, keyword: 0, start, end, scanner, is_external: false },
                });
            }
            at = end;
        }
        let token = self.lex(row, mode, at, scanner).map(marked)?;
        // Comments parse anywhere, so they are no progress.
        if let Some(horizon) = self.horizon.as_mut().filter(|_| row.cell(token.symbol) == Cell::ShiftExtra) {
            horizon.at = horizon.at.max(token.lexeme.end);
        }
        Some(token)
    }

    #[inline(always)]
    fn lex(&mut self, row: &Row, mode: LexMode, at: u32, scanner: Scanner) -> Option<Token> {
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
