//! Translates files into a folder. No file that it reads is ever written, and nothing is written if any would be.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::read::read_file;
use super::{Project, source_of, walk};
use crate::engine::{Choice, File, Finding, Skipped, Uncovered};
use crate::error::{Error, Result};
use crate::git::real_path;
use crate::language::Language;
use crate::text::{LineIndex, Source};

pub struct Migration<'a> {
    pub paths: &'a [PathBuf],
    pub out: &'a Path,
    /// Without the dot.
    pub extension: &'a str,
    /// Whether the rules of the target language then fix the result, and whether with unsafe fixes too.
    pub fixes: bool,
    pub allows_unsafe: bool,
}

/// Paths are as the user would type them, and places are lines.
pub struct MigratedFile {
    pub from: PathBuf,
    pub to: PathBuf,
    pub uncovered: BTreeMap<String, Uncovered>,
    pub syntax_error: Option<usize>,
    pub fix_count: usize,
    /// What kept the fix pass from doing all of its work.
    pub remarks: Vec<String>,
}

/// An input and its output.
type Pair = (PathBuf, PathBuf);

/// The files that were written, and those that could not be.
pub fn migrate(project: &Project, migration: &Migration<'_>) -> Result<(Vec<MigratedFile>, Vec<Skipped>)> {
    project.engine.compile_all()?;
    let rules = project.engine.rules();
    let target = rules.languages.of_file(&Path::new("file").with_extension(migration.extension), b"");
    let (pairs, mut skipped) = plan(project, migration, target.map(|target| &**target))?;
    let translate = |(from, to): &Pair| {
        let skip = |error: Error| Skipped { path: project.for_people(from), reason: error.to_string() };
        translate(project, migration, target.map(|target| &**target), from, to).map_err(skip)
    };
    let mut files = Vec::new();
    for result in pairs.par_iter().map(translate).collect::<Vec<_>>() {
        match result {
            Ok(file) => files.extend(file),
            Err(miss) => skipped.push(miss),
        }
    }
    if files.is_empty() && skipped.is_empty() {
        return Err(Error::new("there is nothing to migrate: no rule with a `rewrite` is for any of these files")
            .hint("`bot languages` shows which files belong to which language"));
    }
    Ok((files, skipped))
}

/// A folder's files keep their paths within it.
fn plan(project: &Project, migration: &Migration<'_>, target: Option<&Language>) -> Result<(Vec<Pair>, Vec<Skipped>)> {
    let (rules, out) = (project.engine.rules(), project.locate(migration.out));
    // Rules for the target language are for the fix pass, unless there are no others.
    let is_target =
        |language: &Language| target.is_some_and(|target| target.name == language.name || target.is_kin(language));
    let mut languages: Vec<&Language> = rules
        .rules
        .iter()
        .filter(|rule| rule.rewrite.is_some())
        .flat_map(|rule| &rule.languages)
        .map(|it| &**it)
        .collect();
    if !languages.iter().all(|language| is_target(language)) {
        languages.retain(|language| !is_target(language));
    }
    let (mut pairs, mut unreadable) = (Vec::new(), Vec::new());
    for typed in migration.paths {
        let start = project.locate(typed);
        start.metadata().map_err(|error| Error::new(format!("cannot read {}: {error}", typed.display())))?;
        let wants = |path: &Path| {
            let for_rules = project.for_rules(path);
            let is_source = |own: &Language| languages.iter().any(|language| language.name == own.name);
            let is_earlier_output = path.starts_with(&out) && !start.starts_with(&out);
            !is_earlier_output
                && !rules.excludes(&for_rules)
                && (path == start || rules.language_of(&for_rules, b"").is_some_and(|own| is_source(&own)))
        };
        let (files, missed) = walk::files(project, vec![start.clone()], &wants);
        let base = if start.is_dir() { &start } else { start.parent().unwrap_or(&start) };
        let output_of =
            |file: &Path| out.join(file.strip_prefix(base).unwrap_or(file)).with_extension(migration.extension);
        pairs.extend(files.into_iter().map(|file| (file.clone(), output_of(&file))));
        unreadable.extend(missed);
    }
    pairs.sort_by(|a, b| (&a.1, &a.0).cmp(&(&b.1, &b.0)));
    pairs.dedup();
    let shown = |path: &Path| project.for_people(path).display().to_string();
    if let Some([(one, to), (other, _)]) = pairs.windows(2).find(|pair| pair[0].1 == pair[1].1) {
        return Err(Error::new(format!("{} and {} would both become {}", shown(one), shown(other), shown(to)))
            .hint("name a folder that holds both, or migrate them one at a time"));
    }
    let inputs = pairs.iter().map(|(from, _)| from).chain(&rules.files);
    let inputs: FxHashSet<PathBuf> = inputs.filter_map(|path| real_path(path).ok()).collect();
    if let Some((_, to)) = pairs.iter().find(|(_, to)| real_path(to).is_ok_and(|real| inputs.contains(&real))) {
        return Err(Error::new(format!("this would overwrite {}, which is an input", shown(to)))
            .hint("choose another folder for `--out`, or another `--extension`"));
    }
    if let Some((_, to)) = pairs.iter().find(|(_, to)| leaves(&out, to)) {
        return Err(Error::new(format!("{} is behind a link that leads out of {}", shown(to), shown(&out)))
            .hint("remove the link, or choose another folder for `--out`"));
    }
    Ok((pairs, unreadable))
}

/// Whether a link takes the folder of `file` out of `out`.
fn leaves(out: &Path, file: &Path) -> bool {
    let folder = file.parent().and_then(|folder| real_path(folder).ok());
    folder.zip(real_path(out).ok()).is_some_and(|(folder, out)| !folder.starts_with(out))
}

fn translate(
    project: &Project,
    migration: &Migration<'_>,
    target: Option<&Language>,
    from: &Path,
    to: &Path,
) -> Result<Option<MigratedFile>> {
    let (bytes, size) = read_file(from, |_| true)?;
    let path = project.for_rules(from);
    let source = source_of(project.engine.rules(), &path, bytes, size)
        .map_err(|miss| Error::new(miss.reason.replace("not checked: ", "")))?;
    let Some(source) = source else { return Ok(None) };
    let Some(mut migrated) = project.engine.migrate(&path, &source, target)? else { return Ok(None) };
    let lines = LineIndex::new(&source.text);
    migrated.uncovered.values_mut().for_each(|kind| kind.first = lines.line_of(kind.first) + 1);

    let is_fit = migrated.text.chars().all(|character| source.encoding.can_hold(character));
    let mut result =
        Source { text: migrated.text, encoding: if is_fit { source.encoding } else { Default::default() } };
    let (mut fix_count, mut remarks) = (0, Vec::new());
    if migration.fixes {
        let mut choose = |finding: &Finding, _: &str| {
            let is_safe = finding.fix.as_ref().is_some_and(|fix| fix.safe);
            if is_safe || migration.allows_unsafe { Choice::Apply } else { Choice::Skip }
        };
        let file = File { path: &project.for_rules(to), source: &result, bases: &|| Ok(Vec::new()) };
        let fixed = project.engine.fix(file, &mut choose)?;
        (fix_count, remarks) = (fixed.applied.len(), fixed.remaining.skipped);
        result.text = fixed.text.unwrap_or(result.text);
    }
    let bytes = result.encoding.encode(&result.text).unwrap_or_else(|_| result.text.clone().into_bytes());
    let (from, shown) = (project.for_people(from), project.for_people(to));
    write(to, &bytes).map_err(|error| Error::new(format!("cannot write {}: {error}", shown.display())))?;
    let syntax_error = migrated.syntax_error.map(|at| lines.line_of(at) + 1);
    Ok(Some(MigratedFile { from, to: shown, uncovered: migrated.uncovered, syntax_error, fix_count, remarks }))
}

/// By a rename, so that the file is whole, and a link that stood there is replaced and not followed.
fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut draft = tempfile::Builder::new().prefix(".bot-").make_in(folder, |path| fs::File::create_new(path))?;
    draft.write_all(content)?;
    if let Some(earlier) = path.symlink_metadata().ok().filter(fs::Metadata::is_file) {
        draft.as_file().set_permissions(earlier.permissions())?;
    }
    // Some file systems tell of a full disk only now.
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|error| error.error)
}
