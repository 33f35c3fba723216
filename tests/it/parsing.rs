//! Our parser against tree-sitter's, and an incremental parse against a fresh one.

use reflexbot::internals::{
    Earlier, Edit, Grammar, Stop, SyntaxTree, Unchanged, apply, parse_strictly, with_tree_sitter,
};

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
        let (grammar, mut random) = (&Grammar::built_in(language).unwrap(), fastrand::Rng::with_seed(1));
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

/// For some languages, a few lines that only repairs can read.
const DIALECTS: [(&str, &str); 4] = [
    (
        "typescript",
        "export type * from \"a\"\ninterface Box<in out T, out U> {\n  <A>(a: A): T\n  /** More. */\n  <A, B>(a: A, b: B): U\n}\n",
    ),
    ("javascript", "const view = <p>Q & A, <b>this & that</b></p>;\nexport { view as if };\n"),
    (
        "c",
        "#define TWICE(a) (add(a, a))\nAPI int f(int a) {\n  EACH(b, list) { use(cast(char *, b)); }\n#if A\n  if (a) {\n#else\n  if (b(a)) {\n#endif\n    go();\n  }\n}\n",
    ),
    ("cpp", "class UI_EXPORT Widget {\n  Q_OBJECT\n public:\n  void set(Size size = {}) OVERRIDE;\n};\n"),
];

fn random_edits(text: &str, random: &mut fastrand::Rng) -> Vec<Edit> {
    let mut edits: Vec<_> = (0..random.usize(1..3)).map(|_| random_edit(text, random)).collect();
    edits.sort_by_key(|edit| edit.range.start);
    edits.dedup_by(|later, earlier| later.range.start < earlier.range.end);
    edits
}

/// Children lie in their parent and in order, and what is unread is in order too.
fn assert_well_formed(parsed: &SyntaxTree, case: &str) {
    let tree = parsed.tree();
    assert_eq!(tree.subtree(tree.root()).start, 0, "{case}");
    for id in 0..tree.nodes().len() {
        let mut end = tree[id].range().end;
        for child in tree.children_backwards(id) {
            assert!(tree[child].range().end <= end && tree[child].range().start >= tree[id].range().start, "{case}");
            end = tree[child].range().start;
        }
    }
    assert!(parsed.unparsed().windows(2).all(|pair| pair[0].end < pair[1].start), "{case}");
}

#[test]
fn with_repairs_and_recovery_an_incremental_parse_equals_a_fresh_one() {
    let (mut reused, mut faulty, mut fallen_back) = (0, 0, 0);
    for (language, _, sample) in SAMPLES {
        let (syntax, mut random) = (syntax(language), fastrand::Rng::with_seed(3));
        let dialect = DIALECTS.iter().find(|(name, _)| *name == language).map(|(_, lines)| lines);
        let original = dialect.map_or(sample.repeat(2), |lines| [lines, sample, &lines.repeat(20)].concat().repeat(3));
        for _ in 0..if dialect.is_some() { 8 } else { 3 } {
            let (mut text, mut parsed) = (original.clone(), syntax.parse(&original, None).unwrap());
            for _ in 0..6 {
                let edits = random_edits(&text, &mut random);
                let (edited, unchanged) = (apply(&text, &edits), Unchanged::around(&edits, text.len()));
                let case = format!("{language}: {edits:?} on {text}");
                let next = syntax.parse(&edited, Some((&parsed, &unchanged))).unwrap();
                let fresh = syntax.parse(&edited, None).unwrap();
                assert!(next.tree().is_same(fresh.tree()), "{case}");
                assert_eq!((next.guesses(), next.unparsed()), (fresh.guesses(), fresh.unparsed()), "{case}");
                if !fresh.is_recovered() {
                    assert_well_formed(&fresh, &case);
                    let strict = syntax.parse_strictly(&edited, Some((&parsed, &unchanged)));
                    assert_eq!(strict.is_err(), fresh.tree().has_errors(), "{case}");
                }
                reused += next.reused();
                faulty += usize::from(fresh.tree().has_errors());
                fallen_back += usize::from(fresh.is_recovered());
                (text, parsed) = (edited, next);
            }
        }
    }
    assert!(reused > 100_000 && faulty > 200, "{reused} nodes were reused, and {faulty} texts had errors");
    assert!(fallen_back * 50 < faulty, "{fallen_back} of {faulty} went to tree-sitter");
}

#[test]
fn a_file_full_of_repairs_has_no_errors_and_is_reused() {
    for (language, lines) in DIALECTS {
        let (syntax, text) = (syntax(language), lines.repeat(1000));
        assert!(parse_strictly(&syntax.grammar, &text, None).is_err(), "{language} needs no repairs");
        let parsed = syntax.parse_strictly(&text, None).unwrap_or_else(|stop| panic!("{language}: {stop:?}"));
        assert!(parsed.unparsed().is_empty(), "{language}");
        assert_eq!(parsed.guesses() > 0, language.starts_with('c'), "{language}");
        let edits = [Edit::new(text.len() / 2..text.len() / 2, lines)];
        let earlier = Some((&parsed, &Unchanged::around(&edits, text.len())[..]));
        let next = syntax.parse_strictly(&apply(&text, &edits), earlier).unwrap();
        assert!(next.reused() * 2 > next.tree().nodes().len(), "{language}: {}", next.reused());
    }
}

#[test]
fn a_repair_holds_only_inside_what_it_names() {
    let syntax = syntax("typescript");
    assert!(syntax.parse_strictly("type A<B, in C> = B\n", None).is_ok());
    let long = format!("f(b, in c{})\n", ", d".repeat(50));
    for broken in ["f(b, in c)\n", &long] {
        assert!(syntax.parse_strictly(broken, None).is_err(), "{broken}");
        assert!(syntax.parse(broken, None).unwrap().tree().has_errors(), "{broken}");
    }
}

#[test]
fn only_the_statement_around_an_error_is_given_up() {
    let functions = [
        ("c", "void f(void) {\n  a(1);\n  BAD;\n  b(2);\n}\n"),
        ("csharp", "class K {\n  void F() {\n    A(1);\n    BAD;\n    B(2);\n  }\n}\n"),
        ("go", "package p\nfunc f() {\n\ta(1)\n\tBAD\n\tb(2)\n}\n"),
        ("java", "class K {\n  void f() {\n    a(1);\n    BAD;\n    b(2);\n  }\n}\n"),
        ("javascript", "function f() {\n  a(1)\n  BAD\n  b(2)\n}\n"),
        ("kotlin", "fun f() {\n  a(1)\n  BAD\n  b(2)\n}\n"),
        ("lua", "function f()\n  a(1)\n  BAD\n  b(2)\nend\n"),
        ("php", "<?php\nfunction f() {\n  a(1);\n  BAD;\n  b(2);\n}\n"),
        ("python", "def f():\n    a(1)\n    BAD\n    b(2)\n"),
        ("ruby", "def f\n  a(1)\n  BAD\n  b(2)\nend\n"),
        ("rust", "fn f() {\n  a(1);\n  BAD;\n  b(2);\n}\n"),
        ("swift", "func f() {\n  a(1)\n  BAD\n  b(2)\n}\n"),
    ];
    for (language, function) in functions {
        for bad in ["x = g(1 2 ] 3)", "x = g(1, ]", "x = ) 1"] {
            let text = function.replace("BAD", bad);
            let parsed = syntax(language).parse(&text, None).unwrap();
            let unread: Vec<&str> = parsed.unparsed().into_iter().map(|it| text[it].trim_end_matches(';')).collect();
            assert_eq!((unread, parsed.is_recovered()), (vec![bad], false), "{language}");
        }
    }
}

#[test]
fn thousands_of_errors_stay_in_our_own_parser() {
    for (language, opening, line, closing) in [
        ("javascript", "function f() {\n", "  good(1, 2);\n  bad(1 2);\n", "}\n"),
        ("javascript", "", "bad(1 2);\n", ""),
        ("python", "def f():\n", "    good(1, 2)\n    bad(1 2)\n", ""),
        ("c", "", "int good(void);\n}\n", ""),
    ] {
        let text = [opening, &line.repeat(3000), closing].concat();
        let parsed = syntax(language).parse(&text, None).unwrap();
        assert!(!parsed.is_recovered() && parsed.tree().has_errors(), "{language}: {line}");
        assert!(parsed.unparsed().into_iter().all(|range| !text[range].contains("good")), "{language}: {line}");
    }
}
