//! Rules with the folder that they govern, and the three ways to spell a path: for the disk, for rules and for people.

use std::borrow::Cow;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::git::{Repository, real_path};
use crate::rule::RuleSet;

pub struct Project {
    pub engine: Arc<Engine>,
    /// The current folder. Like all folders here, it is absolute and free of links.
    here: PathBuf,
    /// Where the paths in rules start.
    rule_folder: PathBuf,
    /// What `--all` covers. No scope reaches outside it unless a path is named.
    pub(super) top: PathBuf,
    /// A repository that cannot be opened matters only to the scopes that need it.
    repository: Result<Option<Repository>>,
}

impl Project {
    /// For rules that govern the folder they stand in, or as much of it as the repository holds.
    pub fn in_folder(rules: RuleSet) -> Result<Self> {
        let mut project = Self::from_elsewhere(rules)?;
        if !matches!(project.repository, Ok(Some(_))) || project.rule_folder.starts_with(&project.top) {
            project.top = project.rule_folder.clone();
        }
        Ok(project)
    }

    /// For rules that may stand anywhere, and govern the current repository, or else the current folder.
    pub fn from_elsewhere(rules: RuleSet) -> Result<Self> {
        Self::seen_from(Arc::new(Engine::new(rules)), Path::new("."))
    }

    /// The same, as if `folder` were the current one.
    pub fn seen_from(engine: Arc<Engine>, folder: &Path) -> Result<Self> {
        let find = |folder: &Path| {
            real_path(folder)
                .map_err(|error| Error::new(format!("cannot find the folder {}: {error}", folder.display())))
        };
        if !folder.is_dir() {
            return Err(Error::new(format!("there is no folder {}", folder.display())));
        }
        let here = find(folder)?;
        let rule_folder = find(&here.join(&engine.rules().root))?;
        let repository = Repository::discover(&here);
        let top = repository.iter().flatten().next().map_or(here.as_path(), Repository::root).to_owned();
        Ok(Self { engine, here, rule_folder, top, repository })
    }

    pub fn repository(&self) -> Option<&Repository> {
        self.repository.as_ref().ok()?.as_ref()
    }

    /// Like [`Self::repository`], but one that cannot be opened is an error.
    pub fn try_repository(&self) -> Result<Option<&Repository>> {
        self.repository.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }

    /// The current folder from the root of the repository.
    pub fn prefix(&self) -> &Path {
        self.repository().and_then(|repository| self.here.strip_prefix(repository.root()).ok()).unwrap_or(Path::new(""))
    }

    /// A path from the root of the repository as the rules see it, unless it is outside the folder that they govern.
    pub fn governed(&self, path: &Path) -> Option<PathBuf> {
        let whole = self.boundary().join(path);
        whole.starts_with(&self.top).then(|| self.for_rules(&whole).into_owned())
    }

    /// The rule file from the root of the repository, if it is in there.
    pub fn rule_file(&self) -> Option<PathBuf> {
        let name = self.engine.rules().files.first()?.file_name()?;
        Some(self.rule_folder.strip_prefix(self.boundary()).ok()?.join(name))
    }

    /// No link is followed out of this folder for writing.
    pub(super) fn boundary(&self) -> &Path {
        self.repository().map_or(&self.top, Repository::root)
    }

    /// The absolute form of a path that the user named. Links inside the boundary stay in it, so that writing sees them.
    pub(super) fn locate(&self, named: &Path) -> PathBuf {
        let whole = self.here.join(named);
        let Ok(real) = real_path(&whole) else { return whole };
        let mut plain = PathBuf::new();
        for step in whole.components() {
            if step == Component::ParentDir { _ = plain.pop() } else { plain.push(step) }
        }
        let is_same = plain == real || real_path(&plain).is_ok_and(|other| other == real);
        if is_same && plain.starts_with(self.boundary()) { plain } else { real }
    }

    /// An absolute path as `paths` and `exclude` see it.
    pub(super) fn for_rules<'a>(&self, path: &'a Path) -> Cow<'a, Path> {
        match path.strip_prefix(&self.rule_folder).or_else(|_| path.strip_prefix(&self.top)) {
            Ok(inside) => inside.into(),
            Err(_) => relative(path, &self.rule_folder).into(),
        }
    }

    /// An absolute path as the user would type it.
    pub(super) fn for_people(&self, path: &Path) -> PathBuf {
        relative(path, &self.here)
    }

    /// An absolute path as a patch names it: `git apply` starts at the root, wherever it is run.
    pub(super) fn for_patch(&self, path: &Path) -> PathBuf {
        relative(path, self.repository().map_or(&self.here, Repository::root))
    }
}

/// The way from `folder` to `path`, unless that leads through the top of the file system.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let leads_there = |(steps, above): (usize, &Path)| {
        let rest = path.strip_prefix(above).ok().filter(|_| steps == 0 || above.parent().is_some())?;
        Some(std::iter::repeat_n(Component::ParentDir, steps).chain(rest.components()).collect())
    };
    folder.ancestors().enumerate().find_map(leads_there).unwrap_or_else(|| path.to_owned())
}
