//! Languages from `.grammar` files, `bot grammar check`, `bot migrate`, and the pages that teach them.

use crate::world::World;

const CALC: &str = r##"<n> : /[0-9a-z]+/ ; <s> : /"[^"]*"/ ; %skip /#.*/ ; %left "+" ; %left "*" ;
File : Line* ;
Line : <n> "=" E ";" {{Set}} | "{" Line* "}" {{Block}} | E "!" {{Show}} ;
E : E "+" E {{Add}} | E "*" E {{Mult}} | "(" E ")" {{Group}} | <n> | <s> ;"##;
const LANGUAGE: &str = "[language.calc]\nextensions = ['calc']\ngrammar = 'calc.grammar'\nline_comments = ['#']\n";

/// Follows a page: a block after `` `NAME`: `` is that file, or more of it after "add to"; a console block is run.
fn follow(page: &str) {
    let (world, parts) = (World::new(), page.split("```").collect::<Vec<_>>());
    let mut command_count = 0;
    for [prose, block] in parts.as_chunks().0 {
        let (language, content) = block.split_once('\n').unwrap();
        if let Some((lead, name)) = prose.trim_end().strip_suffix("`:").and_then(|lead| lead.rsplit_once('`')) {
            let earlier = if lead.ends_with("dd to ") { world.read(name) } else { String::new() };
            world.write(name, earlier + content);
        }
        for step in format!("\n{content}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = step.split_once('\n').unwrap();
            let shown = match command.split(' ').collect::<Vec<_>>()[..] {
                ["cat", path] => world.read(path),
                ["bot", ref arguments @ ..] => {
                    Some(world.bot(arguments).exits(0)).map(|run| run.stdout + &run.stderr).unwrap()
                }
                _ => panic!("cannot run {command}"),
            };
            assert_eq!(shown.trim_end(), expected.trim_end(), "{command} printed:\n{shown}");
            command_count += 1;
        }
    }
    assert!(command_count > 2);
}

fn calc(world: &World, rules: &[&str]) {
    let rule = |(id, keys)| format!("[[rule]]\nid = 'r{id}'\nlanguage = 'calc'\n{keys}\n");
    let rules: String = rules.iter().enumerate().map(rule).collect();
    world.write("calc.grammar", CALC).write("bot.toml", rules + LANGUAGE);
}

#[track_caller]
fn check_migration(rules: &[&str], source: &str, expected: &str) -> String {
    let world = World::new();
    calc(&world, rules);
    let run = world.write("a.calc", source).bot(&["migrate", "a.calc", "--out", "out", "--extension", "js"]).exits(0);
    assert_eq!((&*world.read("out/a.js"), &*world.read("a.calc")), (expected, source));
    run.stdout
}

#[test]
fn the_page_on_grammars_is_true() {
    follow(include_str!("../../docs/grammars.md"));
}

#[test]
fn the_page_on_migration_is_true() {
    follow(include_str!("../../docs/migrate.md"));
}

#[test]
fn grammar_check_reports_every_mistake_and_where_a_source_goes_wrong() {
    let world = World::new();
    world.write("bad.grammar", "A : B ;\nC : <d> ;").write("idle.grammar", "A : 'a' ;\nB : 'b' ;").write("a", "a\n a");
    world.bot(&["grammar", "check", "bad.grammar"]).exits(2).says("bad.grammar:1: `B` is not").says(":2: `<d>` is not");
    world.bot(&["grammar", "check", "idle.grammar"]).exits(0).says("warning: idle.grammar:2: `B` is unreachable");
    world
        .bot(&["grammar", "check", "idle.grammar", "a"])
        .exits(1)
        .says("a:2: expected the end of the file, found \"a\"");
    world.bot(&["grammar", "check", "none.grammar"]).exits(2).says("cannot read none.grammar");
    for built_in in ["proto", "pascal"] {
        let path = format!("{}/grammars/{built_in}.grammar", env!("CARGO_MANIFEST_DIR"));
        assert_eq!(world.bot(&["grammar", "check", &path]).exits(0).prints(" 0 conflicts").stderr, "");
    }
}

#[test]
fn tables_are_cached_until_the_grammar_changes() {
    let world = World::repository();
    calc(&world, &["match = '$A * $B'"]);
    let stored = || {
        let blobs = std::fs::read_dir(world.path(".git/bot-cache")).unwrap().map(Result::unwrap);
        let tables = blobs.filter(|blob| blob.file_name().to_string_lossy().contains("tables"));
        tables.map(|blob| (blob.path(), blob.metadata().unwrap().modified().unwrap())).collect::<Vec<_>>()
    };
    let found = |source: &str| {
        world.write("a.calc", source).bot(&["check", "--format", "json"]).json()["findings"][0]["text"].clone()
    };
    assert_eq!(found("a = 1 + 2 * 3;"), "2 * 3");
    let first = stored();
    assert_eq!((found("= a = 1 + 4 * 5;"), first.len()), ("4 * 5".into(), 1));
    assert_eq!(stored(), first);
    world.write(&first[0].0, "damaged");
    assert_eq!(found("a = 6 * 7;"), "6 * 7");
    world.write("calc.grammar", CALC.replace(r#"%left "+" ; %left "*""#, r#"%left "*" ; %left "+""#));
    assert_eq!(found("a = 1 + 2 * 3;"), "1 + 2 * 3");
}

#[test]
fn only_what_a_change_brings_into_a_broken_file_is_new() {
    let world = World::repository();
    calc(&world, &["match = '$A * 1'"]);
    let old = format!("= broken\n{}", "a = old * 1;\n".repeat(300));
    world.write("a.calc", &old).commit("base");
    let report = world.write("a.calc", old + "b = new * 1;\n").bot(&["check", "--format", "json"]).exits(1).json();
    assert_eq!((report["findings"].as_array().unwrap().len(), &report["findings"][0]["text"]), (1, &"new * 1".into()));
}

#[test]
fn a_file_with_too_many_readings_is_not_taken_for_clean() {
    let world = World::new();
    calc(&world, &["match = '$A * $B'"]);
    world
        .write("calc.grammar", CALC.replace("%left \"+\" ;", ""))
        .write("a.calc", format!("a = 1{};", " + 1".repeat(70)));
    world.bot(&["check"]).says("past the limit on readings");
    calc(&world, &["match = '$A * $B'\nrewrite = '$A'"]);
    world.write("calc.grammar", CALC.replace("%left \"+\" ;", "")).write("b.calc", "b = 1 * 2;");
    let migration = world.bot(&["migrate", ".", "--out", "out", "--extension", "js"]);
    migration.exits(2).says("a.calc was not translated: it is past the limit on readings");
    assert_eq!(world.read("out/b.js"), "b = 1;");
}

#[test]
fn a_migration_is_one_pass_in_which_the_first_rule_wins() {
    let swap = [
        "match = '$A + 0'\nrewrite = '$A'",
        "match = '$A + $B'\nrewrite = '$A * $B'",
        "match = '$A * $B'\nrewrite = '$A + $B'",
    ];
    let said = check_migration(&swap, "a = 1 * (2 + 3) + 0;\n", "a = 1 + (2 * 3);\n");
    assert!(
        said.contains("Set ") && said.contains("Group ") && !said.contains("Add") && !said.contains("Mult"),
        "{said}"
    );
    let wrapped = ["match = '$A * $B'\nrewrite = 'mul($A, $B)'", "kind = 'E'\nmatch = '$X'\nrewrite = '<$X>'"];
    check_migration(&wrapped, "a * b + c!", "<mul(<a>, <b>) + <c>>!");
    let run = ["match = '$A = 0; $B = 0;'\nrewrite = '$A = $B = 0;'", "match = '$A = $_;'\nrewrite = 'set($A, $_);'"];
    check_migration(&run, "a = 0;\nb = 0;\nc = 0;\n", "a = b = 0;\nset(c, 0);\n");
}

#[test]
fn a_transform_sees_the_translated_capture() {
    let show =
        "match = '$A!'\ntransform.LOUD = { from = 'A', replace = 'plus', with = 'PLUS' }\nrewrite = 'show($LOUD)'";
    check_migration(&[show, "template = ':[[a]] + :[[b]]'\nrewrite = ':[a] plus :[b]'"], "1 + 2!", "show(1 PLUS 2)");
}

#[test]
fn a_migration_keeps_comments_strings_and_line_endings() {
    let rules =
        ["match = '{ $$$BODY }'\nrewrite = \"do {\\n  $$$BODY\\n}\"", "match = '$A + $B'\nrewrite = 'add($A, $B)'"];
    let source = "{ # first\r\n\ta = \"x\r\n\ty\";\r\n\tb = 1 # one\r\n\t+ 2;\r\n\t{}\r\n\t# last\r\n}\r\n";
    let expected = "do {\r\n  // first\r\n  a = \"x\r\n\ty\";\r\n  b = add(1 // one\r\n  , 2);\r\n  do {\r\n  }\r\n  // last\r\n}\r\n";
    check_migration(&rules, source, expected);
}

#[test]
fn a_migration_goes_to_any_depth_but_not_to_any_size() {
    let (open, close) = ("(".repeat(5000), ")".repeat(5000));
    let expected = format!("{}1{}!", "[".repeat(5000), "]".repeat(5000));
    check_migration(&["match = '($A)'\nrewrite = '[$A]'"], &format!("{open}1{close}!"), &expected);
    let world = World::new();
    calc(&world, &[&format!("match = '($A)'\nrewrite = '$A {} $A'", "x".repeat(2000))]);
    world.write("a.calc", format!("{}1{}!", &open[..60], &close[..60]));
    world.bot(&["migrate", ".", "--out", "out", "--extension", "js"]).exits(2).says("past all bounds");
}

#[test]
fn a_migration_never_writes_over_its_input() {
    let world = World::new();
    calc(&world, &["match = '$A + $B'\nrewrite = '$B + $A'"]);
    world.write("src/a.calc", "1 + 2!").write("src/sub/a.calc", "3 + 4!\n= =").write("src/notes.txt", "1 + 2");
    let migrate = |paths: &[&str], out: &str, extension: &str| {
        world.bot(&[&["migrate", "--out", out, "--extension", extension], paths].concat())
    };
    migrate(&["src"], "src/../src", "calc").exits(2).says("would overwrite src/a.calc");
    migrate(&["src/a.calc", "src/sub/a.calc"], "out", "js").exits(2).says("would both become out/a.js");
    migrate(&["src/notes.txt"], "out", "js").exits(2).says("nothing to migrate");
    migrate(&["src"], "out", "../js").exits(2).says("not an extension");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("src", world.path("link")).unwrap();
        migrate(&["src"], "link", "calc").exits(2).says("would overwrite");
        std::os::unix::fs::symlink("../src/sub", world.inside("linked").path("sub")).unwrap();
        migrate(&["src"], "linked", "js").exits(2).says("linked/sub/a.js is behind a link");
    }
    assert!(!world.path("out").exists());
    for _ in 0..2 {
        migrate(&["."], "out", ".calc").exits(1).says("src/sub/a.calc:2: syntax error");
    }
    assert_eq!([world.read("src/a.calc"), world.read("out/src/a.calc")], ["1 + 2!", "2 + 1!"]);
    assert_eq!(world.read("out/src/sub/a.calc"), "4 + 3!\n= =");
    assert!(!world.path("out/out").exists());
}
