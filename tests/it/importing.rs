//! `bot import`: the imported rules are run, since their behaviour is what must carry over.

use crate::world::{Run, World};

/// Imports into `bot.toml`.
#[track_caller]
fn imported(world: &World, arguments: &[&str]) -> Run {
    let run = world.bot(&[&["import"], arguments].concat()).exits(0);
    world.write("bot.toml", &run.stdout);
    run
}

#[track_caller]
fn found(world: &World) -> Vec<String> {
    let report = world.bot(&["check", "--all", "--format", "json"]).json();
    report["findings"].as_array().unwrap().iter().map(|it| it["text"].as_str().unwrap().to_owned()).collect()
}

fn for_javascript(keys: &str, source: &str) -> World {
    let world = World::new();
    world.write("r.yml", format!("id: r\nlanguage: JavaScript\n{keys}\n")).write("a.js", source);
    world
}

#[test]
fn ast_grep_rules_find_what_they_find_there() {
    for (keys, source, expected) in [
        ("rule: {pattern: $A = 1}", "a = 1; let b = 1;", &["a = 1"][..]),
        ("rule: {pattern: 'f($_A, $_A, $$$_)'}", "f(1, 2, 3)", &["f(1, 2, 3)"]),
        ("rule: {pattern: 'f(\"a $B\", c$D)'}", "f(\"a $B\", c$D); f(\"a b\", c$D)", &["f(\"a $B\", c$D)"]),
        (
            "rule: {pattern: {context: 'class A { $F = 1 }', selector: field_definition}}",
            "class B { x = 1 }; y = 1",
            &["x = 1"],
        ),
        ("rule: {kind: number, inside: {kind: array}}", "[1, f(2)]", &["1"]),
        ("rule: {kind: number, inside: {kind: array, stopBy: end}}", "[1, f(2)]; 3", &["1", "2"]),
        ("rule: {kind: number, inside: {kind: array, stopBy: {kind: arguments}}}", "[-1, f(2)]", &["1"]),
        ("rule: {kind: number, inside: {kind: pair, field: value, stopBy: end}}", "x = {1: 2, 3: -4}", &["2", "4"]),
        ("rule: {kind: pair, has: {field: key, kind: string}}", "x = {'a': 1, b: 'c'}", &["'a': 1"]),
        ("rule: {kind: array, all: [{has: {kind: number}}, {has: {kind: string}}]}", "[1]; [1, '']", &["[1, '']"]),
        ("rule: {kind: 'array > number', nthChild: {position: 1, reverse: true}}", "[1, 2]; f(3)", &["2"]),
        ("rule: {pattern: f($X)}\nconstraints: {X: {has: {kind: array, stopBy: end}}}", "f([]); f([[]])", &["f([[]])"]),
        ("utils: {n: &n {kind: number}}\nrule: {any: [*n, {kind: 'null'}], not: {matches: n}}", "[1, null]", &["null"]),
    ] {
        let world = for_javascript(keys, source);
        assert!(!imported(&world, &["r.yml"]).stderr.contains("left out"), "{keys}");
        assert_eq!(found(&world), expected, "{keys}");
    }
}

#[test]
fn fixes_transforms_shared_utilities_and_test_cases_come_along() {
    let keys = "\
rule: {pattern: 'get($N, $$$REST)'}
constraints: {N: {matches: literal}}
transform:
  BARE: substring($N, startChar=1, endChar=-1)
  NAME: {convert: {source: $BARE, toCase: camelCase}}
fix: '$NAMEs($$$REST)'
message: Call $NAME, not $OTHER.
files: ['*.js']";
    let world = for_javascript(keys, "get('old_user', 1, 2); get(x, 1);\n");
    world.write(
        "u.yml",
        "id: literal\nlanguage: js\nrule: {kind: string}\n---\nid: r\nvalid: [get(x)]\ninvalid: [\"get('a')\"]\n",
    );
    imported(&world, &["r.yml", "u.yml"]).says("Imported 1 of 1 rule.");
    world.bot(&["test"]).exits(0).prints("2 tests passed");
    world.bot(&["check", "a.js"]).prints("Call oldUser, not $OTHER.");
    world.bot(&["fix", "a.js"]).exits(0);
    assert_eq!(world.read("a.js"), "oldUsers(1, 2); get(x, 1);\n");
}

#[test]
fn what_has_no_counterpart_is_named_and_left_out() {
    for (keys, words) in [
        ("rule: {kind: number, range: {}}", "r.yml:3: left out `r`: `range` has no counterpart"),
        ("rule: {pattern: {context: a, strictness: cst}}", "`strictness: cst` has no counterpart"),
        ("rule: {kind: number, nthChild: 2n+1}", "a formula for a position"),
        ("rule: {kind: nmuber}", "no node kind `nmuber`"),
        ("rule: {matches: elsewhere}", "the utility `elsewhere` is not among the files"),
        ("utils: {u: {has: {matches: u}}}\nrule: {matches: u}", "the utility `u` uses itself"),
    ] {
        let run = for_javascript(keys, "").bot(&["import", "r.yml"]).exits(1).says(words).prints("# Left out `r`");
        assert!(!run.stdout.contains("[[rule]]"));
    }
    for (keys, words) in [
        ("fix: {template: '', expandEnd: {regex: ','}}", "`expandEnd` has no counterpart"),
        (
            "transform: {B: {rewrite: {source: $A, rewriters: [x]}}}\nfix: $B",
            "the transform `rewrite` has no counterpart",
        ),
        ("fix: $B", "it uses $B, which the rule does not capture"),
    ] {
        let world = for_javascript(&format!("rule: {{pattern: f($A)}}\n{keys}"), "f(1)");
        let run = imported(&world, &["r.yml"]).says(&format!("left out the fix of `r`: {words}"));
        assert!(!run.stdout.contains("rewrite =") && found(&world) == ["f(1)"]);
    }
}

#[test]
fn semgrep_rules_carry_over_where_syntax_is_enough() {
    let rules = r#"
rules:
  - id: eval
    languages: [python]
    severity: WARNING
    message: No eval of $X.
    patterns:
      - pattern: eval($X, ...)
      - pattern-not: eval("...")
      - pattern-not-inside: |
          def safe(...):
              ...
  - id: shell
    languages: [python]
    patterns:
      - pattern-either: [{pattern: "$M.run(<... request.GET ...>)"}, {pattern: "$M.call(..., shell=True)"}]
      - metavariable-regex: {metavariable: $M, regex: sub}
  - {id: spread, languages: [js, ts], pattern: "f(...$A, $...REST)", fix: "g($A, $...REST)"}
  - {id: taint, mode: taint, languages: [python]}
  - {id: typed, languages: [java], pattern: (String $S).equals(null)}
  - {id: typed-go, languages: [go], pattern: "($S : string) == x"}
  - {id: catch, languages: [java], pattern: "catch (Exception $E) { }"}
  - {id: chain, languages: [java], pattern: "$A.a(). ... .b()"}
  - {id: compared, languages: [go], patterns: [{pattern: f($X)}, {metavariable-comparison: {}}]}
"#;
    let world = World::new();
    let python = "eval(a, b)\neval('1')\neval(\"1\")\ndef safe():\n    eval(c)\n";
    world.write("s.yaml", rules).write("a.py", python).write("c.ts", "f(...a, 1, 2); f(a, 1);\n");
    world.write("b.py", "sub.run(1 + request.GET)\nsub.run(1)\nmy_sub.call(a, shell=True)\nsubs.call(shell=True)\n");
    let run = imported(&world, &["s.yaml"]).says("Imported 4 of 9 rules.");
    for id in ["taint", "typed", "typed-go", "chain", "compared"] {
        assert!(run.stderr.contains(&format!("left out `{id}`")), "{id}");
    }
    assert_eq!(found(&world), ["eval(a, b)", "sub.run(1 + request.GET)", "subs.call(shell=True)", "f(...a, 1, 2)"]);
    world.bot(&["fix", "c.ts"]).exits(0);
    assert_eq!(world.read("c.ts"), "g(a, 1, 2); f(a, 1);\n");
}

#[test]
fn comby_rules_become_templates() {
    let rules = "[a]\nmatch = 'get(:[x])'\nrewrite = ':[x].Capitalize()'\nrule = 'where :[x] != \"nil\"'\n\
                 [b]\nmatch = 'f(:[x])'\nrewrite = ':[x].length'\n";
    let world = World::new();
    world.write("comby.toml", rules).write("a.go", "a := get(name) + get(nil) + f(1)\n");
    imported(&world, &["comby.toml", "-l", "rust"]).prints("language = \"rust\"");
    imported(&world, &["comby.toml"])
        .says("taken to be for Go")
        .says("left out the fix of `b`: the property `.length`");
    world.bot(&["fix", "a.go"]).exits(1);
    assert_eq!(world.read("a.go"), "a := Name() + get(nil) + f(1)\n");
}

#[test]
fn a_file_that_holds_no_rules_is_an_error() {
    let bomb: String = (1..30).map(|it| format!("a{it}: &a{it} [*a{0}, *a{0}]\n", it - 1)).collect();
    for (text, words) in [
        ("id: r\nrule: {kind: [a\n", "invalid YAML"),
        ("", "is empty"),
        ("name: x\n", "not a rule of ast-grep or Semgrep"),
        (&format!("a0: &a0 x\n{bomb}"), "too large"),
        (&format!("a0: &a0 {}\n{bomb}", "x".repeat(100_000)), "16 MB"),
        (&format!("rule:\n{}x", "- ".repeat(200_000)), "r.yml:2: this is past the limit of 80 levels"),
        (&format!("rule: {}", "[".repeat(200_000)), "r.yml:1: this is past the limit of 80 levels"),
    ] {
        assert_eq!(World::new().write("r.yml", text).bot(&["import", "r.yml"]).exits(2).says(words).stdout, "");
    }
}

#[test]
fn a_rule_that_doubles_at_each_level_is_left_out_and_the_rest_is_imported() {
    let nested =
        |open: &str, inner: &str, close: &str, count| [&open.repeat(count), inner, &close.repeat(count)].concat();
    let has = nested("{field: a, stopBy: end, has: ", "{kind: number}", "}", 40);
    let inside = nested("{pattern-inside: {patterns: [", "{pattern: b}", "]}}", 24);
    let deep = nested("<... ", "a", " ...>", 50_000);
    let rules = format!(
        "rules:\n- {{id: a, languages: [py], patterns: [{{pattern: a}}, {inside}]}}\n\
         - {{id: b, languages: [py], pattern: '{deep}'}}\n- {{id: c, languages: [py], pattern: f()}}\n"
    );
    let world = for_javascript(&format!("rule: {{kind: number, has: {has}}}"), "");
    let run = imported(world.write("s.yml", rules), &["r.yml", "s.yml"]).says("Imported 1 of 4 rules.");
    let run = run.says("`b`: it is past the limit of 16 nested");
    assert_eq!(run.stderr.matches("past the limit of 1 MB").count(), 2);
}

#[test]
fn places_on_one_line_count_characters() {
    let line = "{id: é, message: 规则, language: js, rule: {range: a}}";
    let run = World::new().write("r.json", line).bot(&["import", "r.json"]).exits(1);
    run.says(&format!("| {}{}\n", " ".repeat(44), "^".repeat("range: a}}".len())));
}

#[test]
fn control_characters_are_printed_as_escapes_and_still_match() {
    let world =
        for_javascript(r#"rule: {pattern: "f('\e\x9b\u202e\\\\\"')"}"#, "f('\u{1b}\u{9b}\u{202e}\\\\\"'); f('')");
    let run = imported(&world, &["r.yml"]);
    assert!(run.stdout.is_ascii() && !run.stdout.contains('\u{1b}'), "{}", run.stdout);
    assert_eq!(found(&world).len(), 1);
}
