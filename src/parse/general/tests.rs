use super::*;
use crate::document;
use crate::parse::agreement::{generate, trees};
use crate::parse::{explain_stop, parse, parse_strictly};

const NAMES: &str = r#"
    <name> : /[A-Za-z]+/ ;
    File : Statement* {{File}} ;
    Statement : "type" <name> %declare(type) ";" {{Type}}
              | <name> %require(type) "*"? <name> %declare(variable) ";" {{Declaration}}
              | <name> %unless(type) "*" <name> ";" {{Product}}
              | "{" %scope Statement* "}" {{Block}} ;
"#;

fn check(grammar: &str, text: &str, expected: &[&str]) {
    let grammar = generate(grammar);
    let parsed = parse(&grammar, None, text, None).unwrap();
    assert_eq!(trees(&grammar, &parsed.tree, text), expected);
}

fn error(grammar: &str, text: &str) -> String {
    let grammar = generate(grammar);
    let error = explain_stop(&grammar, &document::named("text", text), None);
    format!("{}: {}", error.place().unwrap().range.start, error.message())
}

#[test]
fn the_example_of_the_thesis_takes_no_more_actions_than_there() {
    let grammar = generate(r#"S : S "a" S | S "b" S | C | D ; C : "n" ; D : "n" ;"#);
    let mut fibers = Fibers::new(&grammar, grammar.tables().generated().unwrap(), b"nanbn");
    let (mut stack, mut tokens) = (Stack::new(&grammar, 0), Tokens::new(&grammar, b"nanbn", Default::default()));
    // Effects keep the fibers from handing anything to the flat loop, which would not count it.
    let mut names = Names::new(fibers.tables, b"nanbn");
    fibers.effects = Some(&mut names);
    fibers.run(&mut stack, &mut tokens, None).unwrap();
    // Its scheduler needs 7 shifts and 20 reductions, and Bison 8 and 24.
    assert_eq!(fibers.actions, 6 + 20);
    assert_eq!(trees(&grammar, &parse(&grammar, None, "nanbn", None).unwrap().tree, "nanbn").len(), 2 * 2 * 2 * 2);
}

#[test]
fn empty_rules_hidden_left_recursion_and_circles() {
    check(r#"S : A S "b" | "x" ; A : | "a" ;"#, "x b b", &["source_file(S(S(S(x) b) b))"]);
    check(r#"S : S S | "a" | ;"#, "a a", &["source_file(S(S(a) S(a)))"]);
    check(r#"S : S S | "a" | ;"#, " ", &["source_file()"]);
    check(r#"A : B | "a" ; B : A | "b" ;"#, "b", &["source_file(B(b))"]);
}

#[test]
fn each_distinct_tree_is_there_once() {
    check(r#"S : "a"* "a"* "a"? ;"#, "a a a a", &["S(a a a a)"]);
    let (grammar, text) = (generate(r#"<n> : /[0-9]/ ; E : E "-" E | <n> ;"#), "1-2-3-4-5-6");
    for parsed in [parse_strictly(&grammar, text, None).ok(), crate::parse::with_chart(&grammar, text, None)] {
        let mut found = trees(&grammar, &parsed.unwrap().tree, text);
        assert_eq!((found.len(), &*found[0]), (42, "source_file(E(E(E(E(E(1 - 2) - 3) - 4) - 5) - 6))"));
        found.sort();
        found.dedup();
        assert_eq!(found.len(), 42);
    }
}

#[test]
fn else_prefers_the_nearest_if() {
    let expected = ["source_file(S(if S(if S(x) else S(x))))", "source_file(S(if S(if S(x)) else S(x)))"];
    check(r#"S : "if" S "else" S | "if" S | "x" ;"#, "if if x else x", &expected);
}

#[test]
fn an_alternative_without_a_kind() {
    let grammar = r#"<n> : /[0-9]/ ; Calls : Calls Call | ; Call : Op "(" Args ")" ; Op : "f" | <n> ; Args : <n> | <n> "," Args ;"#;
    check(grammar, "f(1, 2) 3(4)", &["Calls(Call(Op(f) ( 1 , 2 )) Call(3 ( 4 )))"]);
}

#[test]
fn the_lexer_considers_only_what_can_come() {
    let lines = r#"<key> : /[a-z]+/ ; <rest> : /[^\n]+/ ; File : Pair* ; Pair : "set"? <key> "=" <rest> "\n" ;"#;
    check(lines, "settle = b = c\nset set = 1\n", &["File(Pair(settle = b = c \n) Pair(set <set> = 1 \n))"]);
    check(
        r#"T : "t" ("<" T ">")? | "t" ">>" "1" ;"#,
        "t<t<t<t>>1>>>",
        &["source_file(T(t < T(t < T(t < T(t >> 1) >) >) >))"],
    );
    check(r#"%caseless ; %skip /\(.*?\)/ ; S : "go"+ ;"#, "(a) GO (b) go", &["S((a) GO (b) go)"]);
    assert_eq!(error(r#"<name> : /[a-z]+/ ; S : "let" <name> ;"#, "letter"), r#"0: expected "let", found "letter""#);
}

#[test]
fn declared_names_tell_a_declaration_from_a_product() {
    check(NAMES, "T * x; type T; T * x;", &["File(Product(T * x ;) Type(type T ;) Declaration(T * x ;))"]);
    check(NAMES, "{ type T; } T * x;", &["File(Block({ Type(type T ;) }) Product(T * x ;))"]);
    let hidden = "File(Type(type T ;) Block({ Declaration(T T ;) Product(T * x ;) }) Declaration(T * x ;))";
    check(NAMES, "type T; { T T; T * x; } T * x;", &[hidden]);
    assert_eq!(error(NAMES, "type T; U x;"), r#"8: "U" is not allowed here"#);
    assert!(parse(&generate(NAMES), None, "U x;", None).unwrap().tree.has_errors());
}

#[test]
fn fibers_that_know_different_names_stay_apart() {
    let grammar =
        r#"<n> : /[a-z]/ ; S : (A | B) ";" ("!" <n> %require(t))? ; A : <n> %declare(t) {{A}} ; B : <n> {{B}} ;"#;
    check(grammar, "x ; ! x", &["S(A(x) ; ! x)"]);
    check(grammar, "x ;", &["S(A(x) ;)", "S(B(x) ;)"]);
}

#[test]
fn an_error_lists_just_the_tokens_that_could_come() {
    let grammar = r#"%left "+" ; S : E ";" ; E : E "+" E | "(" E ")" | "1" ;"#;
    assert_eq!(error(grammar, "1 + 1 )"), r#"6: expected ";" or "+", found ")""#);
    assert_eq!(error(grammar, "(1 \n"), r#"2: expected "+" or ")", found the end of the file"#);
    assert_eq!(error(grammar, "1; é"), r#"3: expected the end of the file, found "é""#);
}

#[test]
fn what_parses_stands_beside_what_does_not() {
    let grammar =
        r#"<n> : /[a-z]/ ; %left "+" ; %left "*" ; File : Set* ; Set : <n> "=" E ";" ; E : E "+" E | E "*" E | <n> ;"#;
    check(grammar, "a = b; = ?? ; c = d;", &["File(Set(a = b ;) ERROR(= ?? ;) Set(c = d ;))"]);
    check(grammar, "a = b + c * d e = f;", &["File(ERROR(a = E(b + E(c * d))) Set(e = f ;))"]);
}

#[test]
fn past_the_budget_the_chart_takes_over() {
    let grammar = generate(r#"E : E E E E | E E | "a" ;"#);
    let text = "a".repeat(45);
    assert_eq!(parse_strictly(&grammar, &text, None).err(), Some(Stop::Undecided));
    let parsed = parse(&grammar, None, &text, None).unwrap();
    assert!(parsed.recovered && !parsed.tree.has_errors() && parsed.tree.lacks_readings());
    assert_eq!(parsed.tree.nodes().iter().filter(|node| node.is_leaf()).count(), 45);
}

#[test]
fn comments_that_are_never_closed_do_not_stop_the_chart() {
    let grammar = generate(r#"%skip /\/\*.*?\*\//s ; S : ("/" "*" "x")* ;"#);
    let parsed = parse(&grammar, None, &("/* x ".repeat(10_000) + "?"), None).unwrap();
    assert!(parsed.tree.has_errors() && !parsed.tree.lacks_readings());
}

#[test]
fn deep_trees_need_no_deep_stack() {
    let grammar = generate(r#"E : "(" E ")" | "-" E | A | B ; A : "a" | "(" E "]" {{A}} ; B : "a" ;"#);
    for text in [format!("{}a{}", "(".repeat(10_000), ")".repeat(10_000)), format!("{}a ?", "-".repeat(10_000))] {
        for parsed in [parse(&grammar, None, &text, None).ok(), crate::parse::with_chart(&grammar, &text, None)] {
            assert!(crate::parse::outline(&grammar, &parsed.unwrap().tree, &text).contains("[10000] E"));
        }
    }
}

#[test]
fn actions_see_each_node_on_their_own_fiber() {
    struct Log;
    impl Actions for Log {
        type State = Vec<String>;

        fn reduce(&self, log: &mut Vec<String>, node: &Reduced<'_>) -> bool {
            log.push(format!("{}:{}", node.kind(), node.children().join("|")));
            node.text() != "0"
        }
    }
    let parser = Parser::new(r#"<n> : /[0-9]/ ; S : (A | B) "!"* ; A : <n> {{A}} ; B : <n> {{B}} ;"#).unwrap();
    let Outcome { mut states, tree, lacks_readings } = parser.parse("1 ! !", &Log).unwrap();
    states.sort();
    assert_eq!(states, [["A:1", "S:1|!|!"], ["B:1", "S:1|!|!"]]);
    assert!(tree.contains("ambiguous") && !lacks_readings, "{tree}");
    assert_eq!(parser.parse("0", &Log).unwrap_err().message(), r#""0" is not allowed here"#);
}

#[test]
fn a_chart_that_is_built_in_parallel_is_the_same() {
    let grammar = generate(r#"<n> : /[a-z]/ ; File : Call* ; Call : <n> "(" (Call ("," Call)*)? ")" ;"#);
    let text = "f(g(), h(i()))\n".repeat(2000);
    let chart = crate::parse::with_chart(&grammar, &text, None).unwrap();
    assert!(chart.tree.is_same(&parse_strictly(&grammar, &text, None).unwrap().tree));
}
