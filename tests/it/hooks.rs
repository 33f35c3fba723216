//! Real commits through the installed hook.

use std::fs;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::Instant;

use crate::project::{FILLER, RULES, project};
use crate::world::{Run, World};

fn hooked(flags: &[&str]) -> World {
    let world = project(&[("a.py", "print(0)\n")]);
    world.bot(&[&["hook", "install"], flags].concat()).exits(0);
    world
}

fn commit(world: &World, arguments: &[&str]) -> Run {
    world.run("git", &[&["commit", "-qm", "change"], arguments].concat())
}

#[test]
fn the_hook_stops_a_commit_until_it_is_fixed() {
    let world = hooked(&[]);
    world.stage("a.py", "print(0)\nprint(1)\n");
    commit(&world, &[]).exits(1).says("no-print").says("a.py:2").says("`bot fix --staged`");
    world.bot(&["fix"]).exits(0);
    commit(&world, &[]).exits(1);
    assert_eq!(commit(&world, &["-a"]).exits(0).stderr, "");
    assert_eq!(world.show("HEAD:a.py"), "print(0)\nlog(1)\n");
}

#[test]
fn the_hook_reads_the_index_that_git_is_committing() {
    let world = hooked(&[]);
    world.stage("b.py", "x = 1\n").write("a.py", "print(0)\nprint(1)\n");
    commit(&world, &["-a"]).exits(1).says("`bot fix`");
    commit(&world, &["a.py"]).exits(1);
    commit(&world, &[]).exits(0);
    commit(&world, &["--amend"]).exits(0);
    commit(&world, &["--amend", "-a"]).exits(1).says("a.py:2");
}

#[test]
fn the_fixing_hook_leaves_unstaged_edits_alone() {
    let world = hooked(&["--fix"]);
    world.stage("a.py", "print(0)\nprint(1)\n").write("a.py", "first = 1\nprint(0)\nprint(1)\nprint('unstaged')\n");
    world.script("run.py", "print(2)\n").git(&["add", "run.py"]);
    commit(&world, &[]).exits(0).says("Fixed and staged a.py (1 fix)");
    assert_eq!(world.show("HEAD:a.py"), "print(0)\nlog(1)\n");
    assert_eq!(world.read("a.py"), "first = 1\nprint(0)\nlog(1)\nprint('unstaged')\n");
    assert!(world.git(&["ls-tree", "HEAD", "run.py"]).starts_with("100755"));
    assert_eq!(world.git(&["status", "--porcelain"]), " M a.py\n");
    assert_eq!(world.git(&["stash", "list"]), "");
}

#[test]
fn the_fixing_hook_serves_commit_all() {
    let world = hooked(&["--fix"]);
    commit(world.write("a.py", "print(1)\n"), &["-a"]).exits(0);
    assert_eq!(world.show("HEAD:a.py"), "log(1)\n");
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

#[test]
fn colliding_edits_stop_the_commit() {
    let world = hooked(&["--fix"]);
    world.stage("a.py", "print(1)\n").write("a.py", "print(1)  # unstaged\n");
    commit(&world, &[]).exits(1).says("git add -p a.py");
    assert_eq!((world.show(":a.py"), world.read("a.py")), ("print(1)\n".into(), "log(1)  # unstaged\n".into()));
}

#[test]
fn a_commit_of_paths_is_fixed_in_the_working_tree_only() {
    let world = hooked(&["--fix"]);
    commit(world.write("a.py", "print(1)\n"), &["a.py"]).exits(1).says("commit again");
    assert_eq!((world.show(":a.py"), world.read("a.py")), ("print(0)\n".into(), "log(1)\n".into()));
    commit(&world, &["a.py"]).exits(0);
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

#[test]
fn nothing_is_staged_under_the_pre_commit_framework() {
    let world = hooked(&["--fix"]);
    commit(&world.stage("a.py", "print(1)\n").with("PRE_COMMIT", "1"), &[]).exits(1).says("git add");
    assert_eq!((world.show(":a.py"), world.read("a.py")), ("print(1)\n".into(), "log(1)\n".into()));
}

#[test]
fn a_locked_index_loses_nothing() {
    let world = project(&[]);
    world
        .stage("a.py", "print(1)\n")
        .write(".git/index.lock", "")
        .bot(&["fix", "--staged"])
        .exits(1)
        .says("index.lock");
    fs::remove_file(world.path(".git/index.lock")).unwrap();
    world.bot(&["fix", "--staged"]).exits(0);
    assert_eq!((world.show(":a.py"), world.read("a.py")), ("log(1)\n".into(), "log(1)\n".into()));
}

#[test]
fn a_fix_that_undoes_the_change_makes_no_empty_commit() {
    let world = hooked(&["--fix"]);
    world.write("a.py", "log(1)\n").commit("clean");
    commit(world.stage("a.py", "print(1)\n"), &[]).exits(1).says("nothing left to commit");
}

#[test]
fn a_clean_merge_blames_neither_side() {
    let world = project(&[]);
    world.script(".git/hooks/pre-merge-commit", "#!/bin/sh\necho checking\nexec bot check --staged\n");
    world.git(&["switch", "-qc", "topic"]);
    world.write("a.py", "print(1)\n").commit("topic");
    world.git(&["switch", "-q", "main"]);
    world.run("git", &["merge", "--no-ff", "topic"]).exits(0).says("checking");
}

/// The kills are spread over the time that a whole run takes. What is asserted holds wherever they fall.
#[test]
fn a_kill_at_any_moment_loses_nothing() {
    const KILLS: u32 = 24;
    let world = project(&[]);
    let names: Vec<String> = (0..12).map(|number| format!("{number}.py")).collect();
    let staged = |call: &str| format!("{call}(1)\n{FILLER}");
    let working = |call: &str| staged(call) + "unstaged = 1\n";
    let prepare = || {
        names.iter().for_each(|name| _ = world.write(name, staged("print")));
        world.git(&["add", "*.py"]);
        names.iter().for_each(|name| _ = world.write(name, working("print")));
    };
    let in_index = || world.git(&["grep", "--cached", "-h", "", "--", "*.py"]);
    prepare();
    let start = Instant::now();
    world.bot(&["fix", "--staged"]).exits(0);
    let whole_run = start.elapsed();
    for kill in 0..KILLS {
        prepare();
        let mut command = world.command(crate::world::BOT);
        let mut bot = command.args(["fix", "--staged"]).stderr(Stdio::piped()).process_group(0).spawn().unwrap();
        std::thread::sleep(whole_run * kill / KILLS);
        world.run("sh", &["-c", &format!("kill -9 -{}", bot.id())]);
        bot.wait().unwrap();
        // Git leaves its lock when it is killed, and tells the user to remove it.
        let _ = fs::remove_file(world.path(".git/index.lock"));
        assert!(["print", "log"].map(|call| staged(call).repeat(names.len())).contains(&in_index()));
        assert!(names.iter().all(|name| ["print", "log"].map(working).contains(&world.read(name))));
        world.bot(&["fix", "--staged"]).exits(0);
        assert_eq!(in_index(), staged("log").repeat(names.len()));
        assert!(names.iter().all(|name| world.read(name) == working("log")));
    }
}

#[test]
fn an_earlier_hook_keeps_running_and_comes_back() {
    let world = project(&[]);
    let earlier = "#!/bin/sh\necho earlier ran\ntest ! -e veto\n";
    world.script(".git/hooks/pre-commit", earlier).bot(&["hook", "uninstall"]).exits(0).says("not installed");
    world.bot(&["hook", "install"]).exits(0).says("still runs");
    world.bot(&["hook", "install", "--fix"]).exits(0);
    commit(world.stage("a.py", "print(1)\n").write("veto", ""), &[]).exits(1).says("earlier ran");
    fs::remove_file(world.path("veto")).unwrap();
    commit(&world, &[]).exits(0).says("earlier ran").says("Fixed and staged");
    world.bot(&["hook", "uninstall"]).exits(0);
    assert_eq!(world.read(".git/hooks/pre-commit"), earlier);
    commit(world.stage("b.py", "print(1)\n"), &[]).exits(0).says("earlier ran");
}

#[test]
fn an_earlier_hook_still_knows_its_name_and_folder() {
    let world = project(&[]);
    world.git(&["config", "core.hooksPath", "my hooks"]);
    world.write("my hooks/shared", "echo \"running as $(basename \"$0\").\"\n");
    world.script("my hooks/pre-commit", "#!/usr/bin/env sh\n. \"$(dirname \"$0\")/shared\"\n");
    world.inside("src").bot(&["hook", "install"]).exits(0).says("../my hooks/pre-commit");
    commit(world.stage("a.py", "print(1)\n"), &[]).exits(1).says("running as pre-commit.\n").says("no-print");
}

#[test]
fn no_other_hook_is_ever_overwritten() {
    let world = project(&[]);
    world.script(".git/hooks/pre-commit", "#!/bin/sh\necho one\n").bot(&["hook", "install"]).exits(0);
    world
        .script(".git/hooks/pre-commit", "#!/bin/sh\necho two\n")
        .bot(&["hook", "install"])
        .exits(2)
        .says("merge them");
}

#[test]
fn the_hook_finds_rules_in_a_subfolder_and_lets_older_branches_be() {
    let world = World::new();
    world.git(&["init", "-q", "--separate-git-dir=../elsewhere"]);
    let app = world.inside("it's an app");
    app.write("bot.toml", RULES).bot(&["hook", "install", "--fix"]).exits(0);
    app.stage("a.py", "print(1)\n");
    commit(world.stage("b.py", "print(1)\n"), &[]).exits(0);
    assert_eq!((app.show("HEAD:./a.py"), world.show("HEAD:b.py")), ("log(1)\n".into(), "print(1)\n".into()));
    assert_eq!(app.read("a.py"), "log(1)\n");
    fs::remove_file(app.path("bot.toml")).unwrap();
    commit(app.stage("a.py", "print(2)\n"), &[]).exits(0).says("nothing was checked");
}

#[test]
fn the_frameworks_entry_tells_its_scopes_apart() {
    let world = project(&[("a.py", "print(0)\n"), ("b.py", "print(0)\n")]).with("PRE_COMMIT", "1");
    let found =
        |world: &World, files: &[&str]| world.bot(&[&["hook", "run", "--format=json"], files].concat()).places();
    world.stage("a.py", "print(0)\nprint(1)\n");
    assert_eq!(found(&world, &["a.py"]), ["a.py:2"]);
    assert_eq!(found(&world, &["a.py", "b.py"]), ["a.py:1", "a.py:2", "b.py:1"]);
    world.commit("second");
    assert_eq!(found(&world.with("PRE_COMMIT_FROM_REF", "HEAD~"), &["a.py"]), ["a.py:2"]);
}

#[test]
fn no_link_takes_the_hook_out_of_the_repository() {
    let world = project(&[]);
    let outside = world.inside("../outside").path("");
    fs::remove_dir_all(world.path(".git/hooks")).ok();
    for (link, folder) in [(".git/hooks", ".git/hooks"), ("tools", "tools/hooks")] {
        symlink(&outside, world.path(link)).unwrap();
        world.git(&["config", "core.hooksPath", folder]);
        world.bot(&["hook", "install"]).exits(2).says(&format!("{link} is a link that leads out"));
        assert_eq!(fs::read_dir(&outside).unwrap().count(), 0);
    }
    world.git(&["config", "core.hooksPath", "../outside"]);
    world.bot(&["hook", "install"]).exits(0).says("outside this repository");
    commit(world.stage("a.py", "print(1)\n"), &[]).exits(1).says("no-print");
}

#[test]
fn links_within_the_repository_and_linked_hooks_are_kept() {
    let world = project(&[]);
    let earlier = "#!/bin/sh\necho earlier ran\n";
    world.script("../earlier.sh", earlier).inside("hooks");
    fs::remove_dir_all(world.path(".git/hooks")).ok();
    symlink("../hooks", world.path(".git/hooks")).unwrap();
    symlink("../../earlier.sh", world.path("hooks/pre-commit")).unwrap();
    world.git(&["worktree", "add", "-q", "../linked"]);
    assert!(!world.inside("../linked").bot(&["hook", "install"]).exits(0).stderr.contains("warning"));
    commit(world.stage("a.py", "print(1)\n"), &[]).exits(1).says("earlier ran").says("no-print");
    world.bot(&["hook", "uninstall"]).exits(0);
    assert!(world.path("hooks/pre-commit").is_symlink() && world.read("../earlier.sh") == earlier);
}

#[test]
fn edits_to_our_hook_are_saved() {
    for command in ["install", "uninstall"] {
        let world = hooked(&["--fix"]);
        assert!(!world.bot(&["hook", command]).exits(0).stderr.contains("edited"));
        world.bot(&["hook", "install"]).exits(0);
        let edited = world.read(".git/hooks/pre-commit").replace("--staged", "--staged --fail-on note");
        let run = world.write(".git/hooks/pre-commit", &edited).bot(&["hook", command]).exits(0);
        let copy = run.stderr.split([' ', ',']).find(|word| word.contains("pre-commit.edited-")).unwrap();
        assert_eq!(world.read(copy), edited);
    }
}

#[test]
fn the_rule_files_name_may_start_with_a_dash() {
    let world = project(&[("-rules.toml", RULES)]);
    world.bot(&["hook", "install", "--config=-rules.toml"]).exits(0);
    commit(world.stage("a.py", "print(1)\n"), &[]).exits(1).says("no-print");
}
