//! Paths as the disk, git and a command line spell them.

use std::io;
use std::path::{Path, PathBuf};

use gix::bstr::{BStr, BString, ByteSlice};
use gix::validate::path::component;

/// An absolute path without links, spelt as the current folder is: on Windows, without a `\\?\` prefix.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    gix::path::realpath(path).map_err(io::Error::other)
}

/// A path as git stores it.
pub fn stored_path(path: &Path) -> BString {
    gix::path::to_unix_separators_on_windows(BStr::new(path.as_os_str().as_encoded_bytes())).into_owned()
}

pub(super) fn local_path(path: &BStr) -> PathBuf {
    path.to_path_lossy().into_owned()
}

/// A path that no command takes for a flag.
pub fn undashed(path: &Path) -> PathBuf {
    if path.as_os_str().as_encoded_bytes().starts_with(b"-") { Path::new(".").join(path) } else { path.to_owned() }
}

/// Whether a stored path stays below the root, and out of `.git` by any name that a file system knows it by.
pub fn can_be_tracked(path: &str) -> bool {
    let options = component::Options { protect_windows: cfg!(windows), ..Default::default() };
    path.split('/').all(|name| component(name.into(), None, options).is_ok())
}
