//! From a pattern's text to its readings, or to the reason why it has none.

use super::atlas::{Atlas, Wildcard};
use super::code::words;
use super::outline::{Hole, Outline, is_word_character};
use super::readings::Readings;
use super::reflexive::{self, Chart, Setting, TooAmbiguous};
use super::types::{Accepts, Atom, Type};
use crate::error::Mistake;
use crate::grammar::{Grammar, Symbol};
use crate::language::Syntax;

/// `for ($$$)` stands for this many symbols at most.
const MAX_LIST_SYMBOLS: usize = 5;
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
    pub fn readings(&mut self) -> Result<Readings, Mistake> {
        self.charted().map(|(_, readings)| readings)
    }

    /// The readings, and the charts that they come from.
    pub fn charted(&mut self) -> Result<(Vec<Chart>, Readings), Mistake> {
        if self.outline.text.is_empty() {
            return Err(Mistake::new("this pattern is empty", 0..0).hint("write a piece of code, such as `print($X)`"));
        }
        let mut expansions: Expansions = (0..self.types.len()).map(|hole| self.rows(hole)).collect();
        let (chart, mut readings) = self.parse(&expansions)?;
        let mut others = Vec::new();
        if readings.is_empty() && self.outline.holes.iter().any(|hole| hole.is_list) {
            for (rows, _) in expansions.iter_mut().zip(&self.outline.holes).filter(|(_, hole)| hole.is_list) {
                *rows = any_few_symbols();
            }
            if let Ok((other, found)) = self.parse(&expansions) {
                (others, readings) = (vec![other], found);
            }
        }
        if (self.syntax.terminators.is_empty() || self.syntax.looks_for_semicolon)
            && self.types.iter().all(Option::is_none)
        {
            others.extend(self.add_unended_statements(&mut readings, &expansions));
        }
        if readings.is_empty() {
            let setting = Setting { margin: 0, heeds_line_breaks: true, lists_expected: true };
            let chart = reflexive::parse(self.syntax, self.atlas, self.outline, &expansions, setting).unwrap_or(chart);
            return Err(self.misplaced_type(&chart).unwrap_or_else(|| self.dead_end(&chart)));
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

    /// Where statements need a `;`, people still write `return $X` for `return $X;`.
    fn add_unended_statements(&mut self, readings: &mut Readings, expansions: &Expansions) -> Option<Chart> {
        let text = &self.outline.text;
        if text.ends_with(';')
            || !(readings.is_empty() || self.syntax.looks_for_semicolon || self.opens_with_bare_keyword())
        {
            return None;
        }
        let outline = Outline::with_holes(format!("{text};"), self.outline.holes.clone());
        let (chart, ended) = Compiler { outline: &outline, atlas: self.atlas, ..*self }.parse(expansions).ok()?;
        readings.add_statements(&ended);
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
            let Hole { range, is_list, .. } = &self.outline.holes[hole];
            let word_before = self.outline.text[..range.start]
                .trim_end_matches([' ', '('])
                .rsplit(|it| !is_word_character(it))
                .next();
            return match is_list {
                true if word_before.is_some_and(|word| keyword(&self.syntax.grammar, word).is_some()) => {
                    any_few_symbols()
                }
                true => vec![vec![Wildcard::List]],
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

    /// Tries the fragment at the start of a line; failing that, inside brackets, and as far in as its later lines are.
    fn parse(&mut self, expansions: &Expansions) -> Result<(Chart, Readings), Mistake> {
        let (syntax, outline) = (self.syntax, self.outline);
        let mut attempt = |margin: usize, heeds_line_breaks: bool| {
            let chart = reflexive::parse(
                syntax,
                self.atlas,
                outline,
                expansions,
                Setting { margin, heeds_line_breaks, lists_expected: false },
            )?;
            Readings::of(syntax, outline, &chart).map(|readings| (chart, readings))
        };
        let first = attempt(0, true).map_err(|TooAmbiguous| {
            Mistake::new("this pattern is past the limit on readings", 0..outline.text.len())
                .hint("make it shorter, or put `$$$` in the place of what does not matter")
        })?;
        let later_lines = outline.text.lines().skip(1).filter(|line| !line.trim().is_empty());
        let margin = later_lines.map(|line| line.len() - line.trim_start().len()).min().filter(|_| first.1.is_empty());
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

    fn cannot_stand(&self, range: std::ops::Range<usize>) -> Mistake {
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

/// For a list that is no list in the grammar, but the parts of a statement's head.
fn any_few_symbols() -> Vec<Vec<Wildcard>> {
    (1..=MAX_LIST_SYMBOLS).map(|len| vec![Wildcard::Anything; len]).collect()
}

fn keyword(grammar: &Grammar, word: &str) -> Option<Symbol> {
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
