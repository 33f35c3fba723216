//! Reflexive parsing (Lecerf, Brant, Goubier and Ducasse, 2018): parse a fragment from every state at once, let a
//! metavariable be whatever the tables allow, and keep each way to reduce all of it to one symbol.
//!
//! A stack cell holds a set of states. Cells are shared, so stacks that spell the same symbols over the same text are
//! one stack, and their derivations are packed in it.

mod lexing;
mod stack;

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::atlas::{Atlas, EMPTY, SetId, Wildcard};
use super::code::words;
use super::outline::{Outline, is_word_character};
use crate::grammar::{END, Grammar, LexMode, Lexeme, Lexer, Reduction, Scanner, ScannerStates, Symbol};
use crate::language::Syntax;
use crate::text::indentation;
use lexing::Next;

/// Shifts and reductions for one pattern. A whole function of real code takes a few thousand.
const MAX_STEPS: usize = 400_000;
/// More stacks than this are joined after a metavariable. Fewer are cheaper to follow one by one.
const MAX_SEPARATE_STACKS: usize = 12;
/// A grammar may have no symbol for a list, only for its first element, for the others, and for a last separator.
const MAX_ROW_CELLS: usize = 3;

pub type CellId = usize;
/// The cells of a short stack, from the bottom up.
pub type Stack = SmallVec<[CellId; MAX_ROW_CELLS]>;

pub const BOTTOM: CellId = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Content {
    Token(Symbol),
    Nonterminal(Symbol),
    /// The first symbol that a metavariable stands for.
    Hole(usize),
    /// Each further one.
    Filler,
}

pub struct Cell {
    pub content: Content,
    pub range: Range<usize>,
    /// For a nonterminal: each production that made it, with its children.
    pub derivations: Vec<(u16, SmallVec<[CellId; 4]>)>,
    pub set: SetId,
    pub below: CellId,
    scanner: Scanner,
    empty_cells: u8,
    /// Whether the stack starts with a token that only the inside of a string could explain.
    is_far_fetched: bool,
    /// What a metavariable's symbol was taken for.
    wildcard: Option<Wildcard>,
    /// Whether its first symbol is one of a list's, but not the list's first.
    starts_in_list: bool,
    /// If there are any, the cell is no symbol, and only stands on all these stacks.
    joined: Vec<CellId>,
    /// Whether it is such a cell, or lies above one.
    is_on_join: bool,
    visit: u32,
}

impl Cell {
    fn new(content: Content, range: Range<usize>, set: SetId, below: CellId, scanner: Scanner) -> Self {
        Self {
            content,
            range,
            derivations: Vec::new(),
            set,
            below,
            scanner,
            empty_cells: 0,
            is_far_fetched: false,
            wildcard: None,
            starts_in_list: false,
            joined: Vec::new(),
            is_on_join: false,
            visit: 0,
        }
    }
}

/// Everything that the parse built. Ranges index `text`.
#[derive(Default)]
pub struct Chart {
    pub cells: Vec<Cell>,
    /// The cells that span the whole fragment.
    pub roots: Vec<CellId>,
    /// Those that span it and a `;` after it, if the setting asks for them.
    pub ended_roots: Vec<CellId>,
    /// Stacks of a few cells that span it and have something like the end of a statement between them.
    pub rows: Vec<Stack>,
    /// The stretches with metavariables in them that some stack took for comments.
    pub comments: Vec<Range<usize>>,
    /// Kinds that a parent showed a metavariable as.
    pub aliases: FxHashSet<(usize, Symbol)>,
    /// How far any stack came, and those that came so far.
    pub furthest: (usize, Vec<CellId>),
    /// The tokens that one of those could take next, if the setting asks for them.
    pub expected: Vec<Symbol>,
}

pub struct TooAmbiguous {
    /// Those of the chart so far.
    pub comments: Vec<Range<usize>>,
}

/// For each metavariable, the rows of symbols that it may stand for.
pub type Expansions = [Vec<Vec<Wildcard>>];

/// Where a fragment is taken to stand.
#[derive(Clone, Copy)]
pub struct Setting {
    /// How far into its first line.
    pub margin: usize,
    /// False for inside brackets, where a line break ends nothing.
    pub heeds_line_breaks: bool,
    /// The `;`, if the fragment may be a statement that leaves it out.
    pub semicolon: Option<Symbol>,
    pub lists_expected: bool,
}

pub fn parse(
    syntax: &Syntax,
    atlas: &mut Atlas,
    outline: &Outline,
    expansions: &Expansions,
    setting: Setting,
) -> Result<Chart, TooAmbiguous> {
    let grammar = &syntax.grammar;
    // Lexers see a metavariable as a word, and the fragment as a whole line that is not the first. One that looks
    // for a `;` tells a selector from a declaration by the `{` that comes first.
    let masked = outline.fill(|hole| Some("z".repeat(hole.range.len())));
    let bottom = Cell::new(Content::Filler, 0..0, atlas.everywhere(grammar), BOTTOM, Scanner::default());
    let mut parser = Parser {
        syntax,
        grammar,
        atlas,
        outline,
        expansions,
        padded: format!(
            "\n{}{masked}\n{}",
            " ".repeat(setting.margin),
            if syntax.looks_for_semicolon { "{" } else { "" }
        ),
        margin: setting.margin + 1,
        setting,
        lexer: grammar.tables().lexer(),
        states: ScannerStates::default(),
        lexed: FxHashMap::default(),
        cut_short: FxHashSet::default(),
        repaired: lexing::repaired_tokens(syntax, outline),
        chart: Chart { cells: vec![bottom], ..Chart::default() },
        ids: FxHashMap::default(),
        pending: Vec::new(),
        arrivals: BTreeMap::new(),
        seen: FxHashSet::default(),
        reduced: FxHashMap::default(),
        taken: FxHashSet::default(),
        visits: 0,
        steps: 0,
    };
    parser.go_on(BOTTOM, 0, Scanner::default());
    loop {
        if let Some((top, at, scanner)) = parser.pending.pop() {
            parser.advance(top, at, scanner);
        } else if let Some(((hole, scanner), stacks)) = parser.arrivals.pop_first() {
            parser.take_hole(&stacks, hole, scanner);
        } else {
            break;
        }
        if parser.steps > MAX_STEPS {
            return Err(TooAmbiguous { comments: parser.chart.comments });
        }
    }
    if setting.lists_expected {
        parser.chart.expected = parser.expected();
    }
    Ok(parser.chart)
}

struct Parser<'a> {
    syntax: &'a Syntax,
    grammar: &'a Grammar,
    atlas: &'a mut Atlas,
    outline: &'a Outline,
    expansions: &'a Expansions,
    setting: Setting,
    /// What the lexer reads, and where in that the fragment starts.
    padded: String,
    margin: usize,
    lexer: Box<dyn Lexer + 'a>,
    states: ScannerStates,
    lexed: FxHashMap<(LexMode, usize, Scanner), [Option<Next>; 2]>,
    /// The tokens that would go on if no metavariable came next.
    cut_short: FxHashSet<Range<usize>>,
    /// By start.
    repaired: Vec<(Range<usize>, Symbol)>,
    chart: Chart,
    ids: FxHashMap<(CellId, Content, usize, usize, SetId, Scanner), CellId>,
    /// Stacks that wait for their next token at an offset.
    pending: Vec<(CellId, usize, Scanner)>,
    /// Stacks that have come to a metavariable, and wait until all have.
    arrivals: BTreeMap<(usize, Scanner), Vec<(CellId, SetId)>>,
    seen: FxHashSet<(CellId, usize, Scanner)>,
    reduced: FxHashMap<(CellId, Reduction), SmallVec<[CellId; 2]>>,
    /// The tokens that stacks on a join have been offered.
    taken: FxHashSet<(CellId, SetId, Symbol, Lexeme)>,
    visits: u32,
    steps: usize,
}

impl Parser<'_> {
    fn go_on(&mut self, top: CellId, at: usize, scanner: Scanner) {
        if self.seen.insert((top, at, scanner)) {
            self.pending.push((top, at, scanner));
        }
    }

    fn advance(&mut self, top: CellId, at: usize, scanner: Scanner) {
        let set = self.chart.cells[top].set;
        if !self.chart.cells[top].is_far_fetched && at >= self.chart.furthest.0 {
            let next = at.min(self.outline.text.len());
            if next > self.chart.furthest.0 {
                self.chart.furthest = (next, Vec::new());
            }
            self.chart.furthest.1.push(top);
        }
        if at >= self.outline.text.len() {
            self.finish(top, at);
        }
        let mut found: SmallVec<[(Next, Vec<u16>); 4]> = SmallVec::new();
        for (group, (mode, _)) in (0..).zip(self.atlas.modes(self.grammar, set).iter()) {
            let Some(mode) = *mode else {
                let ending = self.atlas.select(set, vec![group]);
                self.end_extra(top, ending, at, scanner);
                continue;
            };
            for next in self.next(mode, at, scanner).into_iter().flatten() {
                match found.iter_mut().find(|(known, _)| *known == next) {
                    Some((_, groups)) => groups.push(group),
                    None => found.push((next, vec![group])),
                }
            }
        }
        if self.setting.heeds_line_breaks && !self.syntax.terminators.is_empty() {
            self.heed_line_break(top, at, &mut found);
        }
        // Some tokens must touch the one before, and so cannot follow a comment that opens the pattern.
        let text = &self.outline.text;
        if top == BOTTOM
            && let Some(first) = words(text, at.min(text.len())..text.len()).next()
        {
            self.go_on(top, first.start, scanner);
        }
        for (next, groups) in found {
            let states = self.atlas.select(set, groups);
            match next {
                Next::Token(lexeme) => self.take_lexeme(top, states, lexeme, (at, scanner)),
                Next::Hole(hole, after) => self.arrivals.entry((hole, after)).or_default().push((top, states)),
            }
        }
        for next in self.stand_ins(set, at, scanner) {
            if let Next::Hole(hole, after) = next {
                self.arrivals.entry((hole, after)).or_default().push((top, set));
            }
        }
    }

    /// Where a line break can end a statement, the word or metavariable on the next line starts another. In some
    /// context it would go on with this one, but only a line that is further in looks as if that were meant.
    fn heed_line_break(&self, top: CellId, at: usize, found: &mut SmallVec<[(Next, Vec<u16>); 4]>) {
        let (text, holes, end) = (&self.padded[self.margin..], &self.outline.holes, self.chart.cells[top].range.end);
        let word_in = |lexeme: &Lexeme| words(text, at..lexeme.end as usize).next();
        // After a terminator it has ended already, although some other state's scanner may offer to end it again.
        if self.syntax.looks_for_semicolon
            || !found.iter().any(|(next, _)| matches!(next, Next::Token(it) if word_in(it).is_none()))
            || self.syntax.terminators.iter().any(|terminator| text[..end].trim_end().ends_with(terminator))
        {
            return;
        }
        let follows_hole = holes.iter().any(|hole| hole.range.end == end);
        let starts_another = |start: usize, is_hole: bool| {
            let depth = indentation(text, start).len();
            text[start..].starts_with(is_word_character)
                && text[at..start].contains('\n')
                && (depth == 0 || ((is_hole || follows_hole) && depth <= indentation(text, end).len()))
        };
        let is_keyword = |it: &Lexeme| {
            let info = self.grammar.symbol(it.symbol);
            it.keyword != 0 || (!it.is_external && info.visible && !info.named)
        };
        found.retain(|(next, _)| match next {
            // A metavariable may be an annotation, or have the line break in it. A keyword leaves no doubt, but in
            // an indented block the metavariable would be taken for all of the block.
            Next::Token(lexeme) if follows_hole && is_keyword(lexeme) && indentation(text, end).is_empty() => true,
            Next::Token(lexeme) => word_in(lexeme).is_none_or(|word| !starts_another(word.start, false)),
            Next::Hole(hole, _) => !starts_another(holes[*hole].range.start, true),
        });
    }

    /// Notes the roots that a stack makes at the end of the text.
    fn finish(&mut self, top: CellId, at: usize) {
        let Cell { set, scanner, .. } = self.chart.cells[top];
        for (cell, set) in self.reduce_freely(&[(top, set)], false) {
            let joined = self.chart.cells[cell].joined.clone();
            for &last in if joined.is_empty() { std::slice::from_ref(&cell) } else { &joined } {
                if last != BOTTOM && self.chart.cells[last].below == BOTTOM && !self.chart.roots.contains(&last) {
                    self.chart.roots.push(last);
                }
                let row = self.as_row(last).filter(|row| !self.chart.rows.contains(row));
                self.chart.rows.extend(row);
            }
            let Some(semicolon) = self.setting.semicolon.filter(|_| at == self.outline.text.len()) else { continue };
            let after = self.atlas.step(self.grammar, set, semicolon).shift;
            let Some(ended) = self.push(cell, Content::Token(semicolon), at..at + 1, after, scanner) else { continue };
            for (root, _) in self.reduce_freely(&[(ended, after)], false) {
                if self.chart.cells[root].below == BOTTOM && !self.chart.ended_roots.contains(&root) {
                    self.chart.ended_roots.push(root);
                }
            }
        }
    }

    /// The cells of a short stack, if they could be statements or members.
    fn as_row(&self, top: CellId) -> Option<Stack> {
        let (cells, text) = (&self.chart.cells, &self.padded[self.margin..]);
        let stack = std::iter::successors(Some(top), |&id| Some(cells[id].below)).take_while(|&id| id != BOTTOM);
        let mut row: Stack = stack.take(MAX_ROW_CELLS + 1).collect();
        row.reverse();
        let is_break = |pair: &[CellId]| {
            let (before, after) = (&text[..cells[pair[0]].range.end], &text[cells[pair[0]].range.end..]);
            let is_end = matches!(cells[pair[1]].content, Content::Token(_)) && pair[1] == top;
            let blank = before.trim_end().len()..text.len() - text[cells[pair[1]].range.start..].trim_start().len();
            match is_end {
                true => row.len() > 2 && after.trim() == ";",
                false => {
                    text[blank].contains('\n') || before.ends_with(';') || after.trim_start().starts_with([';', ','])
                }
            }
        };
        let is_row = (2..=MAX_ROW_CELLS).contains(&row.len())
            && row.iter().all(|&id| cells[id].content != Content::Filler)
            && row.windows(2).all(is_break);
        is_row.then_some(row)
    }

    /// A word is its keyword in the states that have one, and a plain word in the others unless it is reserved there.
    fn take_lexeme(&mut self, top: CellId, states: SetId, lexeme: Lexeme, from: (usize, Scanner)) {
        if lexeme.keyword == 0 {
            return self.take_token(top, states, lexeme.symbol, lexeme, from);
        }
        self.take_token(top, states, lexeme.keyword, lexeme, from);
        let tables = self.grammar.tables();
        let mut others = self.atlas.step(self.grammar, states, lexeme.keyword).without.clone();
        others.retain(|&state| !tables.lex_mode(state).is_some_and(|mode| tables.is_reserved(mode, lexeme.keyword)));
        let others = self.atlas.set(others);
        self.take_token(top, others, lexeme.symbol, lexeme, from);
    }

    fn take_token(&mut self, top: CellId, states: SetId, symbol: Symbol, lexeme: Lexeme, from: (usize, Scanner)) {
        let (info, range) = (self.grammar.symbol(symbol), lexeme.start as usize..lexeme.end as usize);
        let text = &self.padded[self.margin..];
        let is_reserved = top == BOTTOM && info.name != text[range.clone()] && self.is_reserved(range.clone());
        let cannot_start = is_reserved
            || (!range.is_empty() && words(text, range.clone()).next().is_none())
            || (info.visible && self.syntax.is_text(info.kind));
        let (mut stacks, mut next) = (self.stacks(&[(top, states)]), 0);
        while let Some(&(cell, set)) = stacks.list.get(next).filter(|_| self.steps <= MAX_STEPS) {
            next += 1;
            if self.chart.cells[cell].is_on_join && !self.taken.insert((cell, set, symbol, lexeme)) {
                continue;
            }
            let step = self.atlas.step(self.grammar, set, symbol);
            if step.is_extra && (range.end, lexeme.scanner) != from && self.may_be_skipped(range.clone()) {
                self.skip(cell, range.clone(), lexeme.scanner);
            }
            if !(cell == BOTTOM && cannot_start)
                && let Some(shifted) =
                    self.push(cell, Content::Token(symbol), range.clone(), step.shift, lexeme.scanner)
            {
                self.go_on(shifted, range.end, lexeme.scanner);
            }
            self.reduce_all(cell, &step.reductions, &mut stacks);
        }
    }

    /// Even a reserved word can be a label, an attribute or a method: `if: 1`, `if="a"`, `catch(e) {}`.
    fn is_reserved(&self, word: Range<usize>) -> bool {
        let text = &self.padded[self.margin..];
        self.syntax.reserved.iter().any(|reserved| *reserved == text[word.clone()])
            && !text[word.end..].starts_with([':', '='])
            && !text[word.end..].trim_start().starts_with('(')
    }

    fn skip(&mut self, top: CellId, extra: Range<usize>, scanner: Scanner) {
        if self.holds_hole(&extra) && !self.chart.comments.contains(&extra) {
            self.chart.comments.push(extra.clone());
        }
        self.go_on(top, extra.end, scanner);
    }

    fn take_hole(&mut self, stacks: &[(CellId, SetId)], hole: usize, scanner: Scanner) {
        let (written, mut all) = (&self.outline.holes[hole], Vec::new());
        // Rows start alike, so the stacks on which the next symbol can stand are kept for each start.
        let mut ready: FxHashMap<&[Wildcard], Vec<(CellId, SetId)>> = FxHashMap::default();
        for row in &self.expansions[hole] {
            let mut tops = stacks.to_vec();
            for (index, wildcard) in row.iter().enumerate() {
                let bases = ready
                    .entry(&row[..index])
                    .or_insert_with(|| self.reduce_freely(&tops, index > 0 && written.is_list));
                let pushed =
                    bases.iter().filter_map(|&base| self.push_wildcard(base, hole, (index, wildcard), scanner));
                let mut pushed: Vec<CellId> = pushed.collect();
                pushed.sort_unstable();
                pushed.dedup();
                tops = pushed.into_iter().map(|top| (top, self.chart.cells[top].set)).collect();
            }
            all.extend(tops.into_iter().map(|(top, _)| top));
        }
        all.sort_unstable();
        all.dedup();
        if all.len() > MAX_SEPARATE_STACKS {
            all = vec![self.join(all, written.range.end, scanner)];
        }
        all.into_iter().for_each(|top| self.go_on(top, written.range.end, scanner));
    }

    /// A state may reduce on a token that nothing can then take, so each token is tried.
    fn expected(&mut self) -> Vec<Symbol> {
        let stuck: Vec<(CellId, SetId)> =
            self.chart.furthest.1.iter().map(|&top| (top, self.chart.cells[top].set)).collect();
        let grammar = self.grammar;
        let is_taken = |&token: &Symbol| {
            let (mut stacks, mut next) = (self.stacks(&stuck), 0);
            while let Some(&(cell, set)) = stacks.list.get(next).filter(|_| self.steps <= MAX_STEPS) {
                next += 1;
                let step = self.atlas.step(grammar, set, token);
                if step.shift != EMPTY {
                    return true;
                }
                self.reduce_all(cell, &step.reductions, &mut stacks);
            }
            false
        };
        (1..)
            .take_while(|&symbol| grammar.is_token(symbol))
            .filter(|&it| grammar.symbol(it).visible)
            .filter(is_taken)
            .collect()
    }

    /// A nonterminal that may stand anywhere, such as a Rust comment, leaves the stack as it found it.
    fn end_extra(&mut self, top: CellId, ending: SetId, at: usize, scanner: Scanner) {
        for &reduction in &self.atlas.step(self.grammar, ending, END).reductions {
            for (below, children) in self.pop(top, reduction) {
                let extra = children.first().map_or(at, |&first| self.chart.cells[first].range.start)..at;
                let last = &self.chart.cells[top];
                // A comment does not end where a metavariable starts, and those in a heredoc count.
                let is_whole = last.wildcard.is_none()
                    && children.first().is_none_or(|&it| !self.chart.cells[it].starts_in_list)
                    && !self.cut_short.contains(&last.range)
                    && !(self.syntax.is_verbatim(self.grammar.symbol(reduction.symbol).kind)
                        && self.holds_hole(&extra));
                if is_whole
                    && self.atlas.step(self.grammar, self.chart.cells[below].set, reduction.symbol).is_extra
                    && self.may_be_skipped(extra.clone())
                {
                    self.skip(below, extra, scanner);
                }
                if let Some(cell) = self.reduce(top, reduction, (below, children)) {
                    self.go_on(cell, at, scanner);
                }
            }
        }
    }
}
