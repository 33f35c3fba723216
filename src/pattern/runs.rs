//! Which rows of parts are runs of statements, and which readings a run makes needless.

use super::outline::Outline;
use super::readings::{PartId, Readings, Shape};
use crate::grammar::{Cell, END, Grammar, Symbol};
use crate::language::Syntax;

/// Whether these are statements: named parts, each on a new line or after the clear end of the one before.
/// If they may be `members`, a `,` after something with a shape is such an end too.
pub fn is_run(syntax: &Syntax, outline: &Outline, readings: &Readings, parts: &[PartId], members: bool) -> bool {
    let text = &outline.text;
    let is_end = |id: PartId| matches!(&text[readings[id].range.clone()], ";" | ",");
    let has_shapes =
        readings.is_empty() && parts.iter().filter(|&&it| matches!(readings[it].shape, Shape::Node(_))).count() > 1;
    let is_break = |at: usize| {
        let (before, after) = (&readings[parts[at - 1]].range, &readings[parts[at]].range);
        is_end(parts[at])
            || text[before.end..after.start].contains('\n')
            || text[..before.end].ends_with([';', '}'])
            || (members && has_shapes && is_end(parts[at - 1]))
            || (at > 1 && readings.is_list(outline, parts[at - 1]))
    };
    parts.len() > 1
        && !is_end(parts[0])
        && (parts.len() > 2 || &text[readings[parts[1]].range.clone()] != ",")
        && parts.iter().all(|&part| is_end(part) || is_named(syntax, readings, part))
        && (1..parts.len()).all(is_break)
}

/// Whether each part that opens a line is as far in as the first.
pub fn is_aligned(outline: &Outline, readings: &Readings, run: &[PartId]) -> bool {
    let starts = || run.iter().map(|&part| readings[part].range.start);
    let column = |start: usize| start - crate::text::line_start(&outline.text, start);
    let opens_line = |&start: &usize| outline.text[start - column(start)..start].trim().is_empty();
    starts().skip(1).filter(opens_line).all(|start| column(start) <= column(readings[run[0]].range.start))
}

fn is_named(syntax: &Syntax, readings: &Readings, id: PartId) -> bool {
    match readings[id].shape {
        Shape::Token => {
            readings[id].kinds.iter().any(|&kind| syntax.grammar.symbol(kind).named && !syntax.contents.contains(kind))
        }
        Shape::Contents => false,
        _ => true,
    }
}

/// Whether this is the symbol of a whole file of statements. That of a `.grammar` file may be anything, such as a sum.
pub fn is_file(grammar: &Grammar, symbol: Symbol) -> bool {
    let tables = grammar.tables();
    tables.generated().is_none()
        && matches!(grammar.row(tables.start_state()).cell(symbol), Cell::Shift(next) if grammar.row(next).cell(END) == Cell::Accept)
}

/// Settles between the roots and the runs. `file_rows` are the other things that the pattern is as a whole file.
pub fn settled(syntax: &Syntax, outline: &Outline, mut readings: Readings, file_rows: Vec<Vec<PartId>>) -> Readings {
    let (mut roots, mut runs) = (std::mem::take(&mut readings.roots), std::mem::take(&mut readings.runs));
    let is_list = |&id: &PartId| readings.is_list(outline, id);
    // What could only be a whole file, as `serve &` in a shell, is meant for wherever its statements stand.
    let is_only_a_file = |&root: &PartId| {
        !readings[root].kinds.is_empty() && readings[root].kinds.iter().all(|&kind| is_file(&syntax.grammar, kind))
    };
    let is_shaped = |&part: &PartId| matches!(readings[part].shape, Shape::Node(_) | Shape::Either(_));
    let is_a_block = |&root: &PartId| {
        let is_row = |parts: &[PartId]| file_rows.iter().any(|row| readings.divide_alike(row, parts));
        matches!(&readings[root].shape, Shape::Node(parts) if parts.iter().all(is_shaped) && is_row(parts))
    };
    if runs.is_empty() && roots.iter().all(|root| is_only_a_file(root) || is_a_block(root)) {
        runs.extend(file_rows.into_iter().filter(|row| row.len() > 1 && is_named(syntax, &readings, row[0])));
    }
    // A list on the first line stands for statements, and not for the start of the next one as well.
    let opens_with_line = |run: &Vec<PartId>| {
        is_list(&run[0])
            && outline.text[readings[run[0]].range.end..readings[run[1]].range.start].contains('\n')
            && is_aligned(outline, &readings, run)
    };
    if runs.iter().any(opens_with_line) {
        runs.retain(opens_with_line);
        let is_run = |parts: &[PartId]| runs.iter().any(|run| readings.divide_alike(run, parts));
        roots.retain(|&root| matches!(&readings[root].shape, Shape::Node(parts) if is_run(parts)));
    }
    // Beside another reading, that as a whole file would only give a list a second, longer match.
    if !runs.is_empty() || !roots.iter().all(is_only_a_file) {
        let has_list = |root: PartId| matches!(&readings[root].shape, Shape::Node(parts) if parts.iter().any(is_list));
        roots.retain(|root| !(is_only_a_file(root) && has_list(*root)));
    }
    Readings { roots, runs, ..readings }
}
