//! A language, a template and a text in; the matches out, with each named capture in «».

use super::*;
use crate::language::Languages;

fn lexicon(language: &str) -> Arc<Lexicon> {
    Languages::built_in().named(language).unwrap().lexicon().unwrap().clone()
}

fn search(language: &str, template: &str, options: Options, text: &str) -> Found {
    let lexicon = lexicon(language);
    let (template, condition) = template.split_once(" where ").unwrap_or((template, "true"));
    let template = Template::new(template, &lexicon, options).unwrap();
    let condition = Condition::new(condition, &template.names().collect::<Vec<_>>(), &lexicon).unwrap();
    let budget = Budget::for_text(text);
    template.find_within(&budget, text, &Outline::new(text, &lexicon), &|found| condition.holds(found, text, &budget))
}

fn shown(found: &Found, text: &str) -> Vec<String> {
    let show = |found: &Match| {
        let mut shown = text[found.range.clone()].to_owned();
        for binding in found.bindings.iter().rev() {
            shown.insert(binding.range.end - found.range.start, '»');
            shown.insert(binding.range.start - found.range.start, '«');
        }
        shown
    };
    found.matches.iter().map(show).collect()
}

#[track_caller]
fn check(language: &str, template: &str, text: &str, expected: &[&str]) {
    assert_eq!(shown(&search(language, template, Options::default(), text), text), expected, "{template}");
}

#[test]
fn each_kind_of_hole_takes_what_it_should() {
    check("c", "f(:[a], :[b])", "f(g(1, 2), 3, 4); f(, );", &["f(«g(1, 2)», «3, 4»)", "f(«», «»)"]);
    check("c", "f(:[[a]])", "f(a_1); f(a.b); f(); f(é);", &["f(«a_1»)", "f(«é»)"]);
    check("c", ":[[a]]_:[[b]]", "x_y_z;", &["«x»_«y_z»"]);
    check("c", ":[a.]", " a.b-c(d) ", &["«a.b-c»", "«d»"]);
    check("c", "f(:[a.], :[b.])", "f(a.b, c-d); f(a b, c);", &["f(«a.b», «c-d»)"]);
    check("c", "#if:[rest\\n]", "#if A\r\nb\n#if", &["#if« A\r\n»"]);
    check("c", ":[ indent]go", "a\n \tgo\ngo", &["« \t»go"]);
    check(
        "c",
        "return :[e:e]",
        "return a.b(1, 2)[\"x y\"]; return a + b;",
        &["return «a.b(1, 2)[\"x y\"]»", "return «a»"],
    );
    check("rust", ":[e:e].unwrap()", "g(1,a.b(c d).unwrap())", &["«a.b(c d)».unwrap()"]);
    check("c", "f(:[n~[0-9a-f]+])", "f(1f); f(1g);", &["f(«1f»)"]);
    check("c", "f(:[all~.*])", "f(a(b)) + g(c)", &["f(«a(b)»)"]);
    check("c", "f(:[a~[^,]*], :[b])", "f(g(1, 2))", &[]);
    check("c", "f(..., :[_], ...)", "f(1, 2); f(1, 2, 3);", &["f(1, 2, 3)"]);
    check("haskell", "x:[]", "a = x:[]", &["x:[]"]);
}

#[test]
fn a_hole_outside_delimiters_keeps_to_its_line() {
    check("go", "return :[x]", "return f(1,\n2) // why\r\nnext()", &["return «f(1,\n2)»"]);
    check("go", "return :[x]", "func() { return 1 }; b", &["return «1»"]);
    check("go", ":[x] + 1", "a\n\tb.c + 1\nf(d + 1)", &["«b.c» + 1", "«d» + 1"]);
    check("go", "a :[x] z", "a b\nc z", &[]);
    let multiline = search("go", "a :[x] z", Options { multiline: true, ..Options::default() }, "a b\nc z");
    assert_eq!(shown(&multiline, "a b\nc z"), ["a «b\nc» z"]);
}

#[test]
fn white_space_stands_for_white_space_and_comments() {
    check("c", "a = b;", "a /* c */ =\n // d\n b; a=b; a/**/=/**/b;", &["a /* c */ =\n // d\n b;", "a/**/=/**/b;"]);
    check("c", "f(:[x])", "f/* a */(1 /* b */)", &["f/* a */(«1 /* b */»)"]);
    check("c", "\n  f(1, // one\n  2)\n", "f(1, 2);", &["f(1, 2)"]);
    check("c", "\"a b\"", "\"a  b\" \"a b\"", &["\"a b\""]);
    check("c", "// TODO:[x]", "f(\"// TODO\"); // TODO: (a\r\nb // DONE", &["// TODO«: (a»"]);
}

#[test]
fn words_are_whole_unless_the_rule_says_otherwise() {
    check("c", "log", "log catalog logs élog", &["log"]);
    check("clojure", "map :[[f]]", "(flat-map a) (map nil? b)", &["map «nil?»"]);
    let found = search("c", "log", Options { substrings: true, ..Options::default() }, "catalogs");
    assert_eq!(found.matches[0].range, 4..7);
}

#[test]
fn a_repeated_name_matches_equal_text() {
    check("c", "f(:[a], ..., :[a])", "f(1, 2, 3, 1); f(1, 2, 3);", &["f(«1», 2, 3, 1)"]);
    check("c", "f(..., :[a], :[a])", "f(0, 1, 2, 2);", &["f(0, 1, «2», 2)"]);
    check("c", ":[a] == :[a]", "(x == x) (xy == y) (x == x + 1)", &["«x» == x"]);
}

#[test]
fn matches_are_found_within_holes() {
    check("c", "f(:[x])", "f(f(1), f(2)) f(3)", &["f(«f(1), f(2)»)", "f(«1»)", "f(«2»)", "f(«3»)"]);
    check("c", "f(...)", "f(g(f()))", &["f(g(f()))", "f()"]);
    check("c", "f(:[x]) where :[x] == \"1\"", "f(f(1))", &["f(«1»)"]);
    check("c", "\":[x]\"", r#""a \"b\" c""#, &[r#""«a \"b\" c»""#]);
}

#[test]
fn every_language_hides_brackets_in_its_strings_and_comments() {
    for (language, hidden) in [
        ("bash", "\"$(g \")\")\" \\) $# ')\\' <<E\n)\nE\n"),
        ("bash", "case $a in\n b) c;;\n d|e) g;;\nesac"),
        ("c", "')' \"\\\")\" /* ) */"),
        ("clojure", "\\) \\\" \")\" ; )\n"),
        ("cpp", "R\"x()\")x\" 1'000 ')'"),
        ("csharp", "@\"\\\"\")\" \"\"\"a\")\"\"\""),
        ("css", "\")\" /* ) */"),
        ("dart", "'${g(')')}' r'\\' ''')\n''' /* /* */ ) */"),
        ("dockerfile", "\")\"\n# )\n"),
        ("elixir", "?) \"#{g(\")\")}\" ~r/)/"),
        ("elm", "')' {- {- -} ) -} \"\"\"\")\"\"\""),
        ("erlang", "$) $\" ')' % )\n"),
        ("fsharp", "(*) x' ')' (* ) *) @\"\\\""),
        ("go", "`\\` ')' // )\n"),
        ("haskell", "x' ')' y' {- ) -}"),
        ("hcl", "\"${g(\")\")}\" <<-E\n )\n E\n"),
        ("html", "it's <a b=\")\"> <!-- ) -->"),
        ("java", "\"\"\"\n\")\"\"\""),
        ("javascript", "/[)/]/ , a / b, `${g(`)`)})`"),
        ("julia", "a' * b', ')' #= #= =# ) =# a[end]"),
        ("kotlin", "\"${g(\")\")}\" \"\"\"\\\"\"\""),
        ("latex", "50\\% \\} \\verb|)| % )\n"),
        ("lisp", "#\\) #| #| |# ) |#"),
        ("lua", "[==[ ]] ) ]==] --[[ ) ]] -- )\n"),
        ("nix", "''\n ) ''${ ${g \")\"} ''"),
        ("ocaml", "'a ')' {id|)|id} (* (* *) ) *)"),
        ("pascal", "'a'')' { ) } (* ) *)"),
        ("perl", "$#a, /\\)/, ')' # )\n"),
        ("php", "#[A] ')' # )\n"),
        ("python", "''')\n''' \"\\\")\" # )\n"),
        ("r", "`)` r\"(\")\" # )\n"),
        ("ruby", "\"#{g(\")\")}\", /\\)/, <<~E\n )\n E\n"),
        ("rust", "&'a ')' '\\'' r#\"\")\"# /* /* */ ) */"),
        ("scala", "\"\"\"\\\"\"\" ')'"),
        ("solidity", "')' // )\n"),
        ("sql", "'\\' 'a'')' \")\" -- )\n"),
        ("swift", "\"\\(g(\")\"))\" #\"\")\"#"),
        ("toml", "'\\' ''')''' # )\n"),
        ("xml", "<![CDATA[)]]> <!-- ) -->"),
        ("yaml", "it's a#b, ')' # )\n"),
        ("zig", "')' \\\\ )\n"),
        ("text", "it's \")\""),
    ] {
        let text = format!("f({hidden})");
        assert_eq!(Outline::new(&text, &lexicon(language)).strays().count(), 0, "{language}");
        check(language, "f(:[x])", &text, &[&format!("f(«{hidden}»)")]);
    }
}

#[test]
fn code_within_a_string_is_searched_and_its_text_is_not() {
    check("javascript", "f(:[x])", "`f(1) ${f(2)} f(3)`", &["f(«2»)"]);
    check("python", "\":[x]\"", "\"\"\"doc\"\"\"; \"a\"", &["\"«a»\""]);
    check("c", "\":[a]n\"", r#""a\n" "on""#, &["\"«o»n\""]);
    check("rust", "f(':[c]')", "f(','); f(a);", &["f('«,»')"]);
}

#[test]
fn keyword_pairs_nest() {
    check("lua", "do :[x] end", "do\n if a then b() end\n c()\nend", &["do\n «if a then b() end\n c()»\nend"]);
    check(
        "ruby",
        "def a :[x] end",
        "def a\n b if c\n r.end\n if d then e end\nend",
        &["def a\n «b if c\n r.end\n if d then e end»\nend"],
    );
    check("pascal", "begin :[x] end", "begin BEGIN a END; b end", &["begin «BEGIN a END; b» end"]);
    check("lua", "if :[c] then", "if a then b() end", &["if «a» then"]);
}

#[test]
fn unbalanced_source_is_still_searched() {
    check("c", "f(:[x])", "} f(1) { ( f(2) \" \n f(3 ] ) /* f(4", &["f(«1»)", "f(«2»)"]);
}

#[test]
fn holes_respect_indentation() {
    let twice = "if :[c]: :[_] elif :[c]:";
    let same = "if a:\n    x\n\n# c\n    if b:\n        y\nelif b:\n    z\nelif a:";
    check("python", twice, same, &[&same.replacen("if a", "if «a»", 1)]);
    check("python", twice, "if a: x\nelif a: y", &["if «a»: x\nelif a:"]);
    check("python", twice, "if a:\n    x\nif b:\n    y\nelif a:\n    z", &[]);
    check("python", twice, "if a:\n    if b:\n        x\n    elif a:\n        y", &[]);
    check("python", twice, "if b:\n    if a:\n        x\nelif a:\n    y", &[]);
    check("python", "if :[c]: :[a] else:", "if a:\n  x\nelif b:\n  y\nelse:", &[]);
    check("python", "def f(): :[body]", "def f():\r\n  a\r\n\r\n  b\r\n# c\r\nd", &["def f():\r\n  «a\r\n\r\n  b»"]);
    check(
        "python",
        "def f(): ... return :[x]",
        "def f():\n  a\nreturn 1\ndef f():\n  a\n  b\n  return 2",
        &["def f():\n  a\n  b\n  return «2»"],
    );
    let after = "if :[c]:\n    :[a]\nreturn :[x]";
    check("python", after, "if a:\n  b\n  return 1\nreturn 2", &["if «a»:\n  «b\n  return 1»\nreturn «2»"]);
    check("yaml", "env: :[x]", "- env:\n    a: 1\n    b: 2\n  run: c", &["env:\n    «a: 1\n    b: 2»"]);
    check("yaml", "name: :[n]\nrun: :[r]", "- name: a\n  run: b", &["name: «a»\n  run: «b»"]);
}

#[test]
fn conditions_decide_on_captures() {
    let text = "f(nil); f(a.nil); f(); f(a < a); f(g(1, 1), g(1, 2)); f(g(3, 3));";
    let holds = |condition: &str| {
        let found = search("go", &format!("f(:[x]) where {condition}"), Options::default(), text);
        found.matches.iter().map(|found| &text[found.bindings[0].range.clone()]).collect::<Vec<_>>()
    };
    assert_eq!(holds(r#":[x] == "nil", true"#), ["nil"]);
    assert_eq!(holds(r#""<:[x]>" == "<>""#), [""]);
    assert_eq!(holds("true, false"), [""; 0]);
    assert_eq!(holds(r#"match :[x] { | "nil" -> true | "" -> true }"#), ["nil", ""]);
    assert_eq!(
        holds(r#"match :[x] { | "nil" -> false | "g(...)" -> false | ":[_]" -> true }"#),
        ["a.nil", "", "a < a"]
    );
    assert_eq!(holds(r#"match :[x] { | "g(:[a], :[b])" -> :[a] == :[b] }"#), ["g(3, 3)"]);
    assert_eq!(holds(r#"match :[x] { | "g(:[a])" -> match :[a] { | ":[~\d], 3" -> true }, :[a] != "" }"#), ["g(3, 3)"]);
}

#[test]
fn mistakes_point_at_their_cause() {
    let lexicon = lexicon("c");
    for (template, offending) in
        [("f(:[x]", "("), ("a]", "]"), ("f \"a", "\""), ("f(:[x~a(?=b)])", "(?="), ("\n", "\n")]
    {
        assert_eq!(&template[Template::new(template, &lexicon, Options::default()).err().unwrap().range], offending);
    }
    for (condition, offending) in
        [("where :[b] == :[a]", ":[b]"), (":[a] = 1", "="), ("match :[a] { | \"(\" -> true }", "\"(\"")]
    {
        assert_eq!(&condition[Condition::new(condition, &["a"], &lexicon).err().unwrap().range], offending);
    }
}

/// The step allowance is linear in the text, so a search that ends within it was not quadratic.
#[test]
fn hostile_texts_take_linear_work() {
    let list = format!("f({})", "a, ".repeat(10_000));
    let deep = format!("{}{}", "f(".repeat(20_000), ")".repeat(20_000));
    for (template, text, count) in [
        ("f(:[a], :[b], :[c], :[d], :[e], z)", &list, 0),
        (":[a], :[b], :[c] z", &list, 0),
        (":[a] == :[a]", &list, 0),
        ("f(:[a])", &deep, 20_000),
        ("f(:[a], z)", &deep, 0),
    ] {
        let found = search("c", template, Options::default(), text);
        assert_eq!((found.matches.len(), found.is_cut_short), (count, false), "{template}");
    }
    for (language, opener) in [("javascript", "`${"), ("c", "/* "), ("bash", "<<A\n")] {
        assert_eq!(Outline::new(&opener.repeat(5_000), &lexicon(language)).strings().count(), 0);
    }
}

/// Each of these is quadratic, in work that is no step of the template's own.
#[test]
fn all_work_counts_against_the_limit() {
    let (words, long_word) = ("a ".repeat(100_000), format!("f(f(f({})))", "a".repeat(1000)));
    let is_cut_short = |template: &str, text: &str, steps: usize| {
        let (lexicon, budget) = (lexicon("c"), Budget::for_text(""));
        budget.spend(50_000_000 - steps);
        let template = Template::new(template, &lexicon, Options::default()).unwrap();
        let condition = Condition::new("match :[x] { | _ -> true }", &["x"], &lexicon).unwrap();
        let accepts = |found: &Match| condition.holds(found, text, &budget);
        template.find_within(&budget, text, &Outline::new(text, &lexicon), &accepts).is_cut_short
    };
    assert!(is_cut_short("a:[x\\n]z", &words, 1_000_000));
    assert!(is_cut_short("f(:[x])", &long_word, 5000) && !is_cut_short("f(:[x])", &long_word, 80_000));
    let budget = Budget::for_text("");
    let (regex, mut meter) = (regex_hole::HoleRegex::new("a.{0,7}q").unwrap(), regex_hole::Meter::default());
    let input = regex_automata::Input::new(&words);
    let anchored = input.clone().anchored(regex_automata::Anchored::Yes);
    assert!((0..1000).all(|_| meter.charge(0, &regex, &anchored, &budget).is_some()));
    budget.spend(49_900_000);
    assert!((0..3).any(|_| meter.charge(0, &regex, &input, &budget).is_none()));
}

#[test]
fn a_long_line_is_outlined_as_a_short_one() {
    let line = "a = b / 2; c = /[)]/; f(/'/); ".repeat(200) + &"=/[]".repeat(200);
    let found = search("javascript", "f(:[x])", Options::default(), &line);
    assert_eq!((found.matches.len(), Outline::new(&line, &lexicon("javascript")).flaws()), (200, 0));
}

/// Remembering failures and narrowing starts must not change any answer: each start is tried again in a search of its own.
#[test]
fn random_searches_keep_their_promises() {
    let words = [
        "f", "a", "é", " ", " ", "\n  ", "\n", "(", ")", "{", "}", "\"", "'", ",", ":", "\\", "#", "//", "if ", " end",
        "${", "<<A", "A",
    ];
    let holes =
        [":[x]", ":[y]", ":[[x]]", ":[y.]", ":[x:e]", "...", ":[z\\n]", ":[ z]", ":[z~a*]", "(:[x])", "\":[y]\""];
    let languages: Vec<_> = Languages::built_in().iter().map(|language| language.lexicon().unwrap().clone()).collect();
    let mut random = fastrand::Rng::with_seed(6);
    let mut count = 0;
    for _ in 0..6000 {
        let lexicon = &languages[random.usize(..languages.len())];
        let mut pick = |from: &[&'static str], most: usize| -> String {
            (0..random.usize(..=most)).map(|_| from[random.usize(..from.len())]).collect()
        };
        let written = [pick(&words, 1), pick(&holes, 1), pick(&words, 2), pick(&holes, 2), pick(&words, 1)].concat();
        let text = pick(&words, 60);
        let Ok(template) = Template::new(&written, lexicon, Options::default()) else { continue };
        let outline = Outline::new(&text, lexicon);
        let budget = Budget::for_text(&text);
        let mut search = Search::new(&template, &text, &outline, &budget);
        for start in (0..text.len()).filter(|&start| text.is_char_boundary(start)) {
            let afresh = Search::new(&template, &text, &outline, &budget).match_at(start);
            assert!(
                afresh.is_none() || search.next_approach(start) == Some(start),
                "{written:?} at {start} of {text:?}"
            );
            assert_eq!(search.match_at(start), afresh, "{written:?} at {start} of {text:?}");
        }
        let matches = template.find(&text, &outline, &|_| true).matches;
        for pair in matches.windows(2) {
            let holds_it = |part: &crate::pattern::Landing| {
                part.source.start <= pair[1].range.start && pair[1].range.end <= part.source.end
            };
            assert!(
                pair[0].range.end <= pair[1].range.start || pair[0].trail.iter().any(holds_it),
                "{written:?} in {text:?}"
            );
        }
        count += matches.len();
    }
    assert!(count > 1000, "only {count} matches were tried");
}
