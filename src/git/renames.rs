//! Which deleted file an added one came from.
//!
//! As in git, the two must have half of their bytes in common, and a deleted file has one heir at most. Unlike git, we
//! overlook blanks and line endings, so that a file may be moved and indented in one commit.

use std::cmp::Reverse;
use std::{fs, iter};

use gix::bstr::{BString, ByteSlice};
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::index::Differences;
use super::{Content, ObjectId, Repository, local_path};
use crate::error::Result;

/// Long lines are compared in pieces of this many bytes, as in git.
const PIECE: usize = 64;
/// A piece that more deleted files hold than this does not point at any of them.
const COMMON: usize = 64;
/// How many of the likeliest sources are compared with an added file in full.
const CANDIDATES: usize = 8;
/// In thousandths.
const LEAST_LIKENESS: u64 = 500;

pub(super) fn find(
    repository: &Repository,
    differences: &Differences,
    size_limit: u64,
) -> Result<FxHashMap<BString, ObjectId>> {
    let (mut deleted, mut added) = (Vec::new(), Vec::new());
    for (path, difference) in differences {
        match (difference.old_file(), difference.new_file()) {
            (Some(blob), None) => deleted.push((path, blob)),
            (None, Some(content)) => added.push((path, content)),
            _ => {}
        }
    }
    if deleted.is_empty() {
        return Ok(FxHashMap::default());
    }
    let read_blob = |id| if repository.size(id)? > size_limit { Ok(Vec::new()) } else { repository.blob(id) };
    let mut sources = Sources::default();
    for &(path, blob) in &deleted {
        sources.add(Profile::of(path, &read_blob(blob)?));
    }
    let mut pairs = Vec::new();
    for (heir, &(path, content)) in added.iter().enumerate() {
        let content = match content {
            Content::Staged(staged) => read_blob(staged.id)?,
            Content::Working | Content::Unmerged => {
                let file = repository.root.join(local_path(path.as_ref()));
                let fits = file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() <= size_limit);
                // A file that cannot be read is reported when its own turn comes.
                fits.then(|| fs::read(file).ok()).flatten().unwrap_or_default()
            }
        };
        pairs.extend(sources.like(&Profile::of(path, &content)).map(|(rank, source)| (Reverse(rank), heir, source)));
    }
    pairs.sort_unstable();
    let (mut renames, mut taken) = (FxHashMap::default(), FxHashSet::default());
    let mut twins: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    sources.files.iter().enumerate().rev().for_each(|(source, file)| twins.entry(file.whole).or_default().push(source));
    for (_, heir, source) in pairs {
        if renames.contains_key(added[heir].0) {
            continue;
        }
        // Of deleted files with the same content, one is as good as another.
        let twins = twins.entry(sources.files[source].whole).or_default();
        let mut choices = iter::once(source).chain(iter::from_fn(|| twins.pop()));
        if let Some(source) = choices.find(|&source| taken.insert(source)) {
            renames.insert(added[heir].0.clone(), deleted[source].1);
        }
    }
    Ok(renames)
}

struct Profile {
    /// Hashes of the file's name and of its content.
    name: u64,
    whole: u64,
    pieces: FxHashMap<u64, Piece>,
    len: u64,
}

/// How often a file has one piece, and how many bytes that takes with its blanks.
#[derive(Default)]
struct Piece {
    count: u32,
    bytes: u32,
}

impl Profile {
    fn of(path: &BString, content: &[u8]) -> Self {
        let mut profile = Self {
            name: xxh3_64(path.rsplit_str("/").next().unwrap_or_default()),
            whole: xxh3_64(content),
            pieces: FxHashMap::default(),
            len: content.len() as u64,
        };
        let mut bare = Vec::new();
        for line in content.lines_with_terminator() {
            bare.clear();
            // Without its NULs, UTF-16 in the working tree is much like the UTF-8 that git stores for it.
            bare.extend(line.iter().filter(|&&byte| byte > b' '));
            let (pieces, rest) = bare.as_chunks::<PIECE>();
            pieces.iter().for_each(|piece| profile.note(piece, PIECE));
            profile.note(rest, line.len() - pieces.len() * PIECE);
        }
        profile
    }

    /// The share of each file, in thousandths, that the other has too. The smaller share counts.
    fn likeness(&self, other: &Self) -> u64 {
        // Only the smaller one is gone through: a file that was split up is compared with each of its parts.
        let files = if self.pieces.len() <= other.pieces.len() { [self, other] } else { [other, self] };
        let mut shared = [0; 2];
        for (hash, piece) in &files[0].pieces {
            let Some(twin) = files[1].pieces.get(hash) else { continue };
            let count = u64::from(piece.count.min(twin.count));
            for (bytes, piece) in shared.iter_mut().zip([piece, twin]) {
                *bytes += u64::from(piece.bytes) * count / u64::from(piece.count);
            }
        }
        let share = |side: usize| 1000 * shared[side] / files[side].len.max(1);
        share(0).min(share(1))
    }

    fn note(&mut self, piece: &[u8], bytes: usize) {
        let piece = self.pieces.entry(xxh3_64(piece)).or_default();
        piece.count += 1;
        piece.bytes += bytes as u32;
    }
}

/// The deleted files, indexed so that finding the likely ones does not take a look at each.
#[derive(Default)]
struct Sources {
    files: Vec<Profile>,
    holders: FxHashMap<u64, Vec<usize>>,
}

impl Sources {
    fn add(&mut self, file: Profile) {
        for &hash in file.pieces.keys().chain([&file.name, &file.whole]) {
            self.holders.entry(hash).or_default().push(self.files.len());
        }
        self.files.push(file);
    }

    /// The sources that `file` may have come from, each with a rank: the higher, the likelier.
    fn like(&self, file: &Profile) -> impl Iterator<Item = ((u64, bool, bool), usize)> {
        let holders = |hash: &u64| self.holders.get(hash).map_or(&[][..], Vec::as_slice);
        let mut votes: FxHashMap<usize, u64> = FxHashMap::default();
        for (hash, piece) in file.pieces.iter().filter(|(hash, _)| holders(hash).len() <= COMMON) {
            holders(hash).iter().for_each(|&source| *votes.entry(source).or_default() += u64::from(piece.bytes));
        }
        let mut likely: Vec<_> = votes.into_iter().map(|(source, votes)| (Reverse(votes), source)).collect();
        likely.sort_unstable();
        let alike = [file.whole, file.name].into_iter().flat_map(move |hash| holders(&hash).iter().take(CANDIDATES));
        likely.into_iter().take(CANDIDATES).map(|(_, source)| source).chain(alike.copied()).filter_map(|source| {
            let other = &self.files[source];
            let rank = (file.likeness(other), file.whole == other.whole, file.name == other.name);
            (rank.0 >= LEAST_LIKENESS).then_some((rank, source))
        })
    }
}
