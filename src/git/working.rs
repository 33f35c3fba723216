//! Where the working tree may differ from the index. It goes by file status alone, and reads no content.

use std::io::ErrorKind;
use std::sync::atomic::AtomicBool;

use gix::bstr::{BString, ByteSlice};
use gix::dir::entry::{Kind, Status};
use gix::dir::walk::EmissionMode;
use gix::dir::walk::delegate::Collect;
use gix::index::entry::{Flags, Stage, Stat, stat};
use gix::index::{Entry, State};
use rayon::prelude::*;

use super::index::range_under;
use super::{Repository, Staged, cannot, local_path};
use crate::error::Result;

pub(super) struct Touched {
    pub path: BString,
    pub staged: Option<Staged>,
    /// Whether a regular file is there now.
    pub is_file: bool,
}

impl Repository {
    /// Tracked paths that were edited, replaced or deleted, and untracked files that are not ignored.
    /// Where a path comes twice, the later word holds.
    pub(super) fn touched(&self, index: &State) -> Result<Vec<Touched>> {
        let options = self.with(gix::Repository::stat_options).map_err(cannot("read git's configuration"))?;
        let tracked = || index.entries().par_iter().filter_map(|entry| self.look_at(entry, index, options)).collect();
        let (untracked, mut touched): (_, Vec<_>) = rayon::join(|| self.untracked(index), tracked);
        for (path, kind) in untracked? {
            match kind {
                Kind::File => touched.push(Touched { path, staged: None, is_file: true }),
                Kind::Symlink => touched.extend(behind_link(path, index)),
                _ => {}
            }
        }
        Ok(touched)
    }

    fn look_at(&self, entry: &Entry, index: &State, options: stat::Options) -> Option<Touched> {
        if entry.flags.intersects(Flags::SKIP_WORKTREE | Flags::ASSUME_VALID) {
            return None;
        }
        let path = entry.path(index);
        let staged = staged(entry);
        let is_file = match gix::index::fs::Metadata::from_path_no_follow(&self.root.join(local_path(path))) {
            Ok(metadata) => {
                let is_as_staged = Stat::from_fs(&metadata).is_ok_and(|stat| entry.stat.matches(&stat, options));
                if staged.is_some() && is_as_staged && !entry.stat.is_racy(index.timestamp(), options) {
                    return None;
                }
                metadata.is_file()
            }
            // Whatever else is wrong with it comes out when it is read.
            Err(error) => !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory),
        };
        Some(Touched { path: path.to_owned(), staged, is_file })
    }

    fn untracked(&self, index: &State) -> Result<Vec<(BString, Kind)>> {
        let mut found = Collect::default();
        let walked = self.with(|git| {
            let options = git.dirwalk_options()?.emit_untracked(EmissionMode::Matching);
            git.dirwalk(index, None::<&str>, &AtomicBool::new(false), options, &mut found).map(drop)
        });
        walked.map_err(cannot("list the untracked files"))?;
        let entries = found.into_entries_by_path().into_iter().map(|(entry, _)| entry);
        let untracked = entries.filter(|entry| entry.status == Status::Untracked);
        Ok(untracked.filter_map(|entry| Some((entry.rela_path, entry.disk_kind?))).collect())
    }
}

/// The files of a folder that has given way to a link. As in git they are deleted, whatever the link leads to.
fn behind_link(mut link: BString, index: &State) -> impl Iterator<Item = Touched> {
    link.push(b'/');
    let entries = &index.entries()[range_under(index, link.as_bstr())];
    let deleted = |entry: &Entry| Touched { path: entry.path(index).to_owned(), staged: staged(entry), is_file: false };
    entries.iter().filter(|entry| !entry.flags.contains(Flags::SKIP_WORKTREE)).map(deleted)
}

fn staged(entry: &Entry) -> Option<Staged> {
    (entry.stage() == Stage::Unconflicted && !entry.flags.contains(Flags::INTENT_TO_ADD)).then(|| Staged::of(entry))
}
