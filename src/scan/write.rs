//! Replacing a file's content. Whatever goes wrong, the file is left either as it was or as it should be.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_128;

use crate::error::{Error, Result};
use crate::git::real_path;

/// Writes `content` to `path`, if that still has the bytes whose hash is `stamp`. No link leads out of `boundary`.
pub fn replace(path: &Path, boundary: &Path, stamp: u128, content: &[u8]) -> Result<()> {
    try_replace(path, boundary, stamp, content).map_err(|error| Error::new(format!("not fixed: {error}")))
}

fn try_replace(path: &Path, boundary: &Path, stamp: u128, content: &[u8]) -> io::Result<()> {
    let real = real_path(path)?;
    if real != path && !real.starts_with(boundary) {
        return Err(io::Error::other("it is behind a link that leads out of the project"));
    }
    if real != path && real.strip_prefix(boundary).is_ok_and(|inside| inside.iter().any(|name| name == ".git")) {
        return Err(io::Error::other("it is behind a link that leads into the git directory"));
    }
    let metadata = real.metadata()?;
    // The rename below would get round that.
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let folder = real.parent().unwrap_or(boundary);
    let mut draft = tempfile::Builder::new().prefix(".bot-").suffix(".tmp").tempfile_in(folder)?;
    draft.as_file_mut().write_all(content)?;
    keep_owner(draft.as_file(), &metadata);
    draft.as_file().set_permissions(metadata.permissions())?;
    // Some file systems tell of a full disk only now.
    draft.as_file().sync_all()?;
    if xxh3_128(&fs::read(&real)?) != stamp {
        return Err(io::Error::other("it has changed since it was read"));
    }
    draft.persist(&real).map(drop).map_err(|error| error.error)
}

/// Matters when root fixes a mounted checkout. Anyone else may at most keep the group.
#[cfg(unix)]
fn keep_owner(file: &File, original: &Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    let _ =
        fchown(file, Some(original.uid()), Some(original.gid())).or_else(|_| fchown(file, None, Some(original.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) {}
