//! From a pattern's text to its readings, or to the reason why it has none.

use std::ops::Range;

use super::atlas::{Atlas, Wildcard};
use super::code::words;
use super::lists;
use super::outline::{Outline, is_word_character};
use super::readings::{Part, PartId, Readings, Shape};
use super::reflexive::{self, Chart, Setting, TooAmbiguous};
use super::runs;
use super::types::{Accepts, Atom, Type};
use crate::error::Mistake;
use crate::grammar::{Grammar, Symbol, SymbolInfo};
use crate::language::Syntax;

const MAX_EXPECTED: usize = 14;

type Expansions = Vec<Vec<Vec<Wildcard>>>;

pub struct Compiler<'a> {
    pub syntax: &'a Syntax,
    pub atlas: &'a mut Atlas,
    pub outline: &'a Outline,
    /// For each hole.
    pub types: &'a [Option<Type>],
}

impl Compiler<'_> {
    /// The readings, and the charts that they come from.
    pub fn charted(&mut self) -> Result<(Vec<Chart>, Readings), Mistake> {
        if self.outline.text.is_empty() {
            return Err(Mistake::new("this pattern is empty", 0..0).hint("write a piece of code, such as `print($X)`"));
        }
        let mut expansions: Expansions = (0..self.types.len()).map(|hole| self.rows(hole)).collect();
        let (mut chart, mut readings) = self.parse(&expansions).or_else(|too_many| {
            let lists =
                expansions.iter_mut().zip(&self.outline.holes).filter(|(rows, hole)| hole.is_list && rows.len() > 1);
            let narrowed = lists.map(|(rows, _)| rows.truncate(1)).count();
            if narrowed == 0 { Err(too_many) } else { self.parse(&expansions) }
        })?;
        let mut wider = expansions.clone();
        if readings.is_empty() {
            for (rows, _) in wider.iter_mut().zip(&self.outline.holes).filter(|(_, hole)| hole.is_list) {
                *rows = lists::any_symbols();
            }
        }
        for hole in lists::deciding_a_kind(self.outline, &readings).into_iter().filter(|&it| expansions[it].len() == 1)
        {
            wider[hole] = lists::between_nodes();
        }
        if wider != expansions
            && readings.comments.is_empty()
            && let Some(found) = self.parse(&wider).ok().filter(|found| !found.1.is_empty())
        {
            (expansions, (chart, readings)) = (wider, found);
        }
        let mut others = Vec::new();
        if self.syntax.looks_for_semicolon && readings.comments.is_empty() && self.types.iter().all(Option::is_none) {
            others.extend(self.add_unended_statements(&mut readings, &expansions));
        }
        if !readings.comments.is_empty() {
            return Ok((vec![chart], readings));
        }
        if readings.is_empty() {
            let setting = Setting { margin: 0, heeds_line_breaks: true, semicolon: None, lists_expected: true };
            let chart = reflexive::parse(self.syntax, self.atlas, self.outline, &expansions, setting).unwrap_or(chart);
            return Err(self.misplaced_type(&chart).unwrap_or_else(|| self.dead_end(&chart)));
        }
        if let Some(word) = self.partial_word(&readings) {
            let message = format!(
                "`{}` can match no code: a metavariable is a whole node, not a part of a word",
                &self.outline.text[word.clone()]
            );
            return Err(Mistake::new(message, word)
                .hint("capture the whole word and give it a `regex` under `where`, or use a `template`"));
        }
        for (hole, declared) in self.types.iter().enumerate() {
            if let Some(declared) = declared {
                self.check_type(hole, declared, &expansions, &chart)?;
            }
        }
        super::regroup::regroup(self.syntax, &self.outline.text, &mut readings);
        others.push(chart);
        Ok((others, readings))
    }

    /// A word with a metavariable in it, which no reading takes for the inside of a string.
    fn partial_word(&self, readings: &Readings) -> Option<Range<usize>> {
        let is_word =
            |part: &Part| part.shape == Shape::Quoted && is_partial_word(self.syntax, self.outline, part.range.clone());
        let is_in_string = |word: &Part| {
            let mut strings =
                readings.parts.iter().filter(|it| matches!(it.shape, Shape::Contents | Shape::Quoted) && !is_word(it));
            strings.any(|it| it.range.start <= word.range.start && word.range.end <= it.range.end)
        };
        readings.parts.iter().find(|part| is_word(part) && !is_in_string(part)).map(|part| part.range.clone())
    }

    /// For a lexer that must see the `;`.
    fn add_unended_statements(&mut self, readings: &mut Readings, expansions: &Expansions) -> Option<Chart> {
        let outline = Some(self.outline).filter(|it| !it.text.ends_with(';'))?.with_semicolon();
        let (chart, ended) = Compiler { outline: &outline, atlas: self.atlas, ..*self }.parse(expansions).ok()?;
        readings.add_statements(&outline, &ended, true);
        readings.comments = ended.comments;
        Some(chart)
    }

    /// True for `return` and `let`, but not for `int` or `static`, which are nodes by themselves.
    fn opens_with_bare_keyword(&mut self) -> bool {
        let (grammar, atlas) = (&self.syntax.grammar, &mut *self.atlas);
        let first_word = self.outline.text.split(|it| !is_word_character(it)).next();
        first_word.and_then(|word| keyword(grammar, word)).is_some_and(|keyword| {
            let everywhere = atlas.everywhere(grammar);
            let after = atlas.step(grammar, everywhere, keyword).shift;
            atlas.reductions(grammar, after).iter().all(|it| it.count != 1 || !grammar.symbol(it.symbol).visible)
        })
    }

    /// `f($X)` and `$A * $B` are meant as expressions, although C has such declarations. `super($X)` is a statement.
    fn opens_like_an_expression(&self) -> bool {
        let text = &self.outline.text;
        if let Some(hole) = self.outline.holes.first().filter(|hole| hole.range.start == 0) {
            return !text[hole.range.end..].trim_start().starts_with(|it| is_word_character(it) || "$`<[".contains(it));
        }
        let (word, rest) = text.split_at(text.find(|it| !is_word_character(it)).unwrap_or(text.len()));
        let grammar = &self.syntax.grammar;
        let is_token = |(symbol, info): (Symbol, &SymbolInfo)| grammar.is_token(symbol) && info.name == word;
        rest.starts_with('(') && !(0..).zip(grammar.symbols()).any(is_token)
    }

    /// Whether a node of this kind can stand where the hole is.
    #[cfg(test)]
    pub fn admits(&mut self, hole: usize, kind: Symbol) -> bool {
        let expansions: Expansions = (0..self.types.len()).map(|hole| self.rows(hole)).collect();
        let atom = Atom { accepts: Accepts::Kinds(vec![kind]), range: 0..0 };
        self.parse(&expansions).is_ok_and(|(chart, _)| self.can_stand(hole, &[&atom], &expansions, &chart))
    }

    /// What a hole is parsed as. Which kind of node it is does not change the shapes, so it is checked when matching.
    fn rows(&self, hole: usize) -> Vec<Vec<Wildcard>> {
        let Some(declared) = &self.types[hole] else {
            return match self.outline.holes[hole].is_list {
                true => lists::rows(&self.syntax.grammar, self.outline, hole),
                false => vec![vec![Wildcard::Named]],
            };
        };
        let loosely = |atom: &&Atom| match atom.accepts {
            Accepts::Kinds(_) => Wildcard::Named,
            _ => wildcard(&self.syntax.grammar, atom),
        };
        let mut rows: Vec<Vec<Wildcard>> =
            declared.samples().iter().map(|row| row.iter().map(loosely).collect()).collect();
        rows.retain(|row| !row.is_empty());
        rows.dedup();
        rows
    }

    /// Where statements need a `;`, people still write `return $X` for `return $X;`.
    fn parse(&mut self, expansions: &Expansions) -> Result<(Chart, Readings), Mistake> {
        let may_lack_one = self.syntax.terminators.is_empty() && !self.outline.text.ends_with(';');
        let semicolon = may_lack_one.then(|| keyword(&self.syntax.grammar, ";")).flatten();
        if semicolon.is_some() && self.opens_like_an_expression() {
            let found = self.parse_anywhere(expansions, None)?;
            if !found.1.is_empty() {
                return Ok(found);
            }
        }
        self.parse_anywhere(expansions, semicolon)
    }

    /// Tries the fragment at the start of a line; failing that, inside brackets, and as far in as its later lines are.
    fn parse_anywhere(
        &mut self,
        expansions: &Expansions,
        semicolon: Option<Symbol>,
    ) -> Result<(Chart, Readings), Mistake> {
        let (syntax, outline, is_statement) =
            (self.syntax, self.outline, semicolon.is_some() && self.opens_with_bare_keyword());
        let mut attempt = |margin: usize, heeds_line_breaks: bool| {
            let setting = Setting { margin, heeds_line_breaks, semicolon, lists_expected: false };
            let mut chart = reflexive::parse(syntax, self.atlas, outline, expansions, setting)?;
            let mut readings = Readings::of(syntax, outline, &chart, &chart.roots, &chart.rows)?;
            if !chart.ended_roots.is_empty() {
                let outline = outline.with_semicolon();
                let ended = Readings::of(syntax, &outline, &chart, &chart.ended_roots, &[])?;
                if readings.add_statements(&outline, &ended, is_statement) {
                    chart.roots.append(&mut chart.ended_roots);
                }
            }
            readings.comments = readings.skipped(&chart.comments);
            Ok::<_, TooAmbiguous>((chart, readings))
        };
        let first = match attempt(0, true) {
            Ok(first) => first,
            // The metavariables in comments may be all that made it so.
            Err(TooAmbiguous { comments }) if !comments.is_empty() => {
                return Ok((Chart::default(), Readings { comments, ..Readings::default() }));
            }
            Err(_) => {
                return Err(Mistake::new("this pattern is past the limit on readings", 0..outline.text.len())
                    .hint("make it shorter, or put `$$$` in the place of what does not matter"));
            }
        };
        // Statements line up. A line that is further in more likely goes on with the one before, as in brackets.
        let is_ragged = |run: &Vec<PartId>| !runs::is_aligned(outline, &first.1, run);
        if !syntax.terminators.is_empty()
            && !first.1.runs.is_empty()
            && first.1.runs.iter().all(is_ragged)
            && let Some(other) = attempt(0, false).ok().filter(|other| !other.1.is_empty())
        {
            return Ok(other);
        }
        let later_lines = outline.text.lines().skip(1).filter(|line| !line.trim().is_empty());
        let margin = later_lines.map(|line| line.len() - line.trim_start().len()).min();
        let margin = margin.filter(|_| first.1.is_empty() && first.1.comments.is_empty());
        let settings =
            margin.into_iter().flat_map(|margin| [(0, false), (margin, true), (margin.saturating_sub(2), true)]);
        let mut others = settings.filter_map(|(margin, heeds_line_breaks)| attempt(margin, heeds_line_breaks).ok());
        Ok(others.find(|(_, readings)| !readings.is_empty()).unwrap_or(first))
    }

    fn check_type(
        &mut self,
        hole: usize,
        declared: &Type,
        expansions: &Expansions,
        chart: &Chart,
    ) -> Result<(), Mistake> {
        let (mut proven, mut doubted): (Vec<&Atom>, Vec<&Atom>) = (Vec::new(), Vec::new());
        for row in declared.samples().into_iter().filter(|row| !row.is_empty()) {
            if self.can_stand(hole, &row, expansions, chart) { &mut proven } else { &mut doubted }.extend(row);
        }
        doubted
            .into_iter()
            .find(|atom| !proven.contains(atom))
            .map_or(Ok(()), |atom| Err(self.cannot_stand(atom.range.clone())))
    }

    fn can_stand(&mut self, hole: usize, row: &[&Atom], expansions: &Expansions, chart: &Chart) -> bool {
        // The tables do not say which tokens a parent renames, but the chart saw the names that this hole was given.
        let is_alias_here = |atom: &Atom| matches!(&atom.accepts, Accepts::Kinds(kinds) if kinds.iter().any(|&kind| chart.aliases.contains(&(hole, kind))));
        let grammar = &self.syntax.grammar;
        let mut narrowed = expansions.clone();
        narrowed[hole] = vec![
            row.iter()
                .map(|atom| if is_alias_here(atom) { Wildcard::Named } else { wildcard(grammar, atom) })
                .collect(),
        ];
        self.parse(&narrowed).is_ok_and(|(_, readings)| !readings.is_empty())
    }

    /// Blames a type if the parse ended at or just after its metavariable.
    fn misplaced_type(&self, chart: &Chart) -> Option<Mistake> {
        let next = words(&self.outline.text, chart.furthest.0..self.outline.text.len()).next()?.start;
        let hole =
            self.outline.holes.iter().find(|hole| hole.range.start == next || hole.range.end == chart.furthest.0)?;
        let mut written = words(&self.outline.text, hole.type_range.clone()?);
        let first = written.next()?;
        Some(self.cannot_stand(first.start..written.last().unwrap_or(first).end))
    }

    fn cannot_stand(&self, range: Range<usize>) -> Mistake {
        Mistake::new(format!("`{}` cannot stand here", &self.outline.text[range.clone()]), range)
            .hint("`bot explain` lists the kinds that each metavariable of a pattern can take")
    }

    fn dead_end(&self, chart: &Chart) -> Mistake {
        let (text, (at, stuck)) = (&self.outline.text, &chart.furthest);
        let mistake = match words(text, *at..text.len()).next() {
            None if stuck.contains(&reflexive::BOTTOM) => {
                return Mistake::new("this pattern has no reading: comments are not code", 0..text.len())
                    .hint("to find comments, give the rule a `kind` such as \"comment\" and a `regex`");
            }
            None => {
                let last = text.floor_char_boundary(text.len() - 1);
                Mistake::new(
                    format!("the pattern `{}` has no reading: it ends too early", first_line(text)),
                    last..text.len(),
                )
            }
            Some(word) => {
                let hole = self.outline.holes.iter().find(|hole| hole.range.start == word.start);
                let mut characters = text[word.clone()].char_indices();
                let is_word = characters.next().is_some_and(|(_, first)| is_word_character(first) || first == '$');
                let len =
                    characters.find(|&(_, it)| !is_word || !is_word_character(it)).map_or(word.len(), |(len, _)| len);
                let token = hole.map_or(word.start..word.start + len, |hole| hole.range.clone());
                let (pattern, found) = (first_line(text), &text[token.clone()]);
                let mistake =
                    Mistake::new(format!("the pattern `{pattern}` has no reading: `{found}` cannot stand here"), token);
                if hole.is_none() && found.starts_with('$') {
                    return mistake.hint("a metavariable's name is in capitals, as in `$NAME`");
                }
                mistake
            }
        };
        mistake.hint(self.what_could_follow(&chart.expected))
    }

    fn what_could_follow(&self, expected: &[Symbol]) -> String {
        let grammar = &self.syntax.grammar;
        let tokens = expected.iter().map(|&token| grammar.symbol(token));
        // What ends or goes on with the construct comes first, since that is most often what is missing.
        let rank = |name: &str| [")", "]", "}", ",", ";", ":"].iter().position(|it| *it == name).unwrap_or(usize::MAX);
        let mut names: Vec<_> = tokens.map(|it| (rank(&it.name), !it.named, &it.name)).collect();
        names.sort_unstable();
        names.dedup();
        let show = |&(_, is_literal, name): &(usize, bool, &String)| {
            if is_literal { format!("`{}`", name.escape_debug()) } else { name.clone() }
        };
        let shown: Vec<String> = names.iter().take(MAX_EXPECTED).map(show).collect();
        match names.len().saturating_sub(MAX_EXPECTED) {
            _ if names.is_empty() => "a pattern is a whole node, or a run of whole statements".to_owned(),
            0 => format!("what could follow: {}", shown.join(" ")),
            more => format!("what could follow: {} and {more} more", shown.join(" ")),
        }
    }
}

/// Whether this is one word of which metavariables stand for parts, as in `get_$NAME`, `use$HOOK()` and `$<NAME>Async`.
/// In `print$ARGS` and `return$X` a metavariable is a node beside a word.
pub fn is_partial_word(syntax: &Syntax, outline: &Outline, range: Range<usize>) -> bool {
    if syntax.joins_words || outline.text.get(range.clone()).is_none() {
        return false;
    }
    let holes = outline.holes.iter().filter(|hole| range.start <= hole.range.start && hole.range.end <= range.end);
    let (mut parts, mut at) = (Vec::new(), range.start);
    for hole in holes {
        parts.push(&outline.text[std::mem::replace(&mut at, hole.range.end)..hole.range.start]);
    }
    parts.push(&outline.text[at..range.end]);
    let [first, .., last] = parts[..] else { return false };
    let is_called = outline.text[range.end..].starts_with('(');
    parts.iter().all(|part| part.chars().all(is_word_character) && keyword(&syntax.grammar, part).is_none())
        && (!last.is_empty() || (first.len() > 1 && first.ends_with('_')) || (!first.is_empty() && is_called))
}

pub fn keyword(grammar: &Grammar, word: &str) -> Option<Symbol> {
    (0..).zip(grammar.symbols()).find(|(_, it)| it.visible && !it.named && it.name == word).map(|(symbol, _)| symbol)
}

fn first_line(text: &str) -> String {
    match text.split_once('\n') {
        Some((first, _)) => format!("{first} …"),
        None => text.to_owned(),
    }
}

fn wildcard(grammar: &Grammar, atom: &Atom) -> Wildcard {
    let fits = |&symbol: &Symbol| {
        let info = grammar.symbol(symbol);
        match &atom.accepts {
            Accepts::Kinds(kinds) => {
                (info.visible && kinds.contains(&info.kind)) || info.aliases.iter().any(|it| kinds.contains(it))
            }
            // A word that is no keyword is some named token, such as an identifier.
            Accepts::Text(text) => {
                info.visible
                    && if info.named {
                        grammar.is_token(symbol) && text.starts_with(is_word_character)
                    } else {
                        info.name == *text
                    }
            }
            Accepts::AnyToken => info.visible && grammar.is_token(symbol),
        }
    };
    Wildcard::Symbols((0..grammar.symbols().len() as Symbol).filter(fits).collect())
}
