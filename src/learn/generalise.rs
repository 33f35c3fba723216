//! Anti-unification: the most specific pattern and rewrite of which each example is an instance.
//!
//! The examples are walked side by side, a column of terms at a time. Where a column differs it becomes a metavariable,
//! and equal columns get the same one, on either side. Nesting that shares no word and is only carried along, such as
//! `$A.$B`, is taken for chance and becomes one metavariable.

use std::collections::BTreeSet;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::diff::Pair;
use super::term::{Term, combined};
use crate::pattern::{is_closer, is_word_character};
use crate::sketch::{plain, push_variable};
use crate::text::indentation;

const DEEPEST: usize = 100;
/// How many elements at each end of a list are tried as metavariables of their own, if the rewrite moves them.
const ENDS: [(usize, usize); 8] = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (2, 1), (1, 2)];
const MAX_END: usize = 8;

#[derive(Clone)]
pub struct General {
    pub pattern: String,
    pub rewrite: String,
    /// Whether the pattern spells out a name, a number or a string.
    pub has_word: bool,
    /// Whether the rewrite does without some metavariable.
    pub drops_variable: bool,
    /// If another metavariable takes the place of the first: the name of the first, and the kinds of the other.
    pub moved_first: Option<(String, Vec<String>)>,
}

/// The hash of each example's term.
type Key = Vec<u64>;

enum Shape<'a> {
    Variable {
        key: Key,
        list_name: Option<&'static str>,
    },
    /// The text of one example, with other shapes in the places where the examples differ.
    Text {
        key: Key,
        model: Term<'a>,
        example: usize,
        places: Vec<(Range<usize>, Shape<'a>)>,
        has_word: bool,
    },
}

/// A column's terms as lists.
struct Lists<'a> {
    children: Vec<Vec<Term<'a>>>,
    elements: Vec<Vec<Term<'a>>>,
    shortest: usize,
}

/// `None` if some rewrite needs what its pattern does not capture, or if the pattern would match nearly anything.
pub fn generalise(examples: &[Pair<'_>]) -> Option<General> {
    let before: Vec<Term<'_>> = examples.iter().map(|pair| pair.before).collect();
    let after: Vec<Term<'_>> = examples.iter().filter_map(|pair| pair.after).collect();
    let example = (0..examples.len()).min_by_key(|&index| before[index].text().len())?;
    ENDS.iter().find_map(|&ends| {
        let mut pattern = Some(specific(&before, example, ends, 0)).filter(|it| matches!(it, Shape::Text { .. }))?;
        let rewrite_from = |keys: &FxHashSet<Key>| {
            if after.is_empty() { Some(None) } else { built_from(keys, &after, example, 0).map(Some) }
        };
        let mut used = rewrite_from(&pattern.keys(true))?.map(|rewrite| rewrite.keys(false)).unwrap_or_default();
        pattern.note_repeats(&mut FxHashSet::default(), &mut used);
        pattern.simplify(&before, &used);
        let rewrite = rewrite_from(&pattern.keys(false))?;

        let mut names = FxHashMap::default();
        let mut spell = |shape: &Shape<'_>, terms: &[Term<'_>]| {
            let mut text = String::new();
            shape.spell(terms, &mut names, "", &mut text);
            text
        };
        let texts = (spell(&pattern, &before), rewrite.as_ref().map(|rewrite| spell(rewrite, &after)));
        let firsts = pattern.first_variable().zip(rewrite.as_ref().and_then(Shape::first_variable));
        let general = General {
            moved_first: firsts
                .filter(|(old, new)| old != new)
                .map(|(old, new)| (names[old].0.clone(), kinds_of(new, &before))),
            pattern: texts.0,
            rewrite: texts.1.unwrap_or_default(),
            has_word: pattern.has_word(),
            drops_variable: rewrite.map(|it| it.keys(false)).unwrap_or_default() != pattern.keys(false),
        };
        let bare = names
            .values()
            .fold(general.pattern.clone(), |text, (name, _): &(String, bool)| text.replace(&format!("${name}"), ""));
        let is_anchored = general.has_word
            || bare.split_whitespace().any(|it| it != "=" && it.contains(|it| !"$()[]{},.;:".contains(it)));
        is_anchored.then_some(general)
    })
}

fn key_of(column: &[Term<'_>]) -> Key {
    column.iter().map(|term| term.hash()).collect()
}

fn kinds_of(key: &Key, roots: &[Term<'_>]) -> Vec<String> {
    let mut kinds = BTreeSet::new();
    for (&hash, &root) in key.iter().zip(roots) {
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            kinds.extend((term.hash() == hash && term.is_named()).then(|| term.bare().kind().to_owned()));
            pending.extend(term.children());
        }
    }
    kinds.into_iter().collect()
}

fn is_constant(key: &Key) -> bool {
    key.iter().all(|hash| *hash == key[0])
}

fn text<'a>(column: &[Term<'a>], example: usize, places: Vec<(Range<usize>, Shape<'a>)>) -> Shape<'a> {
    let (key, model) = (key_of(column), column[example]);
    let has_word =
        if places.is_empty() { model.words().next().is_some() } else { places.iter().any(|it| it.1.has_word()) };
    Shape::Text { key, model, example, places, has_word }
}

/// The columns of the children, if the terms differ in nothing that a metavariable cannot stand for.
fn by_position<'a>(column: &[Term<'a>]) -> Option<Vec<Vec<Term<'a>>>> {
    let rows: Vec<Vec<Term<'a>>> = column.iter().map(|term| term.bare().children()).collect();
    let (first, count) = (column[0].bare(), rows[0].len());
    if count < 2 || column.iter().zip(&rows).any(|(term, row)| term.bare().kind() != first.kind() || row.len() != count)
    {
        return None;
    }
    let columns: Vec<Vec<Term<'a>>> = (0..count).map(|at| rows.iter().map(|row| row[at]).collect()).collect();
    let is_quote = |at: usize| first.is_string() && (at == 0 || at == count - 1);
    let can_vary = |(at, column): (usize, &Vec<Term<'_>>)| {
        is_constant(&key_of(column)) || (!is_quote(at) && column.iter().all(|it| it.is_named()))
    };
    columns.iter().enumerate().all(can_vary).then_some(columns)
}

fn specific<'a>(column: &[Term<'a>], example: usize, ends: (usize, usize), depth: usize) -> Shape<'a> {
    let key = key_of(column);
    if is_constant(&key) {
        return text(column, example, Vec::new());
    }
    let is_statements = column.iter().any(|it| it.is_block() && !it.is_bracketed() && it.children().len() > 1);
    let variable = Shape::Variable { key, list_name: is_statements.then_some("BODY") };
    if depth > DEEPEST {
        return variable;
    }
    if let Some(columns) = by_position(column) {
        let place = |column: &Vec<Term<'a>>| (column[example].range(), specific(column, example, ends, depth + 1));
        return text(column, example, columns.iter().map(place).collect());
    }
    let Some(lists) = Lists::of(column) else { return variable };
    let example = lists.longer_than(lists.shortest, example);
    let shared = |count: usize, least: usize, column_at: &dyn Fn(usize) -> Vec<Term<'a>>| -> Vec<_> {
        let places = (0..count)
            .map(column_at)
            .map(|column| (column[example].range(), specific(&column, example, (0, 0), depth + 1)));
        places.enumerate().take_while(|(at, place)| *at < least || place.1.has_word()).map(|(_, place)| place).collect()
    };
    let first = shared(lists.shortest, ends.0, &|at| lists.column_from_start(at));
    let last = shared(lists.shortest - first.len(), ends.1, &|at| lists.column_from_end(at));
    let Some(middle) = lists.middle(first.len(), last.len(), example) else { return variable };
    text(column, example, first.into_iter().chain([middle]).chain(last.into_iter().rev()).collect())
}

/// A column made of the `known` ones and of constant text.
fn built_from<'a>(known: &FxHashSet<Key>, column: &[Term<'a>], example: usize, depth: usize) -> Option<Shape<'a>> {
    let key = key_of(column);
    if is_constant(&key) {
        return Some(text(column, example, Vec::new()));
    }
    if known.contains(&key) || depth > DEEPEST {
        return known.contains(&key).then_some(Shape::Variable { key, list_name: None });
    }
    let place = |column: &Vec<Term<'a>>, example: usize| {
        Some((column[example].range(), built_from(known, column, example, depth + 1)?))
    };
    let in_place = by_position(column).and_then(|columns| columns.iter().map(|it| place(it, example)).collect());
    if let Some(places) = in_place {
        return Some(text(column, example, places));
    }
    let lists = Lists::of(column)?;
    let most = lists.shortest.min(MAX_END);
    let mut splits = (0..=most).flat_map(|total| (0..=total).map(move |first| (first, total - first)));
    splits.find_map(|(first, last)| {
        let example = lists.longer_than(first + last, example);
        let middle = lists.middle(first, last, example).filter(|it| it.1.keys(false).is_subset(known))?;
        let before = (0..first).map(|at| place(&lists.column_from_start(at), example));
        let after = (0..last).rev().map(|at| place(&lists.column_from_end(at), example));
        Some(text(column, example, before.chain([Some(middle)]).chain(after).collect::<Option<_>>()?))
    })
}

impl<'a> Lists<'a> {
    fn of(column: &[Term<'a>]) -> Option<Self> {
        let first = column[0].bare();
        let children: Vec<Vec<Term<'a>>> = column.iter().map(|term| term.bare().children()).collect();
        let inside = |row: &Vec<Term<'a>>| -> Option<Vec<Term<'a>>> {
            let row = if first.is_bracketed() { row.get(1..row.len().saturating_sub(1))? } else { &row[..] };
            let elements: Vec<Term<'a>> = row.iter().copied().filter(|it| !it.is_separator()).collect();
            let is_list = first.is_bracketed() || first.is_block() || row.len() == 2 * elements.len().max(1) - 1;
            (is_list && elements.iter().all(|it| it.is_named())).then_some(elements)
        };
        let is_alike = |term: &Term<'_>| {
            term.bare().kind() == first.kind()
                && term.bare().is_bracketed() == first.is_bracketed()
                && !term.bare().is_string()
        };
        let elements: Vec<Vec<Term<'a>>> =
            children.iter().map(inside).collect::<Option<_>>().filter(|_| column.iter().all(is_alike))?;
        Some(Self { shortest: elements.iter().map(Vec::len).min()?, children, elements })
    }

    fn column_from_start(&self, at: usize) -> Vec<Term<'a>> {
        self.elements.iter().map(|row| row[at]).collect()
    }

    fn column_from_end(&self, at: usize) -> Vec<Term<'a>> {
        self.elements.iter().map(|row| row[row.len() - 1 - at]).collect()
    }

    /// An example with more elements than this, so that its text shows where a list stands.
    fn longer_than(&self, count: usize, preferred: usize) -> usize {
        std::iter::once(preferred)
            .chain(0..self.elements.len())
            .find(|&it| self.elements[it].len() > count)
            .unwrap_or(preferred)
    }

    /// All but the first few and the last few elements, as one metavariable.
    fn middle(&self, first: usize, last: usize, example: usize) -> Option<(Range<usize>, Shape<'a>)> {
        let runs: Vec<Option<Term<'a>>> =
            self.elements.iter().map(|row| Term::run(&row[first..row.len() - last])).collect();
        let key = runs.iter().map(|run| run.map_or_else(|| combined(std::iter::empty()), Term::hash)).collect();
        let name = match self.children[example].first()?.text() {
            "(" => "ARGS",
            _ if self.children.iter().flatten().any(|it| it.text() == ",") => "ITEMS",
            _ => "BODY",
        };
        Some((runs[example]?.range(), Shape::Variable { key, list_name: Some(name) }))
    }
}

impl<'a> Shape<'a> {
    fn has_word(&self) -> bool {
        matches!(self, Self::Text { has_word: true, .. })
    }

    /// Those of the metavariables and, if asked for, of all that holds one.
    fn keys(&self, with_holders: bool) -> FxHashSet<Key> {
        match self {
            Self::Variable { key, .. } => [key.clone()].into_iter().collect(),
            Self::Text { key, places, .. } => {
                places.iter().flat_map(|it| it.1.keys(with_holders)).chain(with_holders.then(|| key.clone())).collect()
            }
        }
    }

    /// Adds the largest parts that vary and stand twice.
    fn note_repeats<'s>(&'s self, seen: &mut FxHashSet<&'s Key>, repeats: &mut FxHashSet<Key>) {
        if !is_constant(self.key()) && !seen.insert(self.key()) {
            repeats.insert(self.key().clone());
        } else if let Self::Text { places, .. } = self {
            places.iter().for_each(|it| it.1.note_repeats(seen, repeats));
        }
    }

    /// Makes one metavariable of each part that shares no word, unless a piece of it is used elsewhere.
    fn simplify(&mut self, roots: &[Term<'a>], used: &FxHashSet<Key>) {
        let Self::Text { places, .. } = self else { return };
        for (_, shape) in places {
            let Self::Text { key, model, places, has_word: false, .. } = shape else {
                shape.simplify(roots, used);
                continue;
            };
            let is_whole = places.iter().all(|it| it.1.keys(true).is_disjoint(used)) && !is_constant(key);
            let before = &model.code().text[..model.range().start];
            let before = if model.bare().is_bracketed() { before.trim_end() } else { before };
            let is_attached = before.ends_with(is_word_character)
                || before.get(before.len().saturating_sub(1)..).is_some_and(|it| it != ">" && is_closer(it));
            if is_whole && !is_attached {
                let is_statements = model.is_block() && !model.is_bracketed() && model.children().len() > 1;
                *shape = Self::Variable { key: key.clone(), list_name: is_statements.then_some("BODY") };
            } else if is_whole && model.text().starts_with('{') && places.len() > 2 {
                let inner = &places[1..places.len() - 1];
                let key = (0..roots.len()).map(|at| combined(inner.iter().map(|it| it.1.key()[at]))).collect();
                *places = vec![(
                    inner[0].0.start..inner[inner.len() - 1].0.end,
                    Self::Variable { key, list_name: Some("BODY") },
                )];
            } else {
                shape.simplify(roots, used);
            }
        }
    }

    fn first_variable(&self) -> Option<&Key> {
        match self {
            Self::Variable { key, .. } => Some(key),
            Self::Text { places, .. } => places.iter().find_map(|it| it.1.first_variable()),
        }
    }

    fn key(&self) -> &Key {
        let (Self::Variable { key, .. } | Self::Text { key, .. }) = self;
        key
    }

    /// `roots` are the examples, whose indentation is taken off. `after` is the text that will follow.
    fn spell(&self, roots: &[Term<'_>], names: &mut FxHashMap<Key, (String, bool)>, after: &str, out: &mut String) {
        match self {
            Self::Variable { key, list_name } => {
                let letters = ('A'..='Z').map(String::from).chain((1..).map(|number| format!("X{number}")));
                let numbered = list_name
                    .iter()
                    .flat_map(|name| [name.to_string()].into_iter().chain((2..).map(move |it| format!("{name}{it}"))));
                let taken: FxHashSet<&String> = names.values().map(|known| &known.0).collect();
                let fresh = numbered.chain(letters).find(|name| !taken.contains(name)).unwrap_or_default();
                let (name, is_list) = names.entry(key.clone()).or_insert((fresh, list_name.is_some()));
                push_variable(out, name, *is_list, after);
            }
            Self::Text { model, example, places, .. } => {
                let (source, Range { start: mut at, end }) = (model.code().text, model.range());
                for (range, shape) in places {
                    *out += &literal(roots[*example], at..range.start);
                    shape.spell(roots, names, if range.end < end { &source[range.end..] } else { after }, out);
                    at = range.end;
                }
                *out += &literal(roots[*example], at..end);
            }
        }
    }
}

/// A stretch of an example, without its comments and with the indentation of its first line taken off.
fn literal(root: Term<'_>, range: Range<usize>) -> String {
    let (code, mut text, mut at) = (root.code(), String::new(), range.start);
    // Finding a margin takes as long as the line is.
    let margin = if code.text[range.clone()].contains('\n') { indentation(code.text, root.range().start) } else { "" };
    for comment in code.comments(range.clone()).into_iter().chain(std::iter::once(range.end..range.end)) {
        for line in code.text[at..comment.start].split_inclusive('\n') {
            let is_indented = text.ends_with('\n') && !code.is_verbatim_at(at - 1);
            text += if is_indented { line.strip_prefix(margin).unwrap_or(line) } else { line };
            at += line.len();
        }
        if !comment.is_empty() {
            text.truncate(text.trim_end().len());
        }
        at = comment.end;
    }
    plain(&text.replace("\r\n", "\n"))
}
