//! Text before and after in, rules out.

use std::path::Path;

use super::{Bounds, Edited, Lesson, learn};
use crate::engine::{Choice, Engine, File, test_rule};
use crate::rule::RuleSet;
use crate::sketch::{Sketch, Value};
use crate::text::Source;

const BOUNDS: Bounds = Bounds { least_examples: 1, most_trials: 50 };

fn lesson(file: &str, before: &str, after: &str) -> Lesson {
    let rules = RuleSet::empty(Path::new(""));
    let language = rules.language_of(Path::new(file), b"").unwrap();
    learn(&rules, &[Edited { name: file.into(), language, before: before.into(), after: after.into() }], BOUNDS)
        .unwrap()
}

/// Each rule as `pattern => rewrite`. Their own tests must pass, and together they must make `after` of `before`.
#[track_caller]
fn check(file: &str, before: &str, after: &str, expected: &[&str]) {
    let lesson = lesson(file, before, after);
    assert_eq!(shown(&lesson), expected);
    assert_eq!(lesson.unexplained, []);
    let text: String =
        lesson.rules.iter().map(|it| Sketch { rule: it.rule.clone(), ..Sketch::default() }.to_string()).collect();
    let rules = RuleSet::from_text(&text, Path::new("")).unwrap();
    for rule in &rules.rules {
        assert!(!rule.tests.is_empty() && test_rule(&rules, rule).unwrap().is_empty(), "{text}");
    }
    let file = File { path: Path::new(file), source: &Source::plain(before), bases: &|| Ok(Vec::new()) };
    let fixed = Engine::new(rules).fix(file, &mut |_, _| Choice::Apply).unwrap().text.unwrap();
    assert_eq!(fixed.replace("\n\n", "\n"), after.replace("\n\n", "\n"), "{text}");
}

fn shown(lesson: &Lesson) -> Vec<String> {
    let text = |value: Option<&Value>| if let Some(Value::Text(text)) = value { text.clone() } else { panic!() };
    lesson
        .rules
        .iter()
        .map(|it| format!("{} => {}", text(it.rule.get("match")), text(it.rule.get("rewrite"))))
        .collect()
}

#[test]
fn what_differs_becomes_a_metavariable_and_what_does_not_stays() {
    check("a.py", "f(a, 1)\nx = f(b.c, 1)\n", "g(a, 1)\nx = g(b.c, 1)\n", &["f($A, 1) => g($A, 1)"]);
    check(
        "a.py",
        "if d.has_key(k): pass\nx = e.f.has_key('a')\n",
        "if k in d: pass\nx = 'a' in e.f\n",
        &["$A.has_key($B) => $B in $A"],
    );
    check(
        "a.py",
        "a = x == None\nb = f(y) == None\n",
        "a = x is None\nb = f(y) is None\n",
        &["$A == None => $A is None"],
    );
    check("a.js", "a = a + 1;\nb.c = b.c + 1;\n", "a += 1;\nb.c += 1;\n", &["$A = $A + 1 => $A += 1"]);
    check("a.py", "print(a.b)\nprint(c.d)\n", "log(a.b)\nlog(c.d)\n", &["print($A) => log($A)"]);
    check("a.py", "print('a')\nprint('b')\n", "log('a')\nlog('b')\n", &["print($A) => log($A)"]);
}

#[test]
fn one_edit_gives_itself() {
    check("a.py", "x = old(1)\n", "x = new(1)\n", &["old(1) => new(1)"]);
    check("a.py", "f(timeout=5)\n", "f(timeout=10)\n", &["timeout=5 => timeout=10"]);
}

#[test]
fn lists_of_different_lengths() {
    check(
        "a.py",
        "print()\nprint(a)\nprint(b, c)\n",
        "log()\nlog(a)\nlog(b, c)\n",
        &["print($$$ARGS) => log($$$ARGS)"],
    );
    check(
        "a.py",
        "get(a)\nget(b, c=1)\n",
        "get(a, timeout=5)\nget(b, c=1, timeout=5)\n",
        &["get($$$ARGS) => get($$$ARGS, timeout=5)"],
    );
    check(
        "a.py",
        "f(a, legacy=True)\nf(b, c, legacy=True)\n",
        "f(a)\nf(b, c)\n",
        &["f($$$ARGS, legacy=True) => f($$$ARGS)"],
    );
    check(
        "a.js",
        "call(a, 1);\ncall(b, 2, 3);\n",
        "a.call(1);\nb.call(2, 3);\n",
        &["call($A, $$$ARGS) => $A.call($$$ARGS)"],
    );
}

#[test]
fn parts_that_move() {
    check(
        "a.java",
        "class A { void f() { assertEquals(a.x(), 1); assertEquals(b, \"s\"); } }\n",
        "class A { void f() { assertEquals(1, a.x()); assertEquals(\"s\", b); } }\n",
        &["assertEquals($A, $B) => assertEquals($B, $A)"],
    );
    check(
        "a.js",
        "a.filter(p)[0];\nb.c.filter(x => x.y)[0];\n",
        "a.find(p);\nb.c.find(x => x.y);\n",
        &["$A.filter($B)[0] => $A.find($B)"],
    );
    check(
        "a.py",
        "self.assertEqual(a, True)\nself.assertEqual(f(b), True)\n",
        "self.assertTrue(a)\nself.assertTrue(f(b))\n",
        &["self.assertEqual($A, True) => self.assertTrue($A)"],
    );
    check(
        "a.rs",
        "fn f() { let a = g().unwrap(); h(x.y.unwrap()); }\n",
        "fn f() { let a = g()?; h(x.y?); }\n",
        &["$A.unwrap() => $A?"],
    );
}

#[test]
fn unlike_edits_give_a_rule_each() {
    check(
        "a.py",
        "print(a)\nb = len(c) == 0\nprint(d)\ne = len(f.g) == 0\n",
        "log(a)\nb = not c\nlog(d)\ne = not f.g\n",
        &["print($A) => log($A)", "len($A) == 0 => not $A"],
    );
    check("a.py", "foo(1)\nbar(2)\n", "baz(1)\nbaz(2)\n", &["foo(1) => baz(1)", "bar(2) => baz(2)"]);
}

#[test]
fn edits_within_edits() {
    check("a.py", "f(f(1))\nf(x)\n", "g(g(1))\ng(x)\n", &["f($A) => g($A)"]);
    check(
        "a.py",
        "print(a.has_key(1))\nprint(x)\nb.has_key(2)\nc.has_key(3)\n",
        "log(1 in a)\nlog(x)\n2 in b\n3 in c\n",
        &["$A.has_key($B) => $B in $A", "print($A) => log($A)"],
    );
}

#[test]
fn a_name_that_is_changed_everywhere() {
    check(
        "a.py",
        "x = Old()\nclass A(Old): pass\ny: Old\n",
        "x = New()\nclass A(New): pass\ny: New\n",
        &["Old => New"],
    );
}

#[test]
fn statements() {
    check("a.js", "f();\nconsole.log(1);\ng();\nconsole.log(a, b);\n", "f();\ng();\n", &["console.log($$$ARGS); => "]);
    check(
        "a.py",
        "def f():\n    a = g(1)\n    return a\ndef h():\n    b = x + y\n    return b\n",
        "def f():\n    return g(1)\ndef h():\n    return x + y\n",
        &["$A = $B\nreturn $A => return $B"],
    );
    check("a.js", "var a = 1;\nvar b = f();\n", "let a = 1;\nlet b = f();\n", &["var $A; => let $A;"]);
    check(
        "a.go",
        "package p\nfunc f() {\n\ta.Lock()\n\tx()\n}\nfunc g() {\n\tb.mu.Lock()\n\ty = 1\n}\n",
        "package p\nfunc f() {\n\ta.Lock()\n\tdefer a.Unlock()\n\tx()\n}\nfunc g() {\n\tb.mu.Lock()\n\tdefer b.mu.Unlock()\n\ty = 1\n}\n",
        &["$A.Lock() => $A.Lock()\ndefer $A.Unlock()"],
    );
    check(
        "a.py",
        "for k in a.keys():\n    f(k)\n    g()\nfor j in b.c.keys():\n    h(j)\n",
        "for k in a:\n    f(k)\n    g()\nfor j in b.c:\n    h(j)\n",
        &["for $A in $B.keys():\n    $$$BODY => for $A in $B:\n    $$$BODY"],
    );
    check(
        "a.js",
        "xs.forEach(function (x) {\n  f(x);\n});\nys.forEach(function (y) {\n  g();\n  h(y);\n});\n",
        "for (const x of xs) {\n  f(x);\n}\nfor (const y of ys) {\n  g();\n  h(y);\n}\n",
        &["$A.forEach(function ($B) {\n  $$$BODY\n}); => for (const $B of $A) {\n  $$$BODY\n}"],
    );
    check(
        "a.py",
        "try:\n    a()\nexcept:\n    b()\ntry:\n    c()\nexcept:\n    d = 1\n    e()\n",
        "try:\n    a()\nexcept Exception:\n    b()\ntry:\n    c()\nexcept Exception:\n    d = 1\n    e()\n",
        &["except:\n    $$$BODY => except Exception:\n    $$$BODY"],
    );
}

#[test]
fn a_rule_that_would_match_its_own_output_is_guarded() {
    check(
        "a.js",
        "x = load(a);\nload(b.c);\n",
        "x = await load(a);\nawait load(b.c);\n",
        &["load($A) => await load($A)"],
    );
}

#[test]
fn imports_come_with_the_rule_that_needs_them() {
    check(
        "a.py",
        "import os\nprint(a)\nprint(b)\n",
        "import os\nimport logging\nlogging.info(a)\nlogging.info(b)\n",
        &["print($A) => logging.info($A)"],
    );
    check(
        "a.go",
        "package p\nimport (\n\t\"fmt\"\n)\nvar a = fmt.Errorf(\"a\")\nvar b = fmt.Errorf(c)\n",
        "package p\nimport (\n\t\"errors\"\n\t\"fmt\"\n)\nvar a = errors.New(\"a\")\nvar b = errors.New(c)\n",
        &["fmt.Errorf($A) => errors.New($A)"],
    );
}

#[test]
fn what_looks_like_a_metavariable_stays_code() {
    check(
        "a.php",
        "<?php\nf($HOME, $a);\nf($HOME, 1);\n",
        "<?php\ng($HOME, $a);\ng($HOME, 1);\n",
        &["f(\\$HOME, $A) => g(\\$HOME, $A)"],
    );
}

#[test]
fn comments_layout_and_line_endings_are_not_learned() {
    check("a.py", "f(  # why\r\n    a,\r\n)\r\nf(b)\r\n", "g(  # why\r\n    a,\r\n)\r\ng(b)\r\n", &["f($A) => g($A)"]);
}

#[test]
fn methods_and_variants_of_a_language() {
    check(
        "a.tsx",
        "let a = <Old x={1} />;\nlet b = <Old y=\"s\" />;\n",
        "let a = <New x={1} />;\nlet b = <New y=\"s\" />;\n",
        &["<Old $A /> => <New $A />"],
    );
    check(
        "a.js",
        "class A {\n  willMount() { f(); }\n}\nclass B {\n  willMount() { g(); h(); }\n}\n",
        "class A {\n  didMount() { f(); }\n}\nclass B {\n  didMount() { g(); h(); }\n}\n",
        &["willMount() { $$$BODY } => didMount() { $$$BODY }"],
    );
    check(
        "a.c",
        "void f() { strcpy(a, b); strcpy(p->q, \"s\"); }\n",
        "void f() { strlcpy(a, b, sizeof(a)); strlcpy(p->q, \"s\", sizeof(p->q)); }\n",
        &["strcpy($A, $B) => strlcpy($A, $B, sizeof($A))"],
    );
}

#[test]
fn places_that_were_left_alone_narrow_the_rule_or_are_counted() {
    let narrowed = lesson("a.py", "a = f(1)\nb = f(2)\nif f(3): pass\n", "a = g(1)\nb = g(2)\nif f(3): pass\n");
    assert_eq!(shown(&narrowed), ["$A = f($B) => $A = g($B)"]);
    let counted = lesson("a.py", "f(1)\nf(2)\nf(3)\n", "g(1)\ng(2)\nf(3)\n");
    assert_eq!(shown(&counted), ["f($A) => g($A)"]);
    assert_eq!((counted.rules[0].edits, counted.rules[0].others), (2, 1));
}

#[test]
fn a_swap_that_nothing_can_settle_has_no_tests() {
    let lesson = lesson("a.py", "f(a, b)\nf(c, d)\n", "f(b, a)\nf(d, c)\n");
    assert_eq!(shown(&lesson), ["f($A, $B) => f($B, $A)"]);
    assert!(lesson.rules[0].rule.get("tests").is_none());
}

#[test]
fn what_is_no_edit_of_code_teaches_nothing() {
    for after in ["f(1)\ng(2)\n", "f( 1, )  # why\ng(2)\n", "import os\nf(1)\ng(2)\n", "g(2)\nf(1)\n"] {
        assert_eq!(shown(&lesson("a.py", "f(1)\ng(2)\n", after)), [""; 0], "{after}");
    }
}

#[test]
fn empty_broken_and_deep_code_is_survived() {
    let deep = |name: &str| format!("x = {}{name}{}\n", "[".repeat(3000), "]".repeat(3000));
    for (before, after) in [("", "f(1)\n"), ("f(1\n)) é", "g(1\n)) è"), (&deep("a"), &deep("b"))] {
        assert!(lesson("a.py", before, after).rules.iter().all(|rule| rule.edits > 0));
    }
}

#[test]
fn many_edits_on_one_line_give_short_tests() {
    let list = |name: &str| format!("x = [{}]\n", (0..500).map(|it| format!("{name}({it}), ")).collect::<String>());
    let lesson = lesson("a.py", &list("f"), &list("g"));
    assert_eq!((shown(&lesson), lesson.rules[0].edits), (vec!["f($A) => g($A)".to_owned()], 500));
    assert!(lesson.rules[0].rule.size() < 500);
}

#[test]
fn one_edit_that_does_not_fit_leaves_a_large_group_whole() {
    let calls = |name: &str| (0..100).map(|it| format!("{name}({it})\n")).collect::<String>();
    let lesson = lesson("a.py", &(calls("f") + "f(a, b)\n"), &(calls("g") + "g(b)\n"));
    assert_eq!((&*shown(&lesson)[0], lesson.rules[0].edits), ("f($A) => g($A)", 100));
}

#[test]
fn past_the_limit_on_trials_the_rest_is_unexplained() {
    let rules = RuleSet::empty(Path::new(""));
    let file = |number: usize| {
        let [before, after] = ["f", "g"].map(|name| format!("{name}{number}x(1)\n{name}{number}x(2)\n"));
        Edited { name: number.to_string(), language: rules.language_named("lua").unwrap(), before, after }
    };
    let lesson = learn(&rules, &(0..=BOUNDS.most_trials).map(file).collect::<Vec<_>>(), BOUNDS).unwrap();
    assert_eq!((lesson.is_cut_short, lesson.rules.len(), lesson.unexplained.len()), (true, BOUNDS.most_trials, 2));
}
