//! `bot grammar check`: what is wrong or doubtful in a `.grammar` file, and how it reads a source file.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Exit, output};
use crate::document;
use crate::error::{Error, NamedText, Result};
use crate::grammar::Grammar;
use crate::grammar::generated::{Conflict, Conflicts, Generated, Remarks, error_in};
use crate::parse::{self, Stop};
use crate::report::{counted, inert_line, inert_lines, write_placed_warning};
use crate::scan::SIZE_LIMIT;
use crate::text::{LineIndex, Source};

const MAX_WARNINGS: usize = 50;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Report a grammar's mistakes and conflicts; with SOURCE, print that file's tree
    #[command(after_help = "Exit codes: 0 all is well, 1 SOURCE has a syntax error, 2 the grammar cannot be used.")]
    Check {
        /// A .grammar file
        file: PathBuf,
        /// A file in its language
        source: Option<PathBuf>,
    },
}

pub fn run(Command::Check { file, source }: Command) -> Result<Exit> {
    let file = document::read(&file, &file.display().to_string())?;
    let (tables, Remarks { warnings, conflicts }) = match Generated::with_remarks(&file.text) {
        Ok(generated) => generated,
        Err(mistakes) => {
            mistakes.into_iter().for_each(|mistake| output::error(&error_in(&file, mistake)));
            return Ok(Exit::Failed);
        }
    };
    let unshown = warnings.len().saturating_sub(MAX_WARNINGS);
    for warning in warnings.into_iter().take(MAX_WARNINGS) {
        output::say_with(|colour, out| write_placed_warning(&error_in(&file, warning), colour, out));
    }
    if unshown > 0 {
        output::warn(&format!("{}: {} not shown", inert_line(&file.name), counted(unshown, "more warning")));
    }
    match source {
        Some(source) => print_tree(&Grammar::new(Box::new(tables)), &read_source(&source)?),
        None => print_conflicts(&file, &tables, &conflicts),
    }
}

fn print_conflicts(file: &NamedText, tables: &Generated, conflicts: &Conflicts) -> Result<Exit> {
    let (lines, mut page) = (LineIndex::new(&file.text), String::new());
    for Conflict { range, tokens, example, choices } in &conflicts.explained {
        let (line, tokens) = (lines.line_of(range.start) + 1, tokens.join(", "));
        let _ = writeln!(page, "{}:{line}: conflict before {tokens}\n  example {example}", inert_line(&file.name));
        choices.iter().for_each(|choice| _ = writeln!(page, "  {choice}"));
        page.push('\n');
    }
    let (states, count) = (counted(tables.rows.len(), "state"), counted(conflicts.count, "conflict"));
    let shown = conflicts.explained.len();
    let shown = if shown < conflicts.count { format!(", the first {shown} shown") } else { String::new() };
    let _ = writeln!(page, "{}: {states}, {count}{shown}", inert_line(&file.name));
    if conflicts.count > 0 {
        page.push_str("The grammar works as it is: at a conflict the parser follows every reading.\n");
    }
    if conflicts.can_shift {
        page.push_str("To choose between operators, list them in %left, %right or %nonassoc lines.\n");
    }
    output::print_bytes(|out| writeln!(out, "{}", inert_lines(&page)))?;
    Ok(Exit::Clean)
}

fn print_tree(grammar: &Grammar, source: &Arc<NamedText>) -> Result<Exit> {
    let parsed = match parse::parse_strictly(grammar, &source.text, None) {
        Err(Stop::Undecided) => {
            parse::with_chart(grammar, &source.text, None).filter(|parsed| !parsed.tree.has_errors())
        }
        parsed => parsed.ok(),
    };
    let Some(parsed) = parsed else {
        output::error(&parse::explain_stop(grammar, source, None));
        return Ok(Exit::Flagged);
    };
    let outline = parse::outline(grammar, &parsed.tree, &source.text);
    output::print_bytes(|out| outline.lines().try_for_each(|line| writeln!(out, "{}", inert_line(line))))?;
    if parsed.tree.lacks_readings() {
        output::warn(&format!("{}: it is past the limit on readings, so not all are shown", inert_line(&source.name)));
    }
    Ok(Exit::Clean)
}

fn read_source(path: &Path) -> Result<Arc<NamedText>> {
    let name = path.display().to_string();
    if path.metadata().is_ok_and(|metadata| metadata.len() > SIZE_LIMIT) {
        let message = format!("{name} is over the file size limit of {} MB", SIZE_LIMIT >> 20);
        return Err(Error::new(message).hint("try the grammar on a part of it"));
    }
    let bytes = std::fs::read(path).map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
    let source = Source::decode(bytes).ok_or_else(|| Error::new(format!("{name} is not a text file")))?;
    Ok(document::named(&name, source.text))
}
