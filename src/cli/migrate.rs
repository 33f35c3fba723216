//! `bot migrate`: translates files, and says what no rule covered.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use super::options::RuleFlags;
use super::{Exit, Global, output};
use crate::error::{Error, Result};
use crate::report::{counted, inert_line, inert_lines};
use crate::scan::{self, MigratedFile, Migration};

#[derive(clap::Args)]
#[command(after_help = "Exit codes: 0 all was translated, 1 a file has a syntax error, 2 the job could not be done.")]
// It has no effect here, and stays so that scripts which pass it keep working.
#[command(mut_arg("fail_on", |flag| flag.hide(true)))]
pub struct Args {
    /// Files and folders to translate
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The folder for the results; files from an earlier run are replaced
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The extension of the results, which also names their language
    #[arg(long, value_name = "EXT")]
    extension: String,
    /// Then fix the results with the rules for their language
    #[arg(long)]
    fix: bool,
    /// With --fix, also where a fix is unsafe
    #[arg(long = "unsafe", requires = "fix")]
    allows_unsafe: bool,
    #[command(flatten)]
    rules: RuleFlags,
}

pub fn run(global: &Global, args: &Args) -> Result<Exit> {
    let extension = args.extension.trim_start_matches('.');
    if extension.is_empty() || extension.contains(['/', '\\']) {
        return Err(
            Error::new(format!("`{}` is not an extension", args.extension)).hint("write it as in `--extension cs`")
        );
    }
    let migration =
        Migration { paths: &args.paths, out: &args.out, extension, fixes: args.fix, allows_unsafe: args.allows_unsafe };
    let (files, skipped) = scan::migrate(&global.project(&args.rules)?, &migration)?;
    if !files.is_empty() {
        output::print_bytes(|out| writeln!(out, "{}", inert_lines(&summary(&files))))?;
    }
    for MigratedFile { from, to, syntax_error, remarks, .. } in &files {
        let broken =
            syntax_error.map(|line| format!("{}:{line}: syntax error; what does not parse was copied", from.display()));
        let remarks = remarks.iter().map(|remark| format!("{}: {remark}", to.display()));
        broken.into_iter().chain(remarks).for_each(|warning| output::warn(&inert_line(&warning)));
    }
    for miss in &skipped {
        output::error(&Error::new(format!("{} was not translated: {}", miss.path.display(), miss.reason)));
    }
    let is_flagged = files.iter().any(|file| file.syntax_error.is_some());
    let is_complete = skipped.is_empty() && files.iter().all(|file| file.remarks.is_empty());
    Ok(if is_complete { Exit::flagged_if(is_flagged) } else { Exit::Failed })
}

fn summary(files: &[MigratedFile]) -> String {
    let mut page = String::new();
    // For nodes and for tokens: each kind's count and first place.
    let mut kinds: [BTreeMap<&str, (usize, String)>; 2] = Default::default();
    for file in files {
        let from = inert_line(&file.from.display().to_string());
        let fixes =
            if file.fix_count > 0 { format!(", {} applied", counted(file.fix_count, "fix")) } else { String::new() };
        let _ = writeln!(page, "{from} -> {}{fixes}", inert_line(&file.to.display().to_string()));
        for (kind, found) in &file.uncovered {
            let first = || (0, format!("{from}:{}", found.first));
            kinds[usize::from(found.is_token)].entry(kind).or_insert_with(first).0 += found.count;
        }
    }
    let [nodes, tokens] = kinds;
    let width = nodes.keys().map(|kind| kind.chars().count()).max().unwrap_or(0);
    let mut nodes: Vec<_> = nodes.into_iter().collect();
    nodes.sort_by_key(|(_, (count, _))| std::cmp::Reverse(*count));
    if !nodes.is_empty() {
        page.push_str("\nNo rule covered these kinds, so their own text was copied:\n");
    }
    for (kind, (count, place)) in nodes {
        let _ = writeln!(page, "  {kind:width$}  {count:4}  first at {place}");
    }
    if !tokens.is_empty() {
        let _ = writeln!(page, "\nTokens copied as they are: {}", Vec::from_iter(tokens.into_keys()).join(", "));
    }
    page
}
