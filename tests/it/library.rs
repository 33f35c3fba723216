//! The public API, beyond the examples in its documentation.

use reflexbot::{Loader, Report, Rules, Safety, Scope, Severity};

use crate::project::{RULES, project};

fn places(report: &Report) -> Vec<String> {
    report.findings.iter().map(|it| format!("{}:{}", it.path.display(), it.start.line)).collect()
}

#[test]
fn offsets_index_the_text_as_it_was_given() {
    let text = "\u{FEFF}é = 1\r\né = print(é)\r\n";
    let rules = Rules::parse(RULES).unwrap();
    let finding = rules.check_text("a.py", text).unwrap().findings.remove(0);
    assert_eq!(&text[finding.start.byte..finding.end.byte], "print(é)");
    assert_eq!((finding.start.line, finding.start.column, finding.severity), (2, 5, Severity::Error));
    let (mut edited, edit) = (text.to_owned(), &finding.fix.unwrap().edits[0]);
    edited.replace_range(edit.range.clone(), &edit.text);
    assert_eq!(edited, "\u{FEFF}é = 1\r\né = log(é)\r\n");
    assert_eq!(rules.fix_text("a.py", text, Safety::SafeOnly).unwrap().text, edited);
}

#[test]
fn paths_and_excludes_choose_the_rules() {
    let rules = Rules::parse(&format!("exclude = ['vendor']\n{RULES}exclude = ['cli/**']")).unwrap();
    let found = |path, text| rules.check_text(path, text).unwrap().findings.len();
    assert_eq!(["a.py", "vendor/a.py", "cli/a.py", "a.js", ""].map(|path| found(path, "print(1)")), [1, 0, 0, 0, 0]);
    assert_eq!(found("tool", "#!/usr/bin/env python3\nprint(1)"), 1);
    assert_eq!(rules.fix_text("vendor/a.py", "print(1)", Safety::AllowUnsafe).unwrap().text, "print(1)");
}

#[test]
fn an_unsafe_fix_waits_to_be_asked_for() {
    let rules = Rules::parse(&format!("{RULES}safe = false")).unwrap();
    let left = rules.fix_text("a.py", "print(1)", Safety::SafeOnly).unwrap();
    assert_eq!((left.text.as_str(), places(&left.remaining)), ("print(1)", vec!["a.py:1".to_owned()]));
    assert_eq!(rules.fix_text("a.py", "print(1)", Safety::AllowUnsafe).unwrap().text, "log(1)");
}

#[test]
fn a_skipped_text_is_not_clean_and_comes_back_whole() {
    let (rules, text) = (Rules::parse(RULES).unwrap(), "print(1)\n".repeat(2 << 20));
    let fixed = rules.fix_text("a.py", &text, Safety::SafeOnly).unwrap();
    assert!(fixed.text == text && !fixed.remaining.is_clean());
    assert!(fixed.remaining.skipped[0].reason.contains("file size limit"));
}

#[test]
fn each_scope_finds_what_the_command_does() {
    let world = project(&[("old.py", "print(0)\n")]);
    world.write("sub/committed.py", "print(1)\n").commit("second");
    world.stage("sub/staged.py", "print(2)\n").write("untracked.py", "print(3)\n");
    let rules = Rules::load(world.path("bot.toml")).unwrap();
    let scopes: [(Scope, &[&str]); 5] = [
        (Scope::working(), &[]),
        (Scope::staged(), &["--staged"]),
        (Scope::since("HEAD~"), &["--base", "HEAD~"]),
        (Scope::all(), &["--all"]),
        (Scope::since("HEAD~").paths(["committed.py"]), &["--base", "HEAD~", "committed.py"]),
    ];
    let below = world.inside("sub");
    let found = scopes.map(|(scope, flags)| (places(&rules.check(below.path(""), &scope).unwrap()), flags));
    assert!(!world.path(".git/bot-cache").exists());
    assert_eq!(found.each_ref().map(|(places, _)| places.len()), [2, 1, 3, 4, 1]);
    found.iter().for_each(|(places, flags)| assert_eq!(*places, below.found(flags), "{flags:?}"));
    assert!(rules.check(world.path("nowhere"), &Scope::all()).unwrap_err().message().contains("no folder"));
    assert!(rules.check(world.path(""), &Scope::since("nothing")).unwrap_err().message().contains("nothing"));
}

#[test]
fn mistakes_come_at_loading_with_their_place() {
    let error = Rules::parse(&RULES.replace("log($X)", "log($Y)")).unwrap_err();
    assert!(error.to_string().starts_with("bot.toml:5: the rewrite uses $Y"), "{error}");
    let error = Loader::new().grammar("calc", &["calc"], "A : \"a\" ;\nB : C ;").unwrap_err();
    assert!(error.to_string().starts_with("calc.grammar:2: "), "{error}");
    assert!(Loader::new().grammar("calc", &[], "A : \"a\" ;").unwrap_err().message().contains("no file"));
}

#[test]
fn threads_with_little_stack_can_share_rules() {
    let nested = format!("{}1{}", "[".repeat(100), "]".repeat(100));
    let work = |rules: &Rules| rules.check_text("a.py", &format!("print({nested})")).unwrap().findings.len();
    let rules = Rules::parse(&RULES.replace("print($X)", &format!("$X({nested})"))).unwrap();
    std::thread::scope(|scope| {
        let start = |_| std::thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, || work(&rules)).unwrap();
        assert_eq!([0; 4].map(start).map(|thread| thread.join().unwrap()), [1; 4]);
    });
}
