//! The command line: one file per command.
//!
//! A command is a clap `Args` struct and a `run` function. It returns how it ended or an error, which is printed here.

mod check;
mod completions;
mod explain;
mod fix;
mod fix_pr;
mod grammar;
mod hook;
mod import;
mod init;
mod languages;
mod learn;
mod man;
mod migrate;
mod options;
mod output;
mod review;
mod rules;
mod scanning;
mod search;
mod survey;
mod test;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;
use crate::scan::on_deep_stack;

/// Structural match/rewrite rules that speak only about your change.
#[derive(Parser)]
#[command(name = "bot", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(flatten)]
    global: Global,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Args)]
struct Global {
    /// Read the rules from FILE instead of the nearest bot.toml
    #[arg(long, global = true, value_name = "FILE", display_order = 100)]
    config: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Report findings: by default, those that your uncommitted changes bring in
    Check(check::Args),
    /// Apply fixes to the working tree; with --staged, to the index as well
    Fix(fix::Args),
    /// Review a pull request on GitHub, with fixes as suggested changes
    Review(review::Args),
    /// Find or rewrite a pattern, with no bot.toml needed
    Search(search::Args),
    /// Write a bot.toml with the built-in rules for this repository's languages
    Init(init::Args),
    /// Show how a pattern is read, and why it matches or does not
    Explain(explain::Args),
    /// Print the rules that would make some example edits
    Learn(learn::Args),
    /// Print the rules of ast-grep, Comby or Semgrep as rules for bot.toml
    Import(import::Args),
    /// Install or remove the pre-commit hook
    #[command(subcommand)]
    Hook(hook::Command),
    /// Translate files to another language in one pass, into a folder of their own
    Migrate(migrate::Args),
    /// Work on the grammar of a language of your own
    #[command(subcommand)]
    Grammar(grammar::Command),
    /// Compile every rule and run its tests
    Test(test::Args),
    /// List the rules, or describe one
    Rules(rules::Args),
    /// Print the JSON Schema of bot.toml, for editors
    Schema,
    /// List the languages and their files
    Languages,
    /// Print the completion script for a shell
    Completions(completions::Args),
    /// Print the manual page, in roff
    Man,
}

/// How a command ended. An error is [`Exit::Failed`] too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Clean = 0,
    /// Findings remain, a patch is on offer, a test failed, or a search found nothing.
    Flagged = 1,
    /// The job could not be done, and stderr has said why.
    Failed = 2,
}

const EXIT_CODES: &str = "Exit codes: 0 nothing to flag, 1 findings remain, 2 the job could not be done.";

impl Exit {
    fn flagged_if(is_flagged: bool) -> Self {
        if is_flagged { Self::Flagged } else { Self::Clean }
    }
}

/// Runs `bot` with these arguments, the program's name first, and returns its exit code.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let exit = match Cli::try_parse_from(arguments) {
        Ok(cli) => on_deep_stack(|| dispatch(cli)).unwrap_or_else(|error| {
            output::error(&error);
            Exit::Failed
        }),
        Err(usage) => {
            // With its output closed, there is nobody left to tell.
            let _ = usage.print();
            if usage.use_stderr() { Exit::Failed } else { Exit::Clean }
        }
    };
    ExitCode::from(exit as u8)
}

fn dispatch(Cli { global, command }: Cli) -> Result<Exit> {
    match command {
        Command::Check(args) => check::run(&global, &args),
        Command::Fix(args) => fix::run(&global, &args),
        Command::Review(args) => review::run(&global, &args),
        Command::Search(args) => search::run(&global, &args),
        Command::Explain(args) => explain::run(&global, &args),
        Command::Learn(args) => learn::run(&global, &args),
        Command::Import(args) => import::run(&global, &args),
        Command::Hook(command) => hook::run(&global, command),
        Command::Migrate(args) => migrate::run(&global, &args),
        Command::Grammar(command) => grammar::run(command),
        Command::Init(args) => init::run(&global, &args),
        Command::Test(args) => test::run(&global, &args),
        Command::Rules(args) => rules::run(&global, &args),
        Command::Schema => rules::schema(),
        Command::Languages => languages::run(&global),
        Command::Completions(args) => completions::run(&args),
        Command::Man => man::run(),
    }
}
