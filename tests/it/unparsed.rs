//! Code that could not be parsed is named where it could hide a finding, and nowhere else.

use serde_json::json;

use crate::world::World;

const OLD: &str = "match = 'old($X)'";
const BROKEN: &str = "a = 1\n\nb = ?? old ?? 2\n\nc = 3\n";

fn rules(language: &str, body: &str) -> String {
    format!("[[rule]]\nid = 'r'\nlanguage = '{language}'\n{body}\n")
}

fn project(source: &str) -> World {
    let world = World::repository();
    world.write("bot.toml", rules("python", OLD)).write("a.py", source);
    world
}

/// The first line of each part that is listed.
fn lines(world: &World, arguments: &[&str]) -> Vec<u64> {
    let run = world.bot(&[&["check", "--format", "json"], arguments].concat());
    let parts = run.json()["unparsed"].as_array().unwrap().clone();
    assert_eq!(run.stderr.contains("could not be parsed"), !parts.is_empty(), "{}", run.stderr);
    let mut lines: Vec<u64> = parts.iter().map(|part| part["start"]["line"].as_u64().unwrap()).collect();
    lines.dedup();
    lines
}

#[test]
fn a_part_is_named_only_if_a_rule_could_match_there() {
    let guard = "match = 'if (ready) { stop(); }'";
    let cases: [(&str, &str, &[u64]); 14] = [
        (OLD, "a();\nb = old @@ 1;\n", &[2]),
        (OLD, "old(1);\nb = older @@ 1;\n", &[]),
        (OLD, "let old;\nb = 1 @@ 1;\n", &[]),
        (OLD, "run(() => {\n  let old;\n  b = 1 @@ 1;\n});\n", &[]),
        ("match = 'log.info($X)'", "a.info(1);\nb = log @@ 1;\n", &[]),
        (guard, "if (ready) {\n  stop() @@;\n  more();\n}\n", &[2]),
        (guard, "if (ready) {}\nstop() @@;\n", &[]),
        ("match = 'if (ready) { $A = $B; }'", "if (ready) {\n  a = 1 @@ 2;\n  more();\n}\n", &[2]),
        ("match = 'lock(); unlock();'", "lock();\nb = @@ unlock @@;\n", &[2]),
        ("match = 'unlock()'\nfollows = 'lock()'", "b = @@ lock @@;\nunlock();\n", &[1]),
        ("match = 'unlock()'\nfollows = 'lock()'", "b = @@ lock @@;\n", &[]),
        ("kind = 'call_expression'", "a;\nb = 1 @@ 1;\n", &[2]),
        ("template = 'old(:[x])'", "a();\nb = old(1) @@ 1;\n", &[]),
        ("match = 'old($X)'\nexclude = ['a.js']", "b = old @@ 1;\n", &[]),
    ];
    for (rule, source, wanted) in cases {
        let world = World::new();
        world.write("bot.toml", rules("js", rule)).write("a.js", source);
        assert_eq!(lines(&world, &["a.js"]), wanted, "{rule} in {source:?}");
    }
}

#[test]
fn every_format_lists_it_and_the_cache_hides_nothing() {
    let world = project(BROKEN);
    let words = "line 3 could not be parsed, and may hide findings of `r`";
    let run =
        |format: &str| world.bot(&["check", "--all", "--format", format]).exits(0).says(&format!("a.py: {words}"));
    assert_eq!(run("text").stdout, "");
    let part = &run("json").json()["unparsed"][0];
    assert_eq!((&part["path"], &part["rules"], &part["end"]["line"]), (&json!("a.py"), &json!(["r"]), &json!(3)));
    let [start, end] = ["start", "end"].map(|key| part[key]["byte"].as_u64().unwrap() as usize);
    assert!(BROKEN[start..end].contains("??"));
    run("github").prints(&format!("::warning file=a.py,line=3,endLine=3,title=Not parsed::{words}"));
    assert_eq!(run("gitlab").json()[0]["location"], json!({"path": "a.py", "lines": {"begin": 3, "end": 3}}));
    let sarif = run("sarif").json();
    let notification = &sarif["runs"][0]["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(notification["locations"][0]["physicalLocation"]["region"]["startLine"], 3);
}

#[test]
fn strict_makes_the_exit_code_2() {
    let world = project(BROKEN);
    world.git(&["add", "-A"]);
    let commands: [(&[&str], i32); 5] = [
        (&["check"], 0),
        (&["fix"], 0),
        (&["fix", "--diff"], 0),
        (&["search", "old($X)", "-l", "py"], 1),
        (&["hook", "run", "a.py"], 0),
    ];
    for (command, code) in commands {
        world.bot(command).exits(code).says("a.py: line 3");
        world.bot(&[command, &["--strict"]].concat()).exits(2).says("a.py: line 3");
    }
    world.bot(&["search", "other($X)", "-l", "py", "--strict"]).exits(1);
    #[cfg(unix)]
    for (flags, code) in [(&["--strict"][..], 1), (&[], 0)] {
        assert!(!world.bot(&[&["hook", "install"], flags].concat()).exits(0).stderr.contains("edited"));
        world.run("git", &["commit", "-qm", "a"]).exits(code).says("a.py: line 3");
    }
}

#[test]
fn a_change_answers_only_for_the_parts_that_it_touches() {
    let world = project(BROKEN);
    world.commit("broken");
    world.write("a.py", format!("import b\n{BROKEN}"));
    assert_eq!((lines(&world, &[]), lines(&world, &["--all"])), (vec![], vec![4]));
    world.write("a.py", format!("{BROKEN}\nd = ?? old ?? 4\n"));
    assert_eq!(lines(&world, &[]), [7]);
    world.write("a.py", BROKEN.replace("?? 2", "?? 5"));
    assert_eq!(lines(&world, &[]), [3]);
}

#[test]
fn a_suppression_of_unread_code_is_in_use_and_silences_the_warning() {
    let world = project("# bot: ignore[r]\na = 1\n\n# bot: ignore[r]\nb = ?? old ?? 2\n\nc = 3\n");
    let report = world.bot(&["check", "--all", "--strict", "--format", "json"]).exits(0).json();
    let unused: Vec<_> = report["findings"].as_array().unwrap().iter().map(|it| it["start"]["line"].clone()).collect();
    assert_eq!(unused, [1]);
    world.write("a.py", format!("# bot: ignore-file[r]\n{BROKEN}"));
    assert_eq!(world.bot(&["check", "--all", "--strict"]).exits(0).stdout, "");
}

#[test]
fn the_library_lists_it() {
    let rules = reflexbot::Rules::parse(&rules("python", OLD)).unwrap();
    let report = rules.check_text("a.py", BROKEN).unwrap();
    assert_eq!((report.unparsed[0].start.line, &report.unparsed[0].rules[..]), (3, &["r".to_owned()][..]));
    assert_eq!(rules.check(project(BROKEN).path(""), &reflexbot::Scope::all()).unwrap().unparsed, report.unparsed);
    assert_eq!(rules.check_change("a.py", BROKEN, &format!("{BROKEN}d = 4\n")).unwrap().unparsed, []);
}
