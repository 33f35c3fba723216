//! `bot man`: one manual page for all commands, made from the same definitions as `--help`.

use std::io::{self, Write};

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::{Cli, Exit, output};
use crate::error::Result;

const CLOSING: &str = r#".SH FILES
.TP
.I bot.toml
The rules. The nearest one in the current folder or above it is read.
.TP
.I .git/bot\-cache
What one run leaves for the next. It may be deleted at any time.
.SH ENVIRONMENT
.TP
.B RAYON_NUM_THREADS
How many threads check files.
.TP
.BR NO_COLOR ", " CLICOLOR_FORCE
Turn colour off, or on.
.TP
.BR GITHUB_TOKEN ", " GH_TOKEN
The token for GitHub.
.SH "EXIT STATUS"
0 if there is nothing to flag, 1 if findings remain, and 2 if the job could not be done.
.B bot search
exits with 0 if it finds something, and with 1 if it does not.
"#;

pub fn run() -> Result<Exit> {
    let mut bot = Cli::command().disable_help_subcommand(true);
    bot.build();
    output::print_bytes(|out| {
        let page = Man::new(bot.clone()).source(concat!("reflexbot ", env!("CARGO_PKG_VERSION")));
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        page.render_options_section(out)?;
        bot.get_subcommands().try_for_each(|command| describe(command, out))?;
        out.write_all(CLOSING.as_bytes())
    })?;
    Ok(Exit::Clean)
}

/// A section for each command that can be run, with what would be the sections of its own page below it.
fn describe(command: &Command, out: &mut dyn Write) -> io::Result<()> {
    if command.is_hide_set() {
        return Ok(());
    }
    if command.has_subcommands() {
        return command.get_subcommands().try_for_each(|inner| describe(inner, out));
    }
    let (page, mut sections) = (Man::new(command.clone()), Vec::new());
    page.render_description_section(&mut sections)?;
    page.render_synopsis_section(&mut sections)?;
    page.render_options_section(&mut sections)?;
    writeln!(out, ".SH \"{}\"", command.get_bin_name().unwrap_or_default().to_uppercase())?;
    let sections = String::from_utf8_lossy(&sections).replace(".SH DESCRIPTION\n", "").replace("\n.SH ", "\n.SS ");
    out.write_all(sections.as_bytes())
}
