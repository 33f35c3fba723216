use super::*;

/// Each mistake as `the text that it points at: its message; its hint`.
fn mistakes(grammar: &str) -> Vec<String> {
    let found = Generated::with_remarks(grammar).map_or_else(|mistakes| mistakes, |(_, remarks)| remarks.warnings);
    let show = |it: Mistake| format!("{}: {}; {}", &grammar[it.range], it.message, it.hint.unwrap_or_default());
    found.into_iter().map(show).collect()
}

fn check_mistake(grammar: &str, expected: &str) {
    let found = mistakes(grammar);
    assert!(found.len() == 1 && found[0].starts_with(expected), "{grammar}: {found:#?}");
}

fn conflicts(grammar: &str) -> Vec<Conflict> {
    Generated::with_remarks(grammar).unwrap().1.conflicts.explained
}

#[test]
fn mistakes_have_a_place_and_a_hint() {
    check_mistake("", ": the grammar has no rule");
    check_mistake(r#"E : E "+" Trem | Term ; Term : "1" ;"#, "Trem: `Trem` is not defined; did you mean `Term`?");
    check_mistake("<num> : /1/ ; E : num ;", "num: `num` is not defined; did you mean `<num>`?");
    check_mistake("A : \"a\"\nB : \"b\" ;", ": expected `;` after this");
    check_mistake("A : \"a\" + - ;", "-: expected `;`, found `-`; keywords and punctuation");
    check_mistake("A ::= \"a\" ;", ":: expected one `:`");
    check_mistake("%lefft \"a\" ;", "%lefft: unknown `%lefft`; did you mean `%left`?");
    check_mistake("<a> : /(/ ; A : <a> ;", "/(/: bad regex: unclosed group");
    check_mistake("<a> : /[ab]*a[ab]{40}/ ; A : <a> ;", "/[ab]*a[ab]{40}/: this regex is too large");
    check_mistake("A : /a/ ;", "/: expected a symbol, found `/`; give the regex a name");
    check_mistake("A : \"a ;", "\"a ;: this literal is never closed");
    check_mistake("A : (\"a\" {{B}}) ;", "{: expected `)`");
    check_mistake("A : \"a\" A ;", "A: `A` never ends");
    check_mistake("A : \"a\" %prec NEG ;", "NEG: `NEG` has no precedence");
    check_mistake("A : \"a\" %declare(type) \"b\" %require(typo) ;", "typo: nothing declares a `typo`");
    check_mistake(&format!("A : {}\"a\" ;", "(".repeat(100_000)), "(: this is nested more than 32 deep");
    check_mistake(&format!("A : \"a\"{} ;", "?".repeat(100_000)), "?: this is nested more than 32 deep");
    assert_eq!(mistakes("A : B C B ;").len(), 2);
}

#[test]
fn useless_symbols_are_warnings() {
    check_mistake(r#"A : "a" ; B : "b" ;"#, "B: `B` is unreachable");
    check_mistake(r#"<b> : /b/ ; A : "a" ;"#, "<b>: `<b>` is unreachable");
    check_mistake(r#"A : "a" | B ; B : "b" B ;"#, "B: `B` never ends");
    check_mistake("<a> : /a*/ ; A : <a> ;", "/a*/: this regex matches nothing too");
    assert_eq!(mistakes(r#"A : B "a" ; B : ;"#), [""; 0]);
}

#[test]
fn no_text_makes_the_reader_panic() {
    let pieces: Vec<&str> =
        r#"A B <a> <a>: A: ; | ( ) * ? "é" " \ / /a/ /[/ {{ }} {{K}} % %left %prec %scope %declare(t) é /* //"#
            .split(' ')
            .collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let words: Vec<&str> = (0..random.usize(..6)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let text = format!("A : {} ;", words.join([" ", ""][random.usize(..2)]));
        match Generated::with_remarks(&text) {
            Ok(_) => accepted += 1,
            Err(mistakes) => assert!(text.get(mistakes[0].range.clone()).is_some(), "{text}"),
        }
    }
    assert!(accepted > 1000);
}

#[test]
fn size_is_limited() {
    // Each subset of the letters needs a state of its own.
    let others = |but: usize| (0..18).filter(|&n| n != but).map(|n| format!("\"a{n}\" A{but} | ")).collect::<String>();
    let starts: Vec<String> = (0..18).map(|n| format!("A{n}")).collect();
    let rules: String = (0..18).map(|n| format!("A{n} : {}\"b\" ;", others(n))).collect();
    check_mistake(&format!("S : {} ; {rules}", starts.join(" | ")), ": the grammar is too large");
    let options: String = (0..100).map(|n| format!("\"o{n}\"? ")).collect();
    assert!(Generated::new(&format!("S : {options} ;")).is_ok());
}

#[test]
fn each_limit_is_named() {
    let each = |count: usize, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    let names = |grammar: String, limit: &str| {
        let found = mistakes(&grammar);
        assert!(found.len() == 1 && found[0].contains(limit), "{limit}: {}", found.len());
    };
    let (keywords, chain) = (each(2000, &|n| format!("'k{n}' R0 | ")), each(2000, &|n| format!("R{n} : R{} ;", n + 1)));
    names(format!("S : {keywords} ; {chain} R2000 : 'b' ;"), "100 MB of parser tables");
    names(format!("<t> : /{}/ ; S : <t> ;", r"\w".repeat(40_000)), "longer than 64 kB");
    names(format!("S : {} ;", "'a' ".repeat(100_000)), "more than 255 symbols");
    names(format!("S : R9000 ; R0 : ; {}", each(9000, &|n| format!("R{} : R{n} ;", n + 1))), "8000 symbols");
    assert_eq!(mistakes(&format!("S : {} ;", each(20_000, &|n| format!("U{n} | ")))).len(), 50);
}

#[test]
fn many_conflicts_are_counted_and_few_explained() {
    let operators: String = (0..60).map(|n| format!("E 'o{n}' E | ")).collect();
    let found = Generated::with_remarks(&format!("E : {operators} 'a' ;")).unwrap().1.conflicts;
    assert_eq!((found.count, found.explained.len(), &*found.explained[0].tokens[8]), (60, 50, "…"));
}

#[test]
fn a_lexer_that_remembers_its_runs_gives_the_same_tokens() {
    let tables = Generated::new("<t> : /a+(ba+)?c/ | /(aa)+/ ; S : (<t> | 'b' | 'c')* ;").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let text: String = (0..40).map(|_| "a".repeat(random.usize(..300)) + ["b", "c", ""][random.usize(..3)]).collect();
    let mut cursor = tables.lexicon.cursor();
    for at in 0..text.len() as u32 {
        let mut fresh = tables.lexicon.cursor();
        cursor.reach = 0;
        assert_eq!(cursor.token(text.as_bytes(), at, Lexicon::ANY), fresh.token(text.as_bytes(), at, Lexicon::ANY));
        assert_eq!(cursor.reach, fresh.reach);
    }
}

#[test]
fn a_conflict_comes_with_a_text_that_has_it() {
    let [sum] = &conflicts(r#"E : E "+" E {{Add}} | "1" ;"#)[..] else { panic!() };
    assert_eq!(sum.example, "1 + 1 • +");
    assert_eq!(sum.choices, [r#"end     Add : E "+" E •"#, r#"read on Add : E • "+" E"#]);
    // The shortest way to the state, `if c then x`, has no conflict: no `else` could follow it.
    let [dangling] = &conflicts(r#"S : "if" "c" "then" S ("else" S)? | "x" ;"#)[..] else { panic!() };
    assert_eq!(dangling.example, "if c then if c then x • else");
    assert!(conflicts(r#"%left "+" ; E : E "+" E | "1" ;"#).is_empty());
    assert!(conflicts(r#"S : L "=" R | R ; L : "*" R | "x" ; R : L ;"#).is_empty());
    assert!(conflicts(r#"%right THEN "else" ; S : "if" S Else | "x" ; Else : %prec THEN | "else" S ;"#).is_empty());
}
