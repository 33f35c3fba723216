//! Commits and blobs: from the clone when it has them, else from GitHub. The checked-out files are never read.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};

use base64::prelude::{BASE64_STANDARD, Engine as _};
use http::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use super::client::{Answer, Client, Effect, Fault, Kind, decode};
use super::pull::{Diff, DiffEntry, Pull};
use crate::error::{Error, Result};
use crate::git::{ObjectId, Repository};
use crate::report::url_path;
use crate::review::analysis::{Blob, Listing, Mended, Store};

pub struct Objects<'a> {
    client: &'a Client<'a>,
    /// `owner/name`. It also serves the commits of pull requests from forks.
    repository: &'a str,
    clone: Option<&'a Repository>,
    fetched: RefCell<HashMap<ObjectId, Vec<u8>>>,
}

#[derive(Deserialize)]
struct Named {
    sha: String,
}

#[derive(Deserialize)]
struct Tree {
    tree: Vec<TreeEntry>,
    truncated: bool,
}

#[derive(Deserialize)]
struct TreeEntry {
    path: String,
    mode: String,
    sha: String,
    size: Option<u64>,
}

impl<'a> Objects<'a> {
    pub fn new(client: &'a Client<'a>, repository: &'a str, clone: Option<&'a Repository>) -> Self {
        Self { client, repository, clone, fetched: RefCell::default() }
    }

    /// The merge base, which a shallow clone cannot know, and the start of the diff.
    pub fn compare(&self, base: &str, head: &str) -> Answer<(String, Diff)> {
        #[derive(Deserialize)]
        struct Comparison {
            merge_base_commit: Named,
            #[serde(default)]
            files: Vec<DiffEntry>,
        }
        let found: Comparison = self.get(&format!("compare/{}...{}?per_page=1", object_id(base)?, object_id(head)?))?;
        Ok((found.merge_base_commit.sha, found.files.into_iter().collect()))
    }

    pub fn listing(&self, commit: &str) -> Result<Listing> {
        let commit = object_id(commit)?;
        if let Some(files) = self.clone.and_then(|clone| clone.files_at_hand(commit)) {
            let entry = |file: gix::objs::tree::Entry| {
                (spelt(&file.filename), Blob { id: file.oid, is_executable: file.mode.is_executable(), size: None })
            };
            return Ok(files.into_iter().map(entry).collect());
        }
        let mut listing = BTreeMap::new();
        let mut folders = vec![(String::new(), commit)];
        while let Some((folder, id)) = folders.pop() {
            let mut tree: Tree = self.get(&format!("git/trees/{id}?recursive=1"))?;
            let is_whole = !tree.truncated;
            if !is_whole {
                tree = self.get(&format!("git/trees/{id}"))?;
            }
            if tree.truncated {
                return Err(Error::new(format!("GitHub cannot list the folder `{folder}` of {commit}"))
                    .hint("fetch that commit into the clone, for example with `fetch-depth: 0`"));
            }
            for TreeEntry { path, mode, sha, size } in tree.tree {
                let (path, id) = (format!("{folder}{path}"), object_id(&sha)?);
                if mode.starts_with("100") {
                    listing.insert(path, Blob { id, is_executable: mode == "100755", size });
                } else if mode == "040000" && !is_whole {
                    folders.push((path + "/", id));
                }
            }
        }
        Ok(listing)
    }

    fn get<T: serde::de::DeserializeOwned>(&self, rest: &str) -> Answer<T> {
        self.client.get(&format!("/repos/{}/{rest}", self.repository))
    }

    fn local(&self, blob: &Blob) -> Option<&Repository> {
        self.clone.filter(|clone| clone.has_at_hand(blob.id))
    }
}

impl Store for Objects<'_> {
    fn size(&self, blob: &Blob) -> Result<u64> {
        match (blob.size, self.local(blob)) {
            (Some(size), _) => Ok(size),
            (None, Some(clone)) => clone.size(blob.id),
            (None, None) => Ok(self.read(blob)?.len() as u64),
        }
    }

    fn read(&self, blob: &Blob) -> Result<Vec<u8>> {
        if let Some(clone) = self.local(blob) {
            return clone.blob(blob.id);
        }
        if let Some(bytes) = self.fetched.borrow().get(&blob.id) {
            return Ok(bytes.clone());
        }
        let answer: Value = self.get(&format!("git/blobs/{}", blob.id))?;
        let content = answer["content"].as_str().filter(|_| answer["encoding"] == "base64");
        let bytes = content.and_then(|content| BASE64_STANDARD.decode(content.replace('\n', "")).ok());
        let bytes = bytes.ok_or_else(|| Fault::unreadable("a blob is not in Base64"))?;
        self.fetched.borrow_mut().insert(blob.id, bytes.clone());
        Ok(bytes)
    }
}

/// Puts a commit on top of the pull request's branch, and returns it. `None` if the branch has moved.
///
/// This builds a tree because GraphQL's one-step commit has no place for file modes.
pub fn commit(client: &Client<'_>, pull: &Pull, files: &[Mended], message: &str) -> Answer<Option<String>> {
    let Some(repository) = pull.head.repo.as_ref().filter(|_| pull.state == "open") else {
        return Err(Fault { kind: Kind::Refused, message: "the pull request is closed, or its fork is gone".into() });
    };
    let path = |rest: &str| format!("/repos/{}/git/{rest}", repository.full_name);
    let create = |kind: &str, object: Value| {
        decode::<Named>(Some(client.write(Method::POST, &path(kind), Some(&object), Effect::Sets)?))
            .map(|made| made.sha)
    };
    let mut entries = Vec::new();
    for file in files {
        let mode = if file.is_executable { "100755" } else { "100644" };
        let mut entry = json!({"path": file.path, "mode": mode, "type": "blob"});
        match str::from_utf8(&file.bytes) {
            Ok(text) if text.is_ascii() && !text.is_empty() && !text.contains(['\r', '\0']) => {
                entry["content"] = text.into()
            }
            _ => {
                let blob = json!({"content": BASE64_STANDARD.encode(&file.bytes), "encoding": "base64"});
                entry["sha"] = create("blobs", blob)?.into();
            }
        }
        entries.push(entry);
    }
    let head: Value = client.get(&path(&format!("commits/{}", pull.head.sha)))?;
    let base_tree = decode::<Named>(head.get("tree").cloned())?.sha;
    let tree = create("trees", json!({"base_tree": base_tree, "tree": entries}))?;
    let commit = create("commits", json!({"message": message, "tree": tree, "parents": [pull.head.sha]}))?;

    // Without force, GitHub refuses a branch that has moved on. One that was moved back needs a look of our own.
    let branch = url_path(&pull.head.branch);
    let tip = || Ok(client.get::<Value>(&path(&format!("ref/heads/{branch}")))?["object"]["sha"].clone());
    if tip()? != pull.head.sha {
        return Ok(None);
    }
    let update = json!({"sha": commit, "force": false});
    match client.write(Method::PATCH, &path(&format!("refs/heads/{branch}")), Some(&update), Effect::Sets) {
        Ok(_) => Ok(Some(commit)),
        Err(fault) => match tip()? {
            tip if tip == commit => Ok(Some(commit)),
            tip if tip == pull.head.sha => Err(fault),
            _ => Ok(None),
        },
    }
}

/// A name as text. A byte that spells no character becomes U+FFFD and its value, so that two names stay two.
fn spelt(name: &[u8]) -> String {
    let mut text = String::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|byte| format!("\u{FFFD}{byte:02X}")));
    }
    text
}

fn object_id(hex: &str) -> Answer<ObjectId> {
    hex.parse().map_err(|_| Fault::unreadable("it names an object by no valid id"))
}
