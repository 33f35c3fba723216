//! Trees and syntax errors in words, for the author of a grammar.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::general::{Effects, Fibers, Names};
use super::stack::Stack;
use super::tokens::Tokens;
use super::{Run, Stop, Tree};
use crate::error::{Error, NamedText, Place};
use crate::grammar::generated::{Lexicon, first_character};
use crate::grammar::{END, Grammar, ScannerStates};
use crate::text::LineIndex;

const MAX_EXPECTED: usize = 16;
/// Deeper nodes show their depth as a number, so that the output stays linear.
const MAX_INDENT: usize = 40;
const MAX_QUOTED: usize = 60;

/// Why the fibers cannot parse a text: where it goes wrong, and exactly the tokens that could have come there.
pub fn explain_stop(grammar: &Grammar, source: &Arc<NamedText>, effects: Option<&mut dyn Effects>) -> Error {
    let Some(tables) = grammar.tables().generated() else { return Error::new(format!("cannot parse {}", source.name)) };
    let text = source.text.as_bytes();
    let mut names = Names::new(tables, text);
    let (mut stack, mut fibers) = (Stack::new(grammar, 0), Fibers::new(grammar, tables, text));
    fibers.effects = Some(effects.map_or(&mut names as &mut dyn Effects, |effects| effects));
    let stop = fibers.run(&mut stack, &mut Tokens::new(grammar, text, ScannerStates::default()), None);
    if !matches!(stop, Err(Stop::Syntax { .. })) {
        return Error::new(format!("{} is past the parser's limit on steps", source.name)).hint(
            "it is very long, or can be read in too many ways; `bot grammar check` lists the conflicts to settle",
        );
    }
    let refused = fibers.refused.take();
    let (at, expected) = fibers.expected(&stack);
    let (range, found) = match tables.lexicon.cursor().code(text, at, Lexicon::ANY) {
        Ok(token) if token.symbol == END => (at as usize..at as usize, "the end of the file".to_owned()),
        found => {
            let range = found.map_or_else(
                |at| at as usize..at as usize + first_character(&text[at as usize..]).map_or(0, char::len_utf8),
                |token| token.start as usize..token.end as usize,
            );
            (range.clone(), quoted(&source.text[range]))
        }
    };
    let place = Place { file: source.clone(), range };
    if let Some(range) = refused.filter(|range| range.end == at as usize) {
        let error = Error::new(format!("{} is not allowed here", quoted(&source.text[range.clone()])));
        return error.at(Place { range, ..place }).hint("a `%require`, an `%unless` or an action refused it");
    }
    let mut labels: Vec<&str> = expected.iter().map(|&token| &*tables.symbols[usize::from(token)].label).collect();
    labels.rotate_left(usize::from(expected.first() == Some(&END)));
    let more = format!("{} more", labels.len().saturating_sub(MAX_EXPECTED));
    if labels.len() > MAX_EXPECTED + 1 {
        labels.splice(MAX_EXPECTED.., [more.as_str()]);
    }
    let message = match labels.split_last() {
        None => format!("nothing can come here, found {found}"),
        Some((only, [])) => format!("expected {only}, found {found}"),
        Some((last, others)) => format!("expected {} or {last}, found {found}", others.join(", ")),
    };
    Error::new(message).at(place)
}

/// One line for each node, children indented below their parent. Each other reading is shown once.
pub fn outline(grammar: &Grammar, tree: &Tree, text: &str) -> String {
    enum Entry {
        Line(String),
        /// Siblings, and whether the readings of all of them together are being shown already.
        Run(Run, bool),
    }
    let (lines, mut shown, mut out) = (LineIndex::new(text), FxHashSet::default(), String::new());
    let mut pending = vec![(0, Entry::Run(0..tree.root() + 1, false))];
    while let Some((depth, entry)) = pending.pop() {
        let (run, is_reading) = match entry {
            Entry::Run(run, is_reading) => (run, is_reading),
            Entry::Line(line) => {
                let number = if depth > MAX_INDENT { format!("[{depth}] ") } else { String::new() };
                let _ = writeln!(out, "{:indent$}{number}{line}", "", indent = 2 * depth.min(MAX_INDENT));
                continue;
            }
        };
        let Some(last) = run.clone().next_back() else { continue };
        let is_inside = |(own, _): &(Run, Run)| own.start >= run.start + usize::from(is_reading);
        let readings: Vec<(Run, Run)> = tree.other_readings(last).filter(is_inside).collect();
        let Some(start) = readings.iter().map(|(own, _)| own.start).min() else {
            let (node, below) = (tree[last], tree.subtree(last));
            let name = grammar.name(node.kind);
            let line = match (node.is_leaf(), node.is_named()) {
                (true, false) => quoted(&text[node.range()]),
                (true, true) => format!("{name} {}", quoted(&text[node.range()])),
                (false, _) => format!("{name}, line {}", lines.line_of(node.range().start) + 1),
            };
            pending.extend([(depth + 1, Entry::Run(below.start..last, false)), (depth, Entry::Line(line))]);
            pending.push((depth, Entry::Run(run.start..below.start, false)));
            continue;
        };
        let others = readings.into_iter().filter(|(own, _)| own.start == start).map(|(_, other)| other);
        let new: Vec<Run> = others.filter(|other| shown.insert(other.start)).collect();
        let title = if new.is_empty() { "ambiguous, as shown elsewhere" } else { "ambiguous" };
        for (index, reading) in
            std::iter::once(start..run.end).chain(new).enumerate().collect::<Vec<_>>().into_iter().rev()
        {
            pending.extend([
                (depth + 2, Entry::Run(reading, index == 0)),
                (depth + 1, Entry::Line(format!("reading {}", index + 1))),
            ]);
        }
        pending.extend([(depth, Entry::Line(title.to_owned())), (depth, Entry::Run(run.start..start, false))]);
    }
    out
}

fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(MAX_QUOTED)];
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}
