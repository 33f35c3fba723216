//! Finds what drafts put where the language will not have it, though its grammar does.
//!
//! The record's operators and positions are held against the new tree around the drafts. Code that missed a demand
//! before the fix is excused: the record is then stricter than the compiler that took it.

use std::cell::OnceCell;
use std::ops::Range;

use super::context::Context;
use super::draft::Draft;
use super::judge::Fault;
use crate::language::Positions;
use crate::parse::NodeId;
use crate::pattern::Code;

/// A part of the record, by its index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    Operators,
    Position(usize),
    Enclosure(usize),
    Reserved,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Violation {
    demand: Demand,
    start: usize,
    end: usize,
}

pub fn add_faults(context: &Context<'_>, faults: &mut [Fault]) {
    let Context { old, new, drafts, edited } = *context;
    let Some(positions) = new.syntax.positions() else { return };
    let placed = drafts.iter().zip(&edited.regions).flat_map(|(draft, region)| {
        let parts = draft.captures.iter().map(|capture| &capture.new).chain([&draft.inner]);
        parts.map(|part| region.start + part.start..region.start + part.end)
    });
    let known = OnceCell::new();
    for Violation { demand, start, end } in violations(new, positions, &edited.regions, placed) {
        let known: &Vec<Violation> = known.get_or_init(|| {
            let ranges: Vec<Range<usize>> = drafts.iter().map(|draft| draft.old.clone()).collect();
            let captured = drafts.iter().flat_map(|draft| &draft.captures).map(|capture| capture.old.clone());
            violations(old, positions, &ranges, captured.chain(ranges.clone()))
        });
        let known_from = |from: usize| {
            let later = &known[known.partition_point(|it| (it.demand, it.start) < (demand, from))..];
            later.iter().take_while(move |it| it.demand == demand)
        };
        // What was all of a draft or a capture stands only for what was all of it before.
        let was_in = |was: &Range<usize>, is: Range<usize>| {
            let (was, is_all) = (old.solid(was.clone()), new.solid(is) == (start..end));
            let mut within = known_from(was.start).take_while(|it| it.start < was.end).filter(|it| it.end <= was.end);
            within.any(|it| is_all == (was == (it.start..it.end)))
        };
        let because = Some(match demand {
            Demand::Operators => "these operators need parentheses between them".to_owned(),
            Demand::Position(index) => positions.all[index].because.clone(),
            Demand::Enclosure(index) => positions.enclosures[index].because.clone(),
            Demand::Reserved => format!("`{}` is no name", &new.text[start..end]),
        });
        let index = edited.regions.partition_point(|region| region.end < end);
        let Some(region) = edited.regions.get(index).filter(|region| region.start <= start) else {
            if known_from(context.old_offset(start)).next().is_none_or(|it| context.new_offset(it.start) != start) {
                for fault in &mut faults[context.near_new(start..end)] {
                    (fault.is_misplaced, fault.because) = (true, because.clone());
                }
            }
            continue;
        };
        let (draft, fault): (&Draft, _) = (drafts[index], &mut faults[index]);
        let in_file = |part: &Range<usize>| region.start + part.start..region.start + part.end;
        let capture = draft.captures.iter().find(|it| in_file(&it.new).start <= start && end <= in_file(&it.new).end);
        let is_all = new.solid(in_file(&draft.inner)) == (start..end);
        if capture.is_some_and(|it| was_in(&it.old, in_file(&it.new)))
            || ((is_all || capture.is_none()) && was_in(&draft.old, in_file(&draft.inner)))
        {
            continue;
        }
        match capture {
            Some(capture) => fault.captures.push(capture.atom),
            None => fault.is_misplaced = true,
        }
        fault.because = because;
    }
}

/// Those at the nodes that touch one of `ranges`, which are in order, and at their children.
///
/// What is legal counts only where texts are joined: at one of `parts`, or beside the ranges.
fn violations(
    code: &Code<'_>,
    positions: &Positions,
    ranges: &[Range<usize>],
    parts: impl Iterator<Item = Range<usize>>,
) -> Vec<Violation> {
    let (tree, text, syntax) = (code.tree, code.text, code.syntax);
    let mut parts: Vec<(usize, usize)> = parts.map(|part| code.solid(part)).map(|it| (it.start, it.end)).collect();
    parts.sort_unstable();
    let first_reaching = |offset: usize| ranges.get(ranges.partition_point(|range| range.end < offset));
    let is_joint = |range: Range<usize>| {
        let unended = text[range.clone()].strip_suffix(';').map(|it| range.start + it.trim_end().len());
        [Some(range.end), unended].into_iter().flatten().any(|end| parts.binary_search(&(range.start, end)).is_ok())
            || first_reaching(range.start + 1).is_none_or(|next| next.start >= range.end)
    };
    let (mut found, mut pending) = (Vec::new(), vec![tree.root()]);
    while let Some(id) = pending.pop() {
        let mut note = |demand: Demand, offender: NodeId| {
            let Range { start, end } = code.solid(tree[offender].range());
            found.push(Violation { demand, start, end });
        };
        syntax.operators.bare_operands(tree, text, id).into_iter().for_each(|operand| note(Demand::Operators, operand));
        for &index in positions.below(tree[id].kind) {
            let position = &positions.all[index];
            for child in position.children(tree, text, id) {
                if !position.is_legal {
                    position
                        .offenders(tree, text, child)
                        .into_iter()
                        .for_each(|offender| note(Demand::Position(index), offender));
                } else if is_joint(code.piece(child).range()) && !position.offenders(tree, text, child).is_empty() {
                    note(Demand::Position(index), child);
                }
            }
        }
        let missed = positions.enclosures.iter().enumerate().filter(|(_, it)| it.is_missed_by(tree, text, id));
        missed.for_each(|(index, _)| note(Demand::Enclosure(index), id));
        if is_keyword_as_name(code, id) {
            note(Demand::Reserved, id);
        }
        let touches = |range: Range<usize>| first_reaching(range.start).is_some_and(|next| next.start <= range.end);
        pending.extend(tree.children_backwards(id).filter(|&it| tree[it].is_named() && touches(tree[it].range())));
    }
    found.sort_unstable();
    found
}

/// A grammar takes a keyword for a name wherever the keyword cannot stand. After a dot, so do many languages.
fn is_keyword_as_name(code: &Code<'_>, id: NodeId) -> bool {
    let (syntax, node, word) = (code.syntax, &code.tree[id], code.text_of(code.piece(id)));
    let is_plain_name = || syntax.grammar.tables().word().is_some_and(|it| syntax.grammar.symbol(it).kind == node.kind);
    let is_bare_token = || {
        code.tree
            .parent(id)
            .zip(syntax.embedded.as_ref())
            .is_some_and(|(it, embedded)| embedded.kind.contains(code.tree[it].kind))
    };
    node.is_leaf()
        && syntax.reserved.iter().any(|it| it == word)
        && (is_plain_name() || syntax.shorthands.contains(node.kind))
        && !code.text[..node.range().start].trim_end().ends_with(['.', ':', '>', '#', '$'])
        && !is_bare_token()
}
