//! Our parser against tree-sitter's, and an incremental parse against a fresh one.

use reflexbot::internals::{Earlier, Edit, Stop, Unchanged, apply, parse_strictly, with_tree_sitter};

use crate::samples::{SAMPLES, syntax};

/// Drops, doubles or moves a line or a few characters, or types one.
fn random_edit(text: &str, random: &mut fastrand::Rng) -> Edit {
    let mut stretch = || {
        let at = random.usize(..text.len());
        let line =
            text[..at].rfind('\n').map_or(0, |it| it + 1)..text[at..].find('\n').map_or(text.len(), |it| at + it + 1);
        if random.bool() { line } else { at..text.len().min(at + random.usize(1..4)) }
    };
    let (here, other) = (stretch(), stretch());
    match random.u8(..4) {
        0 => Edit::new(here, ""),
        1 => Edit::new(here.start..here.start, &text[here]),
        2 => Edit::new(here.start..here.start, &text[other]),
        _ => Edit::new(here.start..here.start, ["x", " ", "\n", "(a)", "<", "\"", "*"][random.usize(..7)]),
    }
}

#[test]
fn samples_and_their_mutations_get_the_tree_that_tree_sitter_builds() {
    for (language, _, sample) in SAMPLES {
        let (grammar, mut random) = (&syntax(language).grammar, fastrand::Rng::with_seed(1));
        let own = parse_strictly(grammar, sample, None).unwrap_or_else(|stop| panic!("{language}: {stop:?}"));
        assert!(own.tree.is_same(&with_tree_sitter(grammar, sample).unwrap()), "{language}");
        for round in 0..60 {
            let text = apply(sample, &[random_edit(sample, &mut random)]);
            let text = if round % 10 == 0 { text.replace('\n', "\r\n").replace("helf", "hélf") } else { text };
            let theirs = with_tree_sitter(grammar, &text).unwrap();
            match parse_strictly(grammar, &text, None) {
                Ok(own) => assert!(!theirs.has_errors() && own.tree.is_same(&theirs), "{language}: {text}"),
                Err(Stop::Syntax { .. }) => assert!(theirs.has_errors(), "{language}: {text}"),
                Err(Stop::Undecided) => {}
            }
        }
    }
}

#[test]
fn an_incremental_parse_equals_a_fresh_one() {
    let mut reused = 0;
    for (language, _, sample) in SAMPLES {
        let (grammar, mut random) = (&syntax(language).grammar, fastrand::Rng::with_seed(2));
        let longer = sample.repeat(4);
        let mut text = if parse_strictly(grammar, &longer, None).is_ok() { longer } else { sample.to_owned() };
        let mut parsed = parse_strictly(grammar, &text, None).unwrap();
        for _ in 0..30 {
            let mut edits: Vec<_> = (0..random.usize(1..3)).map(|_| random_edit(&text, &mut random)).collect();
            edits.sort_by_key(|edit| edit.range.start);
            edits.dedup_by(|later, earlier| later.range.start < earlier.range.end);
            let (edited, unchanged) = (apply(&text, &edits), Unchanged::around(&edits, text.len()));
            let incremental =
                parse_strictly(grammar, &edited, Some(Earlier { parsed: &parsed, unchanged: &unchanged }));
            match (incremental, parse_strictly(grammar, &edited, None)) {
                (Ok(incremental), Ok(fresh)) => {
                    assert!(incremental.tree.is_same(&fresh.tree), "{language}: {edits:?} on {text}");
                    reused += incremental.reused;
                    (text, parsed) = (edited, incremental);
                }
                (incremental, fresh) => assert_eq!(incremental.err(), fresh.err(), "{language}: {edits:?} on {text}"),
            }
        }
    }
    assert!(reused > 50_000, "only {reused} nodes were reused");
}

#[test]
fn an_edit_in_a_long_class_reuses_nearly_all_of_it() {
    let grammar = &syntax("java").grammar;
    let text = format!("class A {{\n{}}}\n", "  /** Doc. */\n  int f(int a) { return a + 1; }\n".repeat(1000));
    let middle = text.len() / 2 + text[text.len() / 2..].find("a + 1").unwrap();
    let edits = [Edit::new(middle..middle + 1, "other")];
    let (parsed, unchanged) = (parse_strictly(grammar, &text, None).unwrap(), Unchanged::around(&edits, text.len()));
    let next = parse_strictly(grammar, &apply(&text, &edits), Some(Earlier { parsed: &parsed, unchanged: &unchanged }))
        .unwrap();
    assert!(next.reused * 100 > next.tree.nodes().len() * 98);
}

/// A heredoc's body comes after its statement, so nodes are put in before it once it has been read.
#[test]
fn the_inside_of_a_long_heredoc_is_reused_rightly() {
    let grammar = &syntax("ruby").grammar;
    // Both are long enough for their lists to leave checkpoints.
    let statement = format!("first({})\n", "1, ".repeat(40));
    let heredoc = format!("{} = <<TEXT\n{}TEXT", "s".repeat(100), "  a #{b} and \\t #{c(1)} in a line\n".repeat(30));
    for (opening, closing) in [("", ""), ("", "\n"), ("def f\n", "\nend\n"), ("if a\n", "\nend")] {
        for count in 0..4 {
            let text = format!("{}{heredoc}{closing}", opening.to_owned() + &statement.repeat(count));
            let edits = [Edit::new(0..0, "# A comment.\n")];
            let (parsed, edited) = (parse_strictly(grammar, &text, None).unwrap(), apply(&text, &edits));
            let earlier = Earlier { parsed: &parsed, unchanged: &Unchanged::around(&edits, text.len()) };
            let next = parse_strictly(grammar, &edited, Some(earlier)).unwrap();
            assert!(
                next.tree.is_same(&parse_strictly(grammar, &edited, None).unwrap().tree),
                "{opening:?} {count} {closing:?}"
            );
            assert!(next.reused > 100, "{} in {text}", next.reused);
        }
    }
}
