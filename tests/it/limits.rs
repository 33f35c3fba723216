//! Inputs at and past the limits. Nothing is timed: a fault here is a crash, a hang, or a file that looks clean.

use crate::world::{Run, World};

/// Checks `source` beside a small file with one finding, with a rule that has these keys.
fn check(language: &str, keys: &str, file: &str, source: &str, small: &str) -> Run {
    let (world, other) = (World::new(), file.replace("big", "small"));
    world.write("bot.toml", format!("[[rule]]\nid = 'r'\nlanguage = '{language}'\n{keys}"));
    let run = world.write(file, source).write(&other, small).bot(&["check", "--format", "json"]).exits(1);
    assert!(run.places().contains(&format!("{other}:1")), "the other file was not checked");
    run
}

#[track_caller]
fn assert_past(run: &Run, limit: &str) {
    let skipped = &run.json()["skipped"];
    assert!(skipped[0]["reason"].as_str().is_some_and(|reason| reason.contains(limit)), "{skipped}");
    assert!(run.stderr.contains(limit) && skipped[1].is_null());
}

#[track_caller]
fn assert_finds(run: &Run, count: usize) {
    assert_eq!((run.places().len() - 1, run.stderr.as_str()), (count, ""));
}

fn stairs(line: &str, depth: usize) -> String {
    (0..depth).map(|level| format!("{}{line}\n", " ".repeat(level))).collect()
}

#[test]
fn brackets_nest_to_any_depth() {
    let (open, close) = ("(".repeat(200_000), ")".repeat(200_000));
    for source in [format!("x = {open}f(1){close}\n"), format!("f(1)\nx = {open}\n")] {
        assert_finds(&check("python", "match = 'f($X)'\nrewrite = 'g($X)'", "big.py", &source, "f(1)"), 1);
    }
}

#[test]
fn brackets_nest_to_any_depth_above_an_ambiguity() {
    let source = format!("void m() {{ a(b)[{}f(1){}]; }}", "h[".repeat(30_000), "]".repeat(30_000));
    assert_finds(&check("cpp", "match = 'f($X)'", "big.cpp", &source, "int a = f(1);"), 1);
}

#[test]
fn a_scanner_that_runs_out_of_room_skips_its_file() {
    let heredoc = |len| format!("f <<{0}\nx\n{0}\n", "A".repeat(len));
    let python = stairs("if f:", 600) + &" ".repeat(600) + "f'{f\"{f}\"}'\n";
    for (language, file, source) in
        [("yaml", "big.yml", stairs("f:", 300)), ("python", "big.py", python), ("ruby", "big.rb", heredoc(256))]
    {
        assert_past(&check(language, "match = 'f'", file, &source, "f\n"), "limit on the nesting depth");
    }
    // After a syntax error it is tree-sitter's own parser that drives the scanner.
    let broken = format!("x = )\n{}", heredoc(256));
    assert_past(&check("ruby", "match = 'f'", "big.rb", &broken, "f\n"), "limit on the nesting depth");
    assert_finds(&check("yaml", "match = 'f'", "big.yml", &stairs("f:", 240), "f\n"), 240);
    assert_finds(&check("ruby", "match = 'f'", "big.rb", &heredoc(255), "f\n"), 1);
}

#[test]
fn yaml_is_read_past_line_32768() {
    let source =
        format!("paths:\n{}  last:\n    v: 1\n", "  key:\n    get:\n      - a: 1\n        b: 2\n".repeat(9000));
    assert_finds(&check("yaml", "match = 'v: 1'", "big.yml", &source, "v: 1\n"), 1);
}

#[test]
fn a_scanner_that_waits_for_more_text_is_stopped() {
    for source in
        ["val a = f(1)\n@Marker", "class A {\n  val a = f(1)\n  @Marker(1", "val a = f(1)\n)\nval b = 1\n@Marker"]
    {
        let run = check("kotlin", "match = 'f($X)'", "big.kt", source, "val a = f(1)");
        assert_eq!((run.places().len() - 1, run.stderr.contains("past")), (1, false), "{}", run.stderr);
    }
}

#[test]
fn four_lists_share_out_three_thousand_arguments() {
    let call = |last: &str| format!("f({}{last})\n", "a, ".repeat(3000));
    let keys = "match = 'f($$$A, a, $$$B, a, $$$C, a, $$$D, z)'";
    assert_finds(&check("python", keys, "big.py", &(call("y") + &call("z")), "f(a, a, a, z)"), 1);
}

#[test]
fn a_search_that_cannot_be_cut_short_stops_at_the_limit_on_steps() {
    let source = format!("f({}y)\nz\n", "a, ".repeat(3000));
    let keys = "match = 'f($$$A, $$$B, $$$C, $$$D, $$$C, $$$B, $$$A, z)'";
    assert_past(&check("python", keys, "big.py", &source, "f(a, b, c, d, c, b, a, z)"), "limit on matching steps");
}

#[test]
fn matches_inside_each_other_have_a_limit() {
    let source = format!("{}'{}'{}\n", "f(".repeat(200), "a".repeat(1 << 19), ")".repeat(200));
    let world = World::new();
    world.write("big.py", source).bot(&["search", "f($X)"]).exits(0).says("limit on the nesting of matches");
    world.bot(&["search", "--template", "f(:[x])"]).exits(0).says("limit on the nesting of matches");
}

#[test]
fn a_repeated_name_is_compared_along_a_chain_of_any_length() {
    let source = format!("x = a + a{}\n", " + a".repeat(20_000));
    assert_finds(&check("python", "match = '$A + $A'", "big.py", &source, "b + b"), 1);
}

#[test]
fn a_pattern_past_a_limit_is_a_mistake_that_names_it() {
    let world = World::new();
    let nested = |depth| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    world.write("a.py", "x = 1\n").bot(&["search", "-l", "python", &nested(20_000)]).exits(2).says("limit on readings");
    world.bot(&["search", "-l", "python", &nested(40_000)]).exits(2).says("limit of 64 KB");
    let typed = format!("f($<X: {}integer{}>)", "(".repeat(33), ")".repeat(33));
    world.bot(&["search", "-l", "python", &typed]).exits(2).says("limit of 32 levels");
    world.bot(&["search", "--template", &nested(40_000)]).exits(2).says("limit of 64 KB");
    world.bot(&["search", "--template", "1", "-r", &nested(40_000)]).exits(2).says("limit of 64 KB");
}

#[test]
fn transforms_that_feed_each_other_have_a_limit() {
    let step =
        |it| format!("transform.T{} = {{ from = 'T{it}', replace = 'a+', with = '{}' }}\n", it + 1, "${0}".repeat(16));
    let keys = format!("match = 'f($T0)'\nrewrite = 'g($T40)'\n{}", (0..40).map(step).collect::<String>());
    let run = check("python", &keys, "big.py", "f(aa)", "f(b)");
    assert_eq!(run.json()["findings"][0]["note"], "a transform is past the limit of 16 MB");
}

#[test]
fn a_broken_grammar_does_not_look_like_a_search_without_result() {
    let world = World::new();
    world.write("bot.toml", "[language.calc]\nextensions = ['calc']\ngrammar = 'calc.grammar'");
    world
        .write("calc.grammar", "A : B ;")
        .write("a.calc", "f(1)")
        .bot(&["search", "f($X)"])
        .exits(2)
        .says("calc.grammar");
}
