//! The pre-commit hook: writing it, and taking it away again. A hook that was there before keeps running, first.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use gix::bstr::ByteSlice;
use tempfile::NamedTempFile;

use super::{Repository, local_path, real_path, stored_path, undashed};
use crate::error::{Error, Result};

const NAME: &str = "pre-commit";
/// Where the pre-commit framework moves a hook that it finds, and goes on running it.
const DISPLACED: &str = "pre-commit.legacy";
const EARLIER: &str = "pre-commit.before-bot";
/// Starts the name of a copy of our hook with someone's edits.
const EDITED: &str = "pre-commit.edited-";
/// How our hook is recognised, by every later release too.
const MARK: &str = "# Written by `bot hook install`.";

/// What the hook is to do.
pub struct Hook<'a> {
    /// Whether it also fixes and stages.
    pub fixes: bool,
    /// Whether it passes `--strict`.
    pub is_strict: bool,
    /// The rule file, from the root.
    pub config: &'a Path,
    /// Whether that file is named with `--config`, rather than found from its own folder.
    pub names_config: bool,
}

pub struct Location {
    pub path: PathBuf,
    /// Whether another hook was there before ours.
    pub has_earlier: bool,
    /// Whether it is outside the repository, where others may run it too.
    pub is_shared: bool,
    /// Where our hook was saved, if someone had edited it.
    pub edited_copy: Option<PathBuf>,
}

pub fn install(repository: &Repository, hook: &Hook<'_>) -> Result<Location> {
    let folder = folder(repository)?;
    let is_shared = !holds(repository, &folder);
    let is_own_link = |step: &&Path| step.is_symlink() && step.parent().is_some_and(|above| holds(repository, above));
    if is_shared && let Some(link) = folder.ancestors().find(is_own_link) {
        return Err(Error::new(format!("{} is a link that leads out of the repository", link.display()))
            .hint("to install the hook there on purpose, name the real folder with `git config core.hooksPath`"));
    }
    let failed = |error| Error::new(format!("cannot write the hook in {}: {error}", folder.display()));
    fs::create_dir_all(&folder).map_err(|error| failed(error).hint("check `git config core.hooksPath`"))?;
    let (path, earlier) = (ours(&folder).unwrap_or_else(|| folder.join(NAME)), folder.join(EARLIER));
    let displaces = exists(&path) && !is_ours(&path);
    let are_twins = || matches!((fs::read(&path), fs::read(&earlier)), (Ok(one), Ok(other)) if one == other);
    if displaces && exists(&earlier) && !are_twins() {
        return Err(Error::new(format!("{} holds two other hooks, {NAME} and {EARLIER}", folder.display()))
            .hint(format!("merge them into {NAME}, remove {EARLIER}, and install again")));
    }
    let earlier_script = fs::read(if displaces { &path } else { &earlier }).unwrap_or_default();
    // The script is complete before anything moves, so that a full disk leaves the old hook in place.
    let file = written(&folder, ".bot-", &script(hook, &earlier_script)).map_err(failed)?;
    let edited_copy = save_edits(&folder, &path).map_err(failed)?;
    if displaces {
        fs::rename(&path, &earlier).map_err(failed)?;
    }
    if let Err(error) = file.persist(&path) {
        if displaces {
            fs::rename(&earlier, &path).map_err(failed)?;
        }
        return Err(failed(error.error));
    }
    Ok(Location { path, has_earlier: exists(&earlier), is_shared, edited_copy })
}

/// `None` if our hook is not installed. Then nothing is touched.
pub fn uninstall(repository: &Repository) -> Result<Option<Location>> {
    let folder = folder(repository)?;
    let Some(path) = ours(&folder) else { return Ok(None) };
    let failed = |error: io::Error| Error::new(format!("cannot remove {}: {error}", path.display()));
    let edited_copy = save_edits(&folder, &path).map_err(failed)?;
    let earlier = folder.join(EARLIER);
    let has_earlier = exists(&earlier);
    if has_earlier { fs::rename(&earlier, &path) } else { fs::remove_file(&path) }.map_err(failed)?;
    Ok(Some(Location { path, has_earlier, is_shared: !holds(repository, &folder), edited_copy }))
}

/// Whether a path, with its links followed, is in this working tree, the main one or the git directory.
fn holds(repository: &Repository, path: &Path) -> bool {
    let common = repository.with(|git| git.common_dir().to_owned());
    let (Ok(path), Ok(common)) = (real_path(path), real_path(&common)) else { return false };
    let main = common.parent().filter(|_| common.ends_with(".git")).unwrap_or(&common);
    path.starts_with(&repository.root) || path.starts_with(main)
}

/// A script under a new name, which is removed unless it is kept.
fn written(folder: &Path, prefix: &str, script: &[u8]) -> io::Result<NamedTempFile> {
    let mut file = NamedTempFile::with_prefix_in(prefix, folder)?;
    file.write_all(script)?;
    #[cfg(unix)]
    file.as_file().set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// Copies the hook at `path` if it is ours with someone's edits, which no repository has a history of.
fn save_edits(folder: &Path, path: &Path) -> io::Result<Option<PathBuf>> {
    match fs::read(path) {
        Ok(found) if found.contains_str(MARK) && is_edited(&found) => {
            Ok(Some(written(folder, EDITED, &found)?.keep()?.1))
        }
        _ => Ok(None),
    }
}

/// Whether a script has a line that we never write.
fn is_edited(found: &[u8]) -> bool {
    const VARYING: [&str; 3] = ["bot='", "config='", r#"if [ -x "$earlier" ]; then "#];
    let forms = [(false, false), (false, true), (true, false), (true, true)].map(|(fixes, is_strict)| {
        [(true, "a"), (false, "a"), (false, "a/b")].map(|(names_config, config)| {
            script(&Hook { fixes, is_strict, config: Path::new(config), names_config }, b"")
        })
    });
    let known: Vec<&[u8]> = forms.iter().flatten().flat_map(|script| script.lines()).collect();
    found.lines().any(|line| !known.contains(&line) && !VARYING.iter().any(|start| line.starts_with_str(start)))
}

/// Git knows best what `core.hooksPath` and linked worktrees come to.
fn folder(repository: &Repository) -> Result<PathBuf> {
    let line = repository.git(&["rev-parse", "--git-path", "hooks"], &[])?;
    Ok(repository.root.join(local_path(line.strip_suffix(b"\n").unwrap_or(&line).as_bstr())))
}

fn ours(folder: &Path) -> Option<PathBuf> {
    let is_displaced = fs::read(folder.join(NAME)).is_ok_and(|script| script.contains_str("pre-commit.com"));
    let names = [NAME].into_iter().chain(is_displaced.then_some(DISPLACED));
    names.map(|name| folder.join(name)).find(|path| is_ours(path))
}

fn is_ours(path: &Path) -> bool {
    fs::read(path).is_ok_and(|script| script.contains_str(MARK))
}

/// A broken link counts.
fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn script(hook: &Hook<'_>, earlier_script: &[u8]) -> Vec<u8> {
    let run_earlier = match shell_that_needs_its_name(earlier_script) {
        Some(shell) => format!(r#"{shell} -c '. "$0.before-bot"' "${{earlier%.before-bot}}""#),
        None => r#""$earlier""#.to_owned(),
    };
    let head = format!(
        "#!/bin/sh\n{MARK} `bot hook uninstall` removes it.\n\
         earlier=\"$(dirname \"$0\")/{EARLIER}\"\n\
         if [ -x \"$earlier\" ]; then {run_earlier} \"$@\" || exit; fi\n\n"
    );
    let mut run = format!("exec \"$bot\" {} --staged", if hook.fixes { "fix" } else { "check" });
    if hook.is_strict {
        run += " --strict";
    }
    if hook.names_config {
        run += " --config \"$config\"";
    } else if hook.config.parent().is_some_and(|folder| folder != "" && !folder.starts_with("..")) {
        // With GIT_DIR set, git takes the current folder for the root.
        run = format!("[ -z \"$GIT_DIR\" ] || export GIT_WORK_TREE=\"$PWD\"\ncd \"./${{config%/*}}\" && {run}");
    }
    let tail = format!(
        "\n# Hooks are shared by all branches, and some may be older than the rules.\n\
         [ -e \"$config\" ] || {{ echo \"bot: nothing was checked, as there is no $config\" >&2; exit 0; }}\n\
         [ -x \"$bot\" ] || bot=bot\n{run}\n"
    );
    // An editor that commits may have another PATH than the shell.
    let program = quoted(&env::current_exe().unwrap_or_default());
    [head.as_bytes(), b"bot=", &program, b"\nconfig=", &quoted(&undashed(hook.config)), tail.as_bytes()].concat()
}

/// The interpreter of a shell script that may ask which hook it is, as husky's do. It must not see its new name.
fn shell_that_needs_its_name(script: &[u8]) -> Option<&str> {
    let script = str::from_utf8(script).ok()?;
    let shell = script.lines().next()?.strip_prefix("#!")?.trim();
    let is_shell = shell.split([' ', '/']).any(|word| matches!(word, "sh" | "bash" | "dash" | "ksh"));
    let sources = script.lines().map(str::trim_start).any(|line| line.starts_with(". ") || line.starts_with("source "));
    let may_ask = sources || script.contains("basename") || script.contains("##*/");
    (is_shell && may_ask && !script.contains("BASH_SOURCE")).then_some(shell)
}

fn quoted(path: &Path) -> Vec<u8> {
    [b"'", stored_path(path).replace("'", r"'\''").as_slice(), b"'"].concat()
}
