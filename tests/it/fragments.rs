//! Fragments cut from the samples are found again, and the matcher agrees with the definition of a match.

use reflexbot::internals::{Atlas, Code, PatternOutline as Outline, Piece};

use crate::cutting::variants::{self, Form};
use crate::cutting::{candidates, compile, cut, is_found};
use crate::samples::{SAMPLES, syntax};

/// The definition: the leaves of `pending`, last first, spell the pattern from `at` on once some whole named
/// subtrees are replaced by metavariables.
fn is_cut(code: &Code<'_>, outline: &Outline, at: usize, pending: &mut Vec<Piece>) -> bool {
    let start = outline.text.len() - outline.text[at..].trim_start().len();
    let Some(piece) = pending.pop() else { return start == outline.text.len() };
    let hole = outline.holes.iter().find(|hole| hole.range.start == start);
    let (children, depth) = (piece.node().map(|node| code.pieces(node)).unwrap_or_default(), pending.len());
    let found = hole.is_some_and(|hole| code.is_named(piece) && is_cut(code, outline, hole.range.end, pending))
        || if children.is_empty() {
            let token = code.text_of(piece).trim();
            outline.text[start..].starts_with(token) && is_cut(code, outline, start + token.len(), pending)
        } else {
            pending.extend(children.into_iter().rev());
            is_cut(code, outline, at, pending)
        };
    pending.truncate(depth);
    pending.push(piece);
    found
}

/// In these a line break or a blank can be syntax, which the definition does not see.
const HAS_LAYOUT: [&str; 5] = ["bash", "css", "html", "yaml", "ruby"];
/// Their scanners remember open tags, heredocs and columns, so a few fragments mean nothing by themselves.
const NEEDS_CONTEXT: [&str; 3] = ["html", "ruby", "yaml"];

#[test]
fn a_fragment_is_found_where_it_was_cut_and_wherever_else_it_is_a_cut() {
    let mut faults = Vec::new();
    for (language, _, text) in SAMPLES {
        let syntax = syntax(language);
        let parsed = syntax.parse(text, None).unwrap();
        let code = Code::new(&syntax, text, parsed.tree());
        let (nodes, mut atlas, mut random) = (candidates(&code), Atlas::default(), fastrand::Rng::with_seed(7));
        let mut misses = Vec::new();
        for _ in 0..40 {
            let node = nodes[random.usize(..nodes.len())];
            let fragment = cut(&code, node, &mut random);
            let Some(pattern) = compile(&code, &mut atlas, &fragment).ok().filter(|it| is_found(&code, it, node))
            else {
                misses.push(format!("{language}: {fragment:?} is not found"));
                continue;
            };
            for &other in nodes.iter().filter(|_| !HAS_LAYOUT.contains(&language)) {
                let text = code.text_of(code.piece(other));
                let (is_cut, is_found) = (
                    is_cut(&code, &pattern.outline, 0, &mut vec![code.piece(other)]),
                    is_found(&code, &pattern, other),
                );
                // The matcher goes further than the definition only by what a pattern may leave out.
                if is_cut != is_found && (is_cut || !has_more_than_needed(&code, other, &fragment)) {
                    faults
                        .push(format!("{language}: {fragment:?} on {text:?}: definition {is_cut}, matcher {is_found}"));
                }
            }
        }
        if misses.len() > if NEEDS_CONTEXT.contains(&language) { 2 } else { 0 } {
            faults.extend(misses);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn fragments_of_every_form_are_reported_where_they_were_cut_and_once() {
    let try_sample = |(language, _, text): (&str, &str, &str)| {
        variants::try_all(language, &syntax(language), &[text], 1, &mut fastrand::Rng::with_seed(7))
    };
    let outcomes: Vec<_> = SAMPLES.into_iter().flat_map(try_sample).collect();
    let shortfall = |form: Form| {
        let own: Vec<_> = outcomes.iter().filter(|it| it.form == form).collect();
        let faults: Vec<&str> = own.iter().filter_map(|it| it.fault.as_deref()).collect();
        // A rare kind of node counts as much as a call here, and the line breaks are such as nobody would write.
        let percent = if matches!(form, Form::Node | Form::Lists) { 1 } else { 2 };
        let is_enough = own.len() > 100 && faults.len() * 100 <= own.len() * percent;
        (!is_enough).then(|| format!("{form:?}: {} of {} missed\n{}", faults.len(), own.len(), faults.join("\n")))
    };
    let shortfalls: Vec<String> = Form::ALL.into_iter().filter_map(shortfall).collect();
    assert!(shortfalls.is_empty(), "{}", shortfalls.join("\n"));
}

fn has_more_than_needed(code: &Code<'_>, node: usize, fragment: &str) -> bool {
    let is_skippable = |id| {
        let pieces = code.pieces(id);
        (0..pieces.len()).any(|at| {
            code.optional_len(id, &pieces[at..]).is_some()
                || code.is_separator(pieces[at])
                || code.text_of(pieces[at]) == ";"
        })
    };
    code.tree.subtree(node).any(is_skippable) || fragment.contains([';', ',', '"', '\''])
}
