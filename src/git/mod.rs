//! A git repository: what changed in it, its blobs, its index and its hooks.
//!
//! Reading goes through gix. The `git` command steps in where gix cannot: reftable, objects that a partial clone has yet
//! to fetch, and writing the index. What cannot be read is an error, and never an empty change.

mod at_hand;
mod changes;
mod command;
mod commits;
mod filters;
pub mod hook;
mod ignores;
mod index;
mod paths;
mod renames;
mod revisions;
mod working;

use std::env;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

pub use changes::{Change, Changes, Content};
pub use gix::ObjectId;
pub use ignores::{IGNORE_FILE, Ignores};
pub use index::Staged;
use paths::local_path;
pub use paths::{can_be_tracked, real_path, stored_path, undashed};

use crate::error::{Error, Result};

pub struct Repository {
    shared: gix::ThreadSafeRepository,
    /// Each has caches of its own, and serves one thread at a time.
    idle_handles: Mutex<Vec<gix::Repository>>,
    root: PathBuf,
}

impl Repository {
    /// The repository whose working tree holds `folder`, or the one that git's environment variables name.
    pub fn discover(folder: &Path) -> Result<Option<Self>> {
        let search = gix::discover::upwards::Options { match_ceiling_dir_or_error: false, ..Default::default() };
        let found = gix::ThreadSafeRepository::discover_with_environment_overrides_opts(folder, search, |open, _| open);
        let shared = match found {
            Ok(shared) => shared,
            Err(error) if error.downcast_any_ref::<gix::discover::upwards::Error>().is_some() => return Ok(None),
            Err(error) => return Err(cannot("open the git repository")(error)),
        };
        let handle = shared.to_thread_local();
        let root = match handle.workdir() {
            Some(root) => root,
            None if env::var_os("GIT_DIR").is_some() && !handle.is_bare() => folder,
            None => return Ok(None),
        };
        let root = real_path(root).map_err(cannot("find the working tree"))?;
        Ok(Some(Self { shared, idle_handles: Mutex::new(vec![handle]), root }))
    }

    /// The top of the working tree, absolute and free of links.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The git directory that all linked worktrees share, unless it belongs to another user.
    pub fn own_directory(&self) -> Option<PathBuf> {
        self.with(|git| (git.git_dir_trust() == gix::sec::Trust::Full).then(|| git.common_dir().to_owned()))
    }

    pub fn blob(&self, id: ObjectId) -> Result<Vec<u8>> {
        self.object("blob", id)
    }

    /// A blob's length, without reading it.
    pub fn size(&self, id: ObjectId) -> Result<u64> {
        match self.with(|git| git.try_find_header(id)) {
            Ok(Some(header)) => Ok(header.size()),
            _ => self.ask(&["cat-file", "-s", &id.to_string()])?.parse().map_err(cannot("read an object's size")),
        }
    }

    /// The id that this content would have as a blob.
    pub fn blob_id(&self, content: &[u8]) -> Option<ObjectId> {
        gix::objs::compute_hash(self.hash_kind(), gix::objs::Kind::Blob, content).ok()
    }

    fn tree_of(&self, commit: ObjectId) -> Result<ObjectId> {
        let data = self.object("commit", commit)?;
        gix::objs::CommitRefIter::from_bytes(&data, self.hash_kind()).tree_id().map_err(cannot("read a commit"))
    }

    fn tree(&self, id: ObjectId) -> Result<Vec<gix::objs::tree::Entry>> {
        let data = self.object("tree", id)?;
        let entries = gix::objs::TreeRefIter::from_bytes(&data, self.hash_kind());
        entries.map(|entry| entry.map(Into::into).map_err(cannot("read a tree"))).collect()
    }

    fn object(&self, kind: &str, id: ObjectId) -> Result<Vec<u8>> {
        match self.with(|git| git.try_find_object(id).map(|object| Some(object?.detach().data))) {
            Ok(Some(data)) => Ok(data),
            // In a partial clone, git fetches it.
            _ => self.git(&["cat-file", kind, &id.to_string()], &[]),
        }
    }

    fn hash_kind(&self) -> gix::hash::Kind {
        self.with(gix::Repository::object_hash)
    }

    fn with<T>(&self, work: impl FnOnce(&gix::Repository) -> T) -> T {
        let idle = || self.idle_handles.lock().unwrap_or_else(PoisonError::into_inner);
        let handle = idle().pop();
        let handle = handle.unwrap_or_else(|| self.shared.to_thread_local());
        let result = work(&handle);
        idle().push(handle);
        result
    }
}

/// Words a failure of gix with all of its causes.
fn cannot<E: std::error::Error>(job: &str) -> impl Fn(E) -> Error {
    move |error| {
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |&error| error.source());
        Error::new(causes.fold(format!("cannot {job}"), |message, cause| format!("{message}: {cause}")))
    }
}
