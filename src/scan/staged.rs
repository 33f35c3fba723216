//! Fixing what is staged, without a stash.
//!
//! The fixed blob is stored first, then the same fix is carried into the working file, and the index comes last. Each
//! step is atomic and keeps all that was there, so a run may be killed at any moment, and the next one finishes the job.

use gix::bstr::ByteSlice;
use xxhash_rust::xxh3::xxh3_128;

use super::fix::{FixedFile, Unstaged};
use super::read::{Opened, read_file};
use super::run::Run;
use super::write;
use crate::error::Result;
use crate::git::{ObjectId, Repository};
use crate::text::{Source, merge};

/// Makes the change from one blob to the other in the working file too. False if unstaged edits are in the way.
pub fn carry(run: &Run<'_>, repository: &Repository, file: &Opened<'_>, blobs: (ObjectId, ObjectId)) -> Result<bool> {
    let path = &file.target.path;
    if !path.symlink_metadata().is_ok_and(|metadata| metadata.is_file()) {
        // Deleting or replacing the file is an unstaged edit like any other.
        return Ok(true);
    }
    let (working, size) = read_file(path, |_| true)?;
    let stamp = xxh3_128(&working);
    let carried = if size != working.len() as u64 {
        None
    } else if stamp == file.stamp {
        Some(repository.blob(blobs.1)?)
    } else {
        let checked_out = |id| repository.to_working(&run.project.for_patch(path), &repository.blob(id)?);
        // The `ident` attribute writes a blob's id into the file, which is no part of the fix.
        let fixed = checked_out(blobs.1)?.replace(format!("$Id: {}", blobs.1), format!("$Id: {}", blobs.0));
        merged(checked_out(blobs.0)?, fixed, working)
    };
    match carried {
        Some(bytes) if xxh3_128(&bytes) == stamp => Ok(true),
        Some(bytes) => write::replace(path, run.project.boundary(), stamp, &bytes).map(|()| true),
        None => Ok(false),
    }
}

fn merged(staged: Vec<u8>, fixed: Vec<u8>, working: Vec<u8>) -> Option<Vec<u8>> {
    let working = Source::decode(working)?;
    let text = |bytes| Some(working.other_version(bytes)?.text);
    working.encoding.encode(&merge(&text(staged)?, &text(fixed)?, &working.text)?).ok()
}

/// Writes the index, or notes why not. Returns whether that leaves the commit in hand with nothing in it.
pub fn restage(repository: &Repository, files: &mut [FixedFile]) -> bool {
    let waiting = || files.iter().filter_map(|file| file.restaging.as_ref());
    let entries: Vec<_> = waiting().map(|file| (file.path.as_path(), file.was, file.blob)).collect();
    if entries.is_empty() {
        return false;
    }
    let obstacle = repository.staging_obstacle().map(str::to_owned);
    let Some(reason) = obstacle.or_else(|| Some(repository.restage(&entries).err()?.message().to_owned())) else {
        return repository.is_committing()
            && waiting().all(|file| file.undoes_change)
            && repository.parents().is_ok_and(|parents| parents.len() == 1)
            && repository.staged_paths().is_ok_and(|paths| paths.is_empty());
    };
    for file in files.iter_mut().filter(|file| file.restaging.is_some()) {
        file.unstaged = Some(Unstaged::Obstacle(reason.clone()));
    }
    false
}
