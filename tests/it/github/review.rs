//! What a review says, and how little it says again.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

use super::fake::Access;
use super::{Scene, filler, suggestion};

#[test]
fn one_review_speaks_only_of_the_change() {
    let scene = Scene::new(&[("a.py", "old(0)\n")], &[("a.py", "old(0)\nx = old(1) + old(old(2))\neval(y)\n")]);
    scene.review(&[]).exits(1).prints("a.py:2:5").says("Posted 2 comments");
    assert_eq!(scene.state().take_writes(), ["POST /repos/team/app/pulls/1/reviews"]);
    assert_eq!(scene.places(), ["a.py:2-2", "a.py:3-3"]);
    assert!(scene.body(0).contains("**error** `new-not-old`: Pass `1` to `new`.\n\n> `old` is going away."));
    assert_eq!(scene.accepted("a.py"), "old(0)\nx = new(1) + new(new(2))\neval(y)\n");
    assert_eq!(scene.runner.read("../outputs"), "findings=4\nerrors=3\nwarnings=1\nnotes=0\ncomments=2\napplied=0\n");
}

#[test]
fn code_that_was_not_read_is_in_the_summary_and_fixes_no_thread() {
    let scene = Scene::new(&[], &[("a.py", "eval(y)\n\nx = old(1)\n")]);
    scene.review(&[]).exits(1).says("Posted 2 comments");
    scene.push(&[("a.py", "y\n\nx = ?? old ?? 1\n")]);
    scene.review(&[]).exits(0).says("Marked 1 comment as fixed").says("a.py: line 3 could not be parsed");
    assert!(scene.body(0).contains("**Fixed.**") && !scene.body(1).contains("**Fixed.**"));
    assert!(scene.summary().contains("- `a.py`: line 3 could not be parsed, and may hide findings of `new-not-old`"));
    scene.review(&["--strict"]).exits(2);
    scene.push(&[("a.py", "y\n")]);
    scene.review(&["--strict"]).exits(0).says("Marked 1 comment as fixed");
    assert!(!scene.summary().contains("a.py"));
}

#[test]
fn a_clean_change_gets_no_word() {
    let scene = Scene::new(&[("a.py", "old(0)\n")], &[("a.py", "if x:\n    old( 0 )\n")]);
    scene.review(&[]).exits(0);
    assert!(scene.state().take_writes().is_empty());
}

#[test]
fn lines_are_those_of_the_head_and_rules_those_of_the_checkout() {
    let base = filler(20);
    let scene = Scene::new(&[("a.py", &base)], &[("a.py", &format!("{base}old(1)\n")), ("bot.toml", "")]);
    scene.origin.git(&["switch", "-q", "main"]);
    scene.push(&[("a.py", &format!("old(1)\n\n{base}"))]);
    scene.origin.git(&["switch", "-q", "topic"]);
    scene.review(&[]).exits(1);
    assert_eq!(scene.places(), ["a.py:21-21"]);
}

#[test]
fn a_rename_blames_nobody_and_only_text_files_are_read() {
    let code = format!("old(0)\n{}", filler(9));
    let scene = Scene::new(&[("a.py", &code)], &[("binary.py", "old(1)\0")]);
    scene.origin.git(&["mv", "a.py", "b é.py"]);
    std::os::unix::fs::symlink("old(2)", scene.origin.path("link.py")).unwrap();
    scene.push(&[("b é.py", &format!("{code}old(3)\n"))]);
    scene.review(&[]).exits(1).says("binary.py");
    assert_eq!(scene.places(), ["b é.py:11-11"]);
    assert!(scene.summary().contains("Not checked in full:\n\n- `binary.py`"));
}

#[test]
fn a_fix_and_its_import_come_together_or_as_a_patch() {
    let far = format!("import os\n{}", filler(12));
    let head = [("far.py", &*format!("{far}print(1)\nold(2)\n")), ("near.py", "import os\nprint(1)\nprint(2)\n")];
    let scene = Scene::new(&[("far.py", &far)], &head);
    scene.review(&[]).exits(1);
    assert_eq!(suggestion(&scene.body(0)), None);
    for words in ["```diff", "+import logging", "+logging.info(1)", "`bot fix --base origin/main`"] {
        assert!(scene.body(0).contains(words), "{}", scene.body(0));
    }
    assert_eq!(scene.accepted("far.py"), format!("{far}print(1)\nnew(2)\n"));
    assert_eq!(scene.places().len(), 3);

    let laptop = scene.laptop();
    laptop.bot(&["fix", "near.py"]).exits(0);
    assert_eq!(scene.accepted("near.py"), laptop.read("near.py"));
}

#[test]
fn a_second_fix_that_needs_the_same_import_takes_over_its_suggestion() {
    let scene = Scene::new(&[], &[("a.py", "import os\nprint(1)\n")]);
    scene.review(&[]).exits(1);
    scene.push(&[("a.py", "import os\nprint(1)\nprint(2)\n")]);
    scene.review(&[]).exits(1);
    let laptop = scene.laptop();
    laptop.bot(&["fix", "a.py"]).exits(0);
    assert_eq!(scene.accepted("a.py"), laptop.read("a.py"));
    scene.state().take_writes();
    scene.review(&[]).exits(1);
    assert_eq!(scene.state().take_writes(), [""; 0]);
}

#[test]
fn a_file_that_is_not_utf8_gets_a_patch_and_crlf_a_suggestion() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\r\nx = 1\r\n")]);
    scene.origin.write("b.py", b"old('caf\xE9')\n").commit("Latin-1");
    scene.review(&[]).exits(1);
    assert!(scene.body(0).ends_with("```suggestion\nnew(1)\n```"), "{}", scene.body(0));
    assert!(suggestion(&scene.body(1)).is_none() && scene.body(1).contains("+new('café')"), "{}", scene.body(1));
}

#[test]
fn a_suggestion_that_a_push_spoils_is_withdrawn() {
    let (middle, imports) = (filler(12), "import logging\n");
    let scene = Scene::new(&[("a.py", &middle)], &[("a.py", &format!("{imports}{middle}print(1)\n"))]);
    scene.review(&[]).exits(1);
    assert_eq!(suggestion(&scene.body(0)).unwrap(), "logging.info(1)\n");
    scene.push(&[("a.py", &format!("{middle}print(1)\n"))]);
    scene.review(&[]).exits(1);
    assert_eq!((scene.places().len(), suggestion(&scene.body(0))), (1, None));
}

#[test]
fn reruns_moves_renames_and_force_pushes_post_nothing() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\nx = 1\nold(1)\neval(y)\n")]);
    scene.review(&[]).exits(1);
    scene.state().threads[2].is_resolved = true;
    scene.state().take_writes();
    let is_quiet = || {
        scene.review(&[]).exits(1);
        assert_eq!(scene.state().take_writes(), [""; 0]);
    };
    is_quiet();
    scene.push(&[("a.py", "z = 0\nold(1)\nx = 1\nold(1)\neval(y)\n")]);
    is_quiet();
    scene.origin.git(&["reset", "-q", "--hard", "main"]);
    scene.push(&[("a.py", "eval( y )\nif x:\n    old(1)\n    old(1)\n")]);
    is_quiet();
    scene.origin.git(&["mv", "a.py", "b.py"]);
    scene.push(&[]);
    is_quiet();
}

#[test]
fn copies_are_told_apart() {
    let scene = Scene::new(&[], &[("a.py", "a = old(1)\n\nb = old(1)\n")]);
    scene.review(&[]).exits(1);
    scene.push(&[("a.py", "a = new(1)\n\nb = old(1)\n")]);
    scene.review(&[]).exits(1);
    scene.push(&[("a.py", "c = old(1)\na = new(1)\n\nb = old(1)\n")]);
    scene.review(&[]).exits(1);
    assert_eq!(scene.places(), ["a.py:1-1 resolved", "a.py:3-3", "a.py:1-1"]);
}

#[test]
fn a_thread_that_cannot_be_resolved_is_marked_as_fixed() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\n")]);
    scene.state().access = Access::Comment;
    scene.review(&[]).exits(1);
    scene.push(&[("a.py", "new(1)\n")]);
    scene.review(&[]).exits(0);
    assert!(scene.body(0).contains("**Fixed.**") && suggestion(&scene.body(0)).is_none());
    scene.state().take_writes();
    scene.review(&[]).exits(0);
    assert_eq!(scene.state().take_writes(), [""; 0]);
}

#[test]
fn a_file_that_was_not_checked_keeps_its_threads() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\n")]);
    scene.review(&[]).exits(1);
    scene.push(&[("a.py", "old(1)\n\0")]);
    scene.review(&[]).says("binary");
    assert!(scene.places() == ["a.py:1-1"] && !scene.body(0).contains("Fixed"));
}

#[test]
fn markers_count_only_on_our_own_comments() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\n\nold(2)\n")]);
    scene.review(&["--max-comments=1"]).exits(1);
    scene.state().threads[0].author = "reader".into();
    scene.state().posts[0].0 = "reader".into();
    scene.review(&["--max-comments=1"]).exits(1);
    assert_eq!(scene.places(), ["a.py:1-1", "a.py:1-1"]);
    assert_eq!(scene.state().posts.len(), 2);
}

#[test]
fn two_configurations_leave_each_other_alone() {
    let base = [("sub/bot.toml", super::RULES)];
    let scene = Scene::new(&base, &[("a.py", "old(1)\n"), ("sub/b.py", "old(2)\n")]);
    scene.runner.inside("sub").bot(&["review"]).exits(1);
    assert_eq!(scene.places(), ["sub/b.py:1-1"]);
    scene.review(&[]).exits(1);
    scene.state().take_writes();
    scene.runner.inside("sub").bot(&["review"]).exits(1);
    assert_eq!(scene.state().take_writes(), [""; 0]);
}

#[test]
fn findings_past_the_cap_share_one_bounded_summary() {
    let many: String = (0..900).map(|number| format!("eval({number})\n")).collect();
    let scene = Scene::new(&[], &[("a.py", &format!("{many}old(1)\n"))]);
    scene.review(&["--max-comments=2"]).exits(1);
    assert_eq!(scene.places(), ["a.py:1-1", "a.py:901-901"]);
    assert!(scene.summary().contains("899 warnings") && scene.summary().contains("more, which the log"));
    scene.state().take_writes();
    scene.review(&["--max-comments=2"]).exits(1);
    assert_eq!(scene.state().take_writes(), [""; 0]);
    scene.push(&[("a.py", "")]);
    scene.review(&[]).exits(0);
    assert!(!scene.summary().contains("a.py"));
}

#[test]
fn source_text_stays_text() {
    let odd = "\"\"\"`@reader\n```\n<!-- reflexbot summary -->\n::warning::x ##[error]y [a](b) \"\"\"";
    let code = format!("import os\ny = {odd}\nprint(1); old({odd})\n");
    let scene = Scene::new(&[], &[("a.py", &code), ("b`@reader]\n::x.py", &code)]);
    let runs = [scene.review(&["--dry-run"]), scene.review(&["--max-comments=1"])];
    for line in runs.iter().flat_map(|run| run.stdout.lines().chain(run.stderr.lines())) {
        assert!(!line.trim_start().starts_with("::") && !line.contains("##["), "{line}");
    }
    let laptop = scene.laptop();
    laptop.bot(&["fix", "a.py"]).exits(0);
    assert_eq!(scene.accepted("a.py"), laptop.read("a.py"));
    for page in [scene.body(0), scene.summary(), scene.runner.read("../summary.md")] {
        let mut is_code = false;
        for (event, range) in Parser::new(&page).into_offset_iter() {
            match event {
                Event::Start(Tag::CodeBlock(_)) | Event::End(TagEnd::CodeBlock) => is_code = !is_code,
                Event::Text(text) => assert!(is_code || !text.contains('@'), "{page}"),
                Event::Html(_) | Event::InlineHtml(_) => assert_eq!(range.start, 0, "{page}"),
                Event::Start(Tag::Link { dest_url, .. }) => assert!(dest_url.starts_with("https://github.example/")),
                _ => {}
            }
        }
    }
}

#[test]
fn a_laptop_needs_a_number_and_a_token_and_reads_its_own_clone() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\nmaybe(2)\n")]);
    let laptop = scene.laptop();
    laptop.write("a.py", "");
    laptop.bot(&["review"]).exits(2).says("--pr N");
    laptop.with("GITHUB_TOKEN", "").bot(&["review", "--pr=1"]).exits(2).says("set GITHUB_TOKEN");
    laptop.with("GITHUB_TOKEN", "wrong").bot(&["review", "--pr=1"]).exits(2).says("expired");
    laptop.bot(&["review", "--pr=2"]).exits(2).says("404");
    let run = laptop.bot(&["review", "--pr=1", "--dry-run", "--apply"]).exits(1).says("Would commit 1 fix");
    run.prints("comment on a.py:1").prints("```suggestion\nnew(1)\n```").prints("**Unsafe fix:**");
    assert!(!scene.state().log.iter().any(|entry| entry.contains("/blobs/")));
    assert_eq!(scene.state().take_writes(), [""; 0]);
}
