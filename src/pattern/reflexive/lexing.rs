//! The tokens of a pattern: the language's own lexers, run over text that has metavariables in it.

use std::ops::Range;

use super::Parser;
use crate::grammar::{Cell, END, LexMode, Lexeme, Scanner, Symbol};
use crate::language::Syntax;
use crate::parse::{Change, Dialect, Patch};
use crate::pattern::Outline;
use crate::pattern::atlas::SetId;
use crate::pattern::code::trimmed;
use crate::pattern::compile::is_partial_word;
use crate::text::line_start;

/// What a lexer finds next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Next {
    Token(Lexeme),
    /// A metavariable, and the scanner's state had it been a word.
    Hole(usize, Scanner),
}

/// The tokens that a repair makes of such text in every file, as of the name in Kotlin's `"hi $name"`.
pub(super) fn repaired_tokens(syntax: &Syntax, outline: &Outline) -> Vec<(Range<usize>, Symbol)> {
    let token = |patch: Patch| {
        let range = patch.range();
        let is_clear = outline.holes.iter().all(|hole| hole.range.end <= range.start || range.end <= hole.range.start);
        match &patch.change {
            Change::ReadAs(symbols) if is_clear && symbols.len() == 1 => Some((range, symbols[0])),
            _ => None,
        }
    };
    syntax.unconditional(&outline.text).into_iter().filter_map(token).collect()
}

impl Parser<'_> {
    /// The text is cut at each metavariable. A token may also run across some, if it can be part of a string, and a
    /// comment always does.
    pub(super) fn next(&mut self, mode: LexMode, at: usize, scanner: Scanner) -> [Option<Next>; 2] {
        let mode = LexMode { reserved: 0, ..mode };
        if let Some(&known) = self.lexed.get(&(mode, at, scanner)) {
            return known;
        }
        let (outline, holes) = (self.outline, &self.outline.holes);
        let whole = self.lex(mode, at..usize::MAX, scanner);
        let index = holes.partition_point(|hole| hole.range.start < at);
        let next = match holes.get(index).map(|hole| &hole.range) {
            Some(hole) if whole.is_none_or(|it| it.end as usize > hole.start && !self.is_comment(&it)) => {
                let is_up = trimmed(&outline.text, at..hole.start).is_empty();
                let cut = if is_up && whole.is_none_or(|lexeme| lexeme.start as usize >= hole.start) {
                    let as_word = whole.filter(|lexeme| lexeme.end as usize == hole.end);
                    let is_misplaced = whole.is_none() && self.takes_stand_ins(index);
                    (!is_misplaced).then_some(Next::Hole(index, as_word.map_or(scanner, |lexeme| lexeme.scanner)))
                } else {
                    let before = self.lex(mode, at..hole.start, scanner).filter(|lexeme| lexeme.end > lexeme.start);
                    if let Some(before) = before.filter(|it| whole.is_some_and(|whole| whole.symbol == it.symbol)) {
                        self.cut_short.insert(before.start as usize..before.end as usize);
                    }
                    before.map(Next::Token).or(is_up.then_some(Next::Hole(index, scanner)))
                };
                [cut, whole.filter(|lexeme| self.may_span_holes(lexeme)).map(Next::Token)]
            }
            // The word in a metavariable's place makes CSS's scanner see an operator in `a $BLOCK`.
            Some(hole)
                if whole.is_some_and(|it| it.is_external)
                    && at < hole.start
                    && outline.text[at..hole.start].trim().is_empty() =>
            {
                [whole.map(Next::Token), self.syntax.looks_for_semicolon.then_some(Next::Hole(index, scanner))]
            }
            _ => [whole.map(Next::Token), None],
        };
        // Whether the source is repaired also depends on the code around it, so the pattern is read both ways.
        let next = self.repaired_at(at, scanner).map_or(next, |token| [Some(Next::Token(token)), next[0]]);
        self.lexed.insert((mode, at, scanner), next);
        next
    }

    fn repaired_at(&self, at: usize, scanner: Scanner) -> Option<Lexeme> {
        let (range, symbol) = self.repaired.get(self.repaired.partition_point(|(range, _)| range.start < at))?;
        let is_next = self.outline.text.get(at..range.start)?.bytes().all(|it| it == b' ');
        let (start, end) = (range.start as u32, range.end as u32);
        is_next.then_some(Lexeme { symbol: *symbol, keyword: 0, start, end, scanner, is_external: false })
    }

    fn lex(&mut self, mode: LexMode, within: Range<usize>, scanner: Scanner) -> Option<Lexeme> {
        let margin = self.margin as u32;
        let text = &self.padded.as_bytes()[..within.end.saturating_add(self.margin).min(self.padded.len())];
        let at = if within.start == 0 { 1 } else { within.start as u32 + margin };
        let lexeme = self.lexer.lex(text, at, mode, scanner, &mut self.states).filter(|it| it.symbol != END)?;
        Some(Lexeme { start: lexeme.start.saturating_sub(margin), end: lexeme.end.saturating_sub(margin), ..lexeme })
    }

    fn is_comment(&self, lexeme: &Lexeme) -> bool {
        self.is_extra_token(lexeme.symbol) && self.may_be_skipped(lexeme.start as usize..lexeme.end as usize)
    }

    fn is_extra_token(&self, symbol: Symbol) -> bool {
        self.grammar.row(self.grammar.tables().start_state()).cell(symbol) == Cell::ShiftExtra
    }

    /// Some modes take the start of `#[` for a comment, or the end of `$A#$B`, and a metavariable could open an extra.
    /// None of these is a reading.
    pub(super) fn may_be_skipped(&self, extra: Range<usize>) -> bool {
        let (text, holes) = (&self.padded[self.margin..], &self.outline.holes);
        let is_bare_mark = text[extra.clone()].trim().len() == 1 && !text[extra.end..].starts_with(char::is_whitespace);
        let start = trimmed(text, extra.clone()).start;
        let is_operator = |hole: &Range<usize>| hole.end == start && text[start..].starts_with('#');
        let is_clear = |hole: &Range<usize>| hole.start != start && !is_operator(hole) && !hole.contains(&extra.end);
        let starts_at_end = |hole: &Range<usize>| hole.start == extra.end;
        !is_bare_mark
            && (!self.holds_hole(&extra) || holes.iter().all(|it| is_clear(&it.range) || starts_at_end(&it.range)))
    }

    pub(super) fn holds_hole(&self, range: &Range<usize>) -> bool {
        self.outline.holes.iter().any(|hole| range.contains(&hole.range.start))
    }

    fn may_span_holes(&self, lexeme: &Lexeme) -> bool {
        let (info, end) = (self.grammar.symbol(lexeme.symbol), lexeme.end as usize);
        let splits_one = self.outline.holes.iter().any(|hole| hole.range.start < end && end < hole.range.end);
        let is_quoted = self.outline.text.get(..end).is_some_and(|text| text.ends_with(['"', '\'', '`']));
        let is_partial_word = || is_partial_word(self.syntax, self.outline, lexeme.start as usize..end);
        !splits_one && (!info.visible || self.syntax.contents.contains(info.kind) || is_quoted || is_partial_word())
    }

    /// Whether the language has stand-ins, and the metavariable is a whole line. A list may follow one that opens the line.
    fn takes_stand_ins(&self, hole: usize) -> bool {
        let (text, hole, stand_ins) = (&self.outline.text, &self.outline.holes[hole], &self.syntax.stand_ins);
        let before = || text[line_start(text, hole.range.start)..hole.range.start].trim();
        !stand_ins.is_empty()
            && (before().is_empty() || (hole.is_list && stand_ins.iter().any(|it| it == before())))
            && text[hole.range.end..].trim_start_matches(' ').chars().next().is_none_or(|it| "\n#".contains(it))
    }

    /// If a metavariable comes next, the scanner's state had it been each stand-in. YAML's opens a list only at a dash.
    pub(super) fn stand_ins(&mut self, set: SetId, at: usize, scanner: Scanner) -> Vec<Next> {
        let (outline, mut found) = (self.outline, Vec::new());
        let index = outline.holes.partition_point(|hole| hole.range.start < at);
        let hole = outline.holes.get(index).filter(|_| self.takes_stand_ins(index)).map(|hole| hole.range.clone());
        let Some(hole) = hole.filter(|hole| trimmed(&outline.text, at..hole.start).is_empty()) else { return found };
        let (everywhere, place) =
            (self.atlas.everywhere(self.grammar), self.margin + hole.start..self.margin + hole.end);
        for stand_in in self.syntax.stand_ins.iter().filter(|it| it.len() <= hole.len()) {
            let mut text = self.padded.clone();
            text.replace_range(place.clone(), &format!("{stand_in}{}", " ".repeat(hole.len() - stand_in.len())));
            let masked = std::mem::replace(&mut self.padded, text);
            let mut pending = vec![(set, at, scanner)];
            while let Some((set, at, scanner)) = pending.pop() {
                for mode in self.atlas.modes(self.grammar, set).iter().filter_map(|group| group.0) {
                    let lexeme = self.lex(mode, at..usize::MAX, scanner);
                    let Some(lexeme) = lexeme.filter(|it| it.end as usize > at.max(hole.start)) else { continue };
                    let (end, next) = (lexeme.end as usize, Next::Hole(index, lexeme.scanner));
                    if end >= hole.start + stand_in.len() {
                        found.extend(Some(next).filter(|next| !found.contains(next)));
                    } else if !pending.contains(&(everywhere, end, lexeme.scanner)) {
                        pending.push((everywhere, end, lexeme.scanner));
                    }
                }
            }
            self.padded = masked;
        }
        found
    }
}
