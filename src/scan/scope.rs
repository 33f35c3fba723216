//! Which files a run looks at, and in which version.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use xxhash_rust::xxh3::xxh3_64;

use super::{Project, walk};
use crate::engine::Skipped;
use crate::error::{Error, Result};
use crate::git::{Change, Changes, Content, Repository, stored_path};

#[derive(Clone, Debug)]
pub struct Scope {
    pub extent: Extent,
    /// Files and folders to keep to, from the current folder. With none, all of the project.
    pub paths: Vec<PathBuf>,
    pub shard: Option<Shard>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The working tree against `HEAD`. Outside git, whole files.
    Working,
    Staged,
    /// The working tree against its merge base with this revision.
    Since(String),
    Whole,
}

/// One of several parts that together are the whole. A file's part depends on its path alone.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    number: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse =
            |(number, count): (&str, &str)| Some(Self { number: number.parse().ok()?, count: count.parse().ok()? });
        let shard = text.split_once('/').and_then(parse).filter(|shard| (1..=shard.count).contains(&shard.number));
        shard.ok_or("expected K/N with K from 1 to N, such as 2/4")
    }
}

impl Shard {
    fn holds(self, path: &Path) -> bool {
        xxh3_64(&stored_path(path)) % self.count + 1 == self.number
    }
}

pub(super) struct Target {
    /// Absolute.
    pub path: PathBuf,
    /// `None` in a scope of whole files.
    pub change: Option<Change>,
}

impl Target {
    pub fn content(&self) -> Content {
        self.change.as_ref().map_or(Content::Working, |change| change.content)
    }
}

pub(super) struct Listing<'a> {
    /// The files that some rule may apply to, by path.
    pub targets: Vec<Target>,
    /// What they are compared with. `None` in a scope of whole files.
    pub history: Option<(&'a Repository, Changes)>,
    /// Folders that could not be listed.
    pub unreadable: Vec<Skipped>,
}

impl Scope {
    pub(super) fn list<'a>(&self, project: &'a Project) -> Result<Listing<'a>> {
        let named: Vec<PathBuf> = self.paths.iter().map(|path| project.locate(path)).collect();
        let wants = |path: &Path| {
            let path = project.for_rules(path);
            self.shard.is_none_or(|shard| shard.holds(&path)) && project.engine.wants(&path)
        };
        let mut history = self.changes(project)?;
        let changes = history.iter_mut().flat_map(|(repository, changes)| {
            let target = |change: Change| Target { path: repository.root().join(&change.path), change: Some(change) };
            std::mem::take(&mut changes.files).into_iter().map(target)
        });
        let mut targets: Vec<Target> = changes.collect();
        for (path, typed) in named.iter().zip(&self.paths) {
            // A staged file need not be in the working tree.
            if let Err(error) = path.symlink_metadata()
                && !targets.iter().any(|target| target.path.starts_with(path))
            {
                return Err(Error::new(format!("cannot read {}: {error}", typed.display())));
            }
        }
        let mut unreadable = Vec::new();
        if history.is_some() {
            let named: rustc_hash::FxHashSet<&Path> = named.iter().map(PathBuf::as_path).collect();
            let is_named = |path: &Path| named.is_empty() || path.ancestors().any(|above| named.contains(above));
            targets.retain(|Target { path, .. }| path.starts_with(&project.top) && is_named(path) && wants(path));
        } else {
            let starts = if named.is_empty() { vec![project.top.clone()] } else { named };
            let files;
            (files, unreadable) = walk::files(project, starts, &wants);
            targets = files.into_iter().map(|path| Target { path, change: None }).collect();
        }
        Ok(Listing { targets, history, unreadable })
    }

    fn changes<'a>(&self, project: &'a Project) -> Result<Option<(&'a Repository, Changes)>> {
        let outside = |flag| Error::new(format!("`{flag}` needs a git repository")).hint("`--all` checks whole files");
        let (repository, changes) = match (&self.extent, project.try_repository()) {
            (Extent::Whole, _) | (Extent::Working, Ok(None)) => return Ok(None),
            (_, Err(error)) => return Err(error),
            (Extent::Staged, Ok(None)) => return Err(outside("--staged")),
            (Extent::Since(_), Ok(None)) => return Err(outside("--base")),
            (Extent::Working, Ok(Some(repository))) => (repository, repository.working_changes(None)?),
            (Extent::Staged, Ok(Some(repository))) => (repository, repository.staged_changes()?),
            (Extent::Since(base), Ok(Some(repository))) => (repository, repository.working_changes(Some(base))?),
        };
        Ok(Some((repository, changes)))
    }
}
