//! `bot fix --pr N`: applies the open suggestions of a pull request to the working tree. It needs no rules.

use std::path::Path;
use std::{fs, io};

use xxhash_rust::xxh3::xxh3_128;

use super::options::current_folder;
use super::{Exit, fix, output};
use crate::error::{Error, Result};
use crate::git::{Repository, can_be_tracked, real_path};
use crate::report::{counted, inert_line};
use crate::review::github::Offered;
use crate::review::pickup::{Offer, Verdict, take_up, too_large};
use crate::scan::{self, SIZE_LIMIT};
use crate::text::{Source, patch};

pub fn run(number: u64, args: &fix::Args) -> Result<Exit> {
    let outside = || Error::new("this is not a git repository").hint("run it in a clone, on the pull request's branch");
    let repository = Repository::discover(&current_folder()?)?.ok_or_else(outside)?;
    let mut patches = Vec::new();
    let (mut applied, mut skipped) = (0, 0);
    for file in args.github.connect(Some(&repository))?.open_suggestions(number)? {
        let (taken, held_back): (Vec<_>, Vec<_>) =
            file.offers.iter().partition(|offer| offer.is_safe || args.allows_unsafe);
        let verdicts = fix_file(repository.root(), &file, &taken, args.diff.then_some(&mut patches))
            .unwrap_or_else(|error| vec![Verdict::Skipped(error.message().to_owned()); taken.len()]);
        let not_safe = Verdict::Skipped("it is marked as unsafe, and needs --unsafe".to_owned());
        for (offer, verdict) in taken.iter().zip(&verdicts).chain(held_back.iter().map(|offer| (offer, &not_safe))) {
            let line = offer.lines.as_ref().map(|lines| format!(":{}", lines.start + 1)).unwrap_or_default();
            let name = inert_line(&format!("{}{line}: the suggestion by {}", offer.path, offer.author));
            match verdict {
                Verdict::Applied => {
                    applied += 1;
                    output::say(format_args!("{name} {}.", if args.diff { "applies" } else { "is applied" }));
                }
                Verdict::AlreadyThere => output::say(format_args!("{name} is there already.")),
                Verdict::Skipped(reason) => {
                    skipped += 1;
                    output::warn(&format!("{name} is skipped: {reason}"));
                }
            }
        }
    }
    if args.diff {
        output::print_patches(patches.iter().map(Vec::as_slice))?;
    } else {
        let left = if skipped > 0 { format!(", and skipped {skipped}") } else { String::new() };
        output::say(format_args!("Applied {}{left}.", counted(applied, "suggestion")));
    }
    Ok(Exit::flagged_if(skipped > 0 || !patches.is_empty()))
}

/// With `patches`, it adds to them instead of writing.
fn fix_file(
    root: &Path,
    file: &Offered,
    offers: &[&Offer],
    patches: Option<&mut Vec<Vec<u8>>>,
) -> Result<Vec<Verdict>> {
    let head = file.head.as_ref().map_err(Clone::clone)?;
    let old = read_inside(root, &file.path)?;
    let local = Source::decode(old.clone()).ok_or_else(|| Error::new("your version is a binary file"))?;
    let (text, verdicts) = take_up(offers, &head.text, &local);
    if text != local.text {
        let new = local.encoding.encode(&text).map_err(|unfit| Error::new(format!("its encoding has no `{unfit}`")))?;
        match patches {
            Some(patches) => patches.push(patch(file.path.as_bytes(), &old, &new)),
            None => scan::replace(&root.join(&file.path), root, xxh3_128(&old), &new)?,
        }
    }
    Ok(verdicts)
}

/// Anyone can make a suggestion, and a crafted commit can name any path. So no link counts, even within the repository.
fn read_inside(root: &Path, path: &str) -> Result<Vec<u8>> {
    if !can_be_tracked(path) {
        return Err(Error::new("its path leads out of the working tree"));
    }
    let path = root.join(path);
    let unreadable = |error: io::Error| Error::new(format!("cannot read the file: {error}"));
    if real_path(&path).map_err(unreadable)? != path {
        return Err(Error::new("the file is behind a link"));
    }
    match path.metadata().map_err(unreadable)? {
        // Opening a named pipe would wait for ever.
        metadata if !metadata.is_file() => Err(Error::new("your version is not a regular file")),
        metadata if metadata.len() > SIZE_LIMIT => Err(too_large()),
        _ => fs::read(&path).map_err(unreadable),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_within_the_working_tree_are_read() {
        let top = tempfile::tempdir().unwrap();
        let root = real_path(top.path()).unwrap().join("clone");
        fs::create_dir_all(root.join(".git")).unwrap();
        for path in ["a", "../a", ".git/config"] {
            fs::write(root.join(path), path).unwrap();
        }
        assert_eq!(read_inside(&root, "a").unwrap(), b"a");
        for path in [
            "../a",
            ".git/config",
            ".GIT/config",
            ".git./config",
            "git~1/config",
            ".g\u{200c}it/config",
            root.join("a").to_str().unwrap(),
        ] {
            assert!(read_inside(&root, path).unwrap_err().message().contains("leads out"), "{path}");
        }
        fs::create_dir(root.join("folder")).unwrap();
        assert!(read_inside(&root, "folder").unwrap_err().message().contains("not a regular file"));
        fs::File::create(root.join("large")).unwrap().set_len(SIZE_LIMIT + 1).unwrap();
        assert!(read_inside(&root, "large").unwrap_err().message().contains("file size limit"));
    }
}
