//! What holds for every command: help, exit codes and the output streams.

use crate::world::{BOT, Run, World};

#[test]
fn help_succeeds_and_a_slip_does_not() {
    let world = World::new();
    world.bot(&["--help"]).exits(0).prints("Exit codes");
    world.bot(&["completion", "bash"]).exits(2).says("completions");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "PowerShell"] {
        World::new().bot(&["completions", shell]).exits(0).prints("config");
    }
}

#[test]
fn the_manual_page_has_every_command_with_its_flags() {
    let page = World::new().bot(&["man"]).exits(0).prints(".TH bot 1").prints(r"\-\-staged").stdout;
    for command in ["CHECK", "FIX", "HOOK INSTALL", "GRAMMAR CHECK", "MAN"] {
        assert!(page.contains(&format!(".SH \"BOT {command}\"")), "{command}");
    }
}

#[test]
fn a_suggested_command_takes_no_file_for_a_flag() {
    let world = crate::project::project(&[("-a.py", "print(1)\n")]);
    world.bot(&["check", "--", "-a.py"]).exits(1).prints("bot fix ./-a.py");
}

#[test]
fn languages_include_those_of_the_rule_file() {
    let world = World::new();
    world.bot(&["languages"]).exits(0).prints("python").prints(".py");
    world.write("bot.toml", "[language.ours]\nextensions = ['own']\n").bot(&["languages"]).exits(0).prints(".own");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(World::new().command(BOT).args(["completions", "bash"]).stdout(writer)).exits(0);
    assert_eq!(run.stderr, "");
}

#[cfg(target_os = "linux")]
#[test]
fn output_that_cannot_be_written_is_an_error() {
    let full = std::fs::File::create("/dev/full").unwrap();
    Run::of(World::new().command(BOT).args(["completions", "bash"]).stdout(full)).exits(2).says("cannot write");
}
