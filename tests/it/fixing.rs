//! `bot fix` and `bot search`: what is written, and what never is.

use std::fs::{self, Permissions};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Stdio;

use crate::project::{FILLER, RULES, project};
use crate::world::{BOT, World};

#[test]
fn only_new_findings_are_fixed_unless_all_are_asked_for() {
    let world = project(&[("a.py", "print(0)\n")]);
    world.write("a.py", "print(0)\nprint(1)\n").bot(&["fix"]).exits(0).says("Applied 1 fix to 1 file");
    assert_eq!(world.read("a.py"), "print(0)\nlog(1)\n");
    world.bot(&["fix", "--all"]).exits(0);
    assert_eq!(world.read("a.py"), "log(0)\nlog(1)\n");
}

#[test]
fn unsafe_fixes_wait_to_be_asked_for() {
    let world = project(&[("a.py", "print(0)\n")]);
    world.write("bot.toml", format!("{RULES}safe = false\n"));
    world.bot(&["fix", "a.py"]).exits(1).prints("`bot fix a.py --unsafe`");
    assert_eq!(world.read("a.py"), "print(0)\n");
    world.bot(&["fix", "a.py", "--unsafe"]).exits(0);
    assert_eq!(world.read("a.py"), "log(0)\n");
}

#[test]
fn the_patch_does_what_the_fix_would() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let files = |call: &str| {
        [
            ("src/crlf.py", format!("x = 1\r\n{call}(1)\r\n").into_bytes()),
            ("src/unended.py", format!("{call}(1)\n{FILLER}{call}(2)").into_bytes()),
            ("src/latin.py", [b"# \xE9\n", call.as_bytes(), b"('\xE9')\n"].concat()),
            ("marked.py", format!("\u{FEFF}{call}(1)\n").into_bytes()),
            ("wide.py", utf16(&format!("\u{FEFF}{call}(1)\n"))),
        ]
    };
    let world = project(&[]);
    let all_have = |call| files(call).iter().for_each(|(path, bytes)| assert_eq!(&world.read_bytes(path), bytes));
    files("print").iter().for_each(|(path, bytes)| _ = world.write(path, bytes));
    let patch = world.inside("src").bot(&["fix", "--diff"]).exits(1).bytes;
    all_have("print");
    world.write("../patch", patch).git(&["apply", "../patch"]);
    all_have("log");
    assert_eq!(world.bot(&["fix", "--diff"]).exits(0).stdout, "");
}

#[test]
fn a_broken_rule_stops_all_writing() {
    let world = project(&[("a.py", "print(0)\n")]);
    world.write("bot.toml", format!("{RULES}[[rule]]\nid = 'broken'\nlanguage = 'go'\nmatch = 'absent(] +'\n"));
    for command in ["check", "fix", "check"] {
        assert_eq!(world.bot(&[command, "--all"]).exits(2).says("bot.toml:9").stdout, "");
    }
    assert_eq!(world.read("a.py"), "print(0)\n");
}

#[test]
fn writing_keeps_the_mode_and_respects_read_only_files() {
    let world = project(&[("a.py", "print(0)\n"), ("b.py", "print(0)\n")]);
    fs::set_permissions(world.path("a.py"), Permissions::from_mode(0o444)).unwrap();
    fs::set_permissions(world.path("b.py"), Permissions::from_mode(0o750)).unwrap();
    world.bot(&["fix", "--all"]).exits(2).says("a.py: not fixed: it is read-only");
    assert_eq!((world.read("a.py"), world.read("b.py")), ("print(0)\n".into(), "log(0)\n".into()));
    assert_eq!(world.path("b.py").metadata().unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn writing_follows_a_link_only_inside_the_repository() {
    let world = project(&[("a.py", "print(0)\n")]);
    world.write("../outside/b.py", "print(0)\n");
    for (target, link) in [("a.py", "inner.py"), ("../outside/b.py", "outer.py"), ("../outside", "folder")] {
        symlink(target, world.path(link)).unwrap();
    }
    for path in ["outer.py", "folder/b.py", "folder"] {
        world.bot(&["fix", path]).exits(2).says("leads out");
    }
    assert_eq!(world.read("../outside/b.py"), "print(0)\n");
    world.write(".git/hooks/c.py", "print(0)\n");
    symlink(".git/hooks/c.py", world.path("hook.py")).unwrap();
    world.bot(&["fix", "hook.py"]).exits(2).says("leads into the git directory");
    world.bot(&["fix", "inner.py"]).exits(0);
    assert!(world.path("inner.py").is_symlink());
    assert_eq!(world.read("a.py"), "log(0)\n");
}

#[test]
fn a_full_disk_leaves_the_original() {
    let original = format!("print(0)\n{}", FILLER.repeat(100));
    let world = project(&[("a.py", &original)]);
    world.run("sh", &["-c", "trap '' XFSZ; ulimit -f 1; bot fix --all"]).exits(2).says("a.py: not fixed");
    assert_eq!(world.read("a.py"), original);
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

#[test]
fn a_file_that_is_saved_meanwhile_is_not_overwritten() {
    let world = project(&[("a.py", "print(0)\n")]);
    let mut command = world.command(BOT);
    let mut bot = command.args(["fix", "-i", "a.py"]).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(bot.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line.contains("no-print")));
    world.write("a.py", "print(9)\n");
    bot.stdin.take().unwrap().write_all(b"y\n").unwrap();
    assert!(said.collect::<String>().contains("changed since it was read"));
    assert_eq!((bot.wait().unwrap().code(), world.read("a.py")), (Some(2), "print(9)\n".into()));
}

#[test]
fn a_file_over_the_size_limit_never_looks_clean() {
    let world = project(&[]);
    let huge = "x = 1\n".repeat(3 << 20);
    world.stage("huge.py", &huge).write("data", &huge);
    for scope in ["--all", "--staged"] {
        let run = world.bot(&["check", scope, "--format", "json"]).exits(2).says("limit of 16 MB").says("exclude");
        assert_eq!(run.skipped(), ["huge.py"]);
    }
    assert_eq!(world.write("a.py", "print(1)\n").found(&[]), ["a.py:1"]);
}

/// Runs `bot fix -i` in a pseudo-terminal, on two files with two findings each.
#[cfg(target_os = "linux")]
#[track_caller]
fn check_answers(typed: &str, code: i32, expected: &str) {
    let world = project(&[("a.py", "print(1)\nprint(2)\n"), ("b.py", "print(3)\nprint(4)\n")]).with("TERM", "xterm");
    let command = format!("printf '{typed}' | script -qec 'bot fix -i --all' /dev/null");
    world.run("sh", &["-c", &command]).exits(code).prints("Apply this fix?").prints("\x1B[");
    assert_eq!((world.read("a.py") + &world.read("b.py")).replace('\n', " ").trim(), expected);
}

#[cfg(target_os = "linux")]
#[test]
fn each_fix_can_be_asked_about_in_a_terminal() {
    check_answers("y\\nn\\nwhat\\nNo\\nyes\\n", 1, "log(1) print(2) print(3) log(4)");
    check_answers("n\\na\\n", 1, "print(1) log(2) log(3) log(4)");
    check_answers("y\\nq\\n", 1, "log(1) print(2) print(3) print(4)");
    check_answers("a\\n", 0, "log(1) log(2) log(3) log(4)");
}

#[test]
fn no_answer_is_no_consent() {
    let world = project(&[("a.py", "print(0)\n")]);
    world.bot(&["fix", "-i", "--all"]).exits(1);
    assert_eq!(world.read("a.py"), "print(0)\n");
}

#[test]
fn search_needs_no_rule_file() {
    let world = World::new();
    world.write("a.py", "print(1)\n").write("src/b.js", "print(2);\n");
    world.bot(&["search", "print($X)"]).exits(0).prints("a.py:1:1: print(1)").prints("src/b.js:1:1");
    assert_eq!(world.bot(&["search", "print($X)", "src", "--format", "json"]).places(), ["src/b.js:1"]);
    world.bot(&["search", "absent($X)"]).exits(1);
    world.bot(&["search", "-l", "python", "print(]"]).exits(2);
    world.bot(&["search", "-l", "python", "print($X)", "-r", "log($X)"]).exits(0).prints("log(1)");
    assert_eq!(world.read("a.py"), "print(1)\n");
    world.bot(&["search", "-l", "python", "print($X)", "-r", "log($X)", "--write"]).exits(0);
    assert_eq!((world.read("a.py"), world.read("src/b.js")), ("log(1)\n".into(), "print(2);\n".into()));
}
