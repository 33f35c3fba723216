//! A pull request on GitHub: its commits, its diff and its conversation.

use std::collections::HashMap;

use http::Method;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::client::{Answer, Client, Effect, Fault, MOST_PAGES, decode};
use crate::review::model::{Hunks, Lines, Post, Thread};
use crate::review::plan::Comment;

const THREADS: &str = "query Threads($owner: String!, $name: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $name) { pullRequest(number: $number) { page: reviewThreads(first: 100, after: $after) {
    pageInfo { hasNextPage endCursor }
    nodes { id path line startLine diffSide startDiffSide subjectType isOutdated isResolved viewerCanResolve
      comments(first: 100) { pageInfo { hasNextPage }
        nodes { fullDatabaseId body viewerDidAuthor isMinimized state author { login } } } } } } } }";
const POSTS: &str = "query Posts($owner: String!, $name: String!, $number: Int!, $after: String) {
  repository(owner: $owner, name: $name) { pullRequest(number: $number) { page: comments(first: 100, after: $after) {
    pageInfo { hasNextPage endCursor }
    nodes { fullDatabaseId body viewerDidAuthor isMinimized author { login } } } } } }";
const RESOLVE: &str = "mutation Resolve($id: ID!) { resolveReviewThread(input: {threadId: $id}) { thread { id } } }";

#[derive(Deserialize)]
pub struct Pull {
    pub number: u64,
    pub state: String,
    pub head: Head,
    pub base: Base,
}

#[derive(Deserialize)]
pub struct Head {
    pub sha: String,
    #[serde(rename = "ref")]
    pub branch: String,
    /// `None` once a fork is deleted.
    pub repo: Option<Repository>,
}

#[derive(Deserialize)]
pub struct Base {
    pub sha: String,
    #[serde(rename = "ref")]
    pub branch: String,
    pub repo: Repository,
}

#[derive(Deserialize)]
pub struct Repository {
    pub full_name: String,
    pub html_url: String,
}

/// What GitHub shows of a change. It leaves out files past a cap, and the hunks of large ones.
#[derive(Default)]
pub struct Diff {
    pub hunks: HashMap<String, Hunks>,
    /// The old path of each renamed file, by its new one.
    pub renames: HashMap<String, String>,
}

#[derive(Deserialize)]
pub struct DiffEntry {
    filename: String,
    status: String,
    previous_filename: Option<String>,
    patch: Option<String>,
}

#[derive(Deserialize)]
pub struct Review {
    id: u64,
    state: String,
    pub body: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ThreadNode {
    id: String,
    path: String,
    line: Option<usize>,
    start_line: Option<usize>,
    diff_side: String,
    start_diff_side: Option<String>,
    subject_type: String,
    is_outdated: bool,
    is_resolved: bool,
    viewer_can_resolve: bool,
    comments: Nodes<PostNode>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Nodes<T> {
    nodes: Vec<Option<T>>,
    #[serde(default)]
    page_info: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PostNode {
    full_database_id: Option<String>,
    body: String,
    viewer_did_author: bool,
    is_minimized: bool,
    state: Option<String>,
    author: Value,
}

impl FromIterator<DiffEntry> for Diff {
    fn from_iter<Entries: IntoIterator<Item = DiffEntry>>(entries: Entries) -> Self {
        let mut diff = Self::default();
        for entry in entries.into_iter().filter(|entry| entry.status != "removed") {
            let old_path = entry.previous_filename.filter(|_| entry.status == "renamed");
            diff.renames.extend(old_path.map(|old| (entry.filename.clone(), old)));
            diff.hunks.insert(entry.filename, Hunks::parse(&entry.patch.unwrap_or_default()));
        }
        diff
    }
}

impl Pull {
    pub fn fetch(client: &Client<'_>, repository: &str, number: u64) -> Answer<Self> {
        client.get(&format!("/repos/{repository}/pulls/{number}"))
    }

    /// What is listed for a pull request belongs to whichever head it has at that moment, so ask this afterwards.
    pub fn has_moved(&self, client: &Client<'_>) -> Answer<bool> {
        Ok(Self::fetch(client, &self.base.repo.full_name, self.number)?.head.sha != self.head.sha)
    }

    pub fn diff(&self, client: &Client<'_>) -> Answer<Diff> {
        Ok(client.list::<DiffEntry>(&self.own_path("files"))?.into_iter().collect())
    }

    pub fn threads(&self, client: &Client<'_>) -> Answer<Vec<Thread>> {
        Ok(self.nodes::<ThreadNode>(client, THREADS)?.into_iter().map(Thread::from).collect())
    }

    /// The comments on the pull request as a whole.
    pub fn posts(&self, client: &Client<'_>) -> Answer<Vec<Post>> {
        Ok(self.nodes::<PostNode>(client, POSTS)?.into_iter().map(Post::from).collect())
    }

    /// A review that was begun and not submitted. GitHub shows each account only its own.
    pub fn pending_review(&self, client: &Client<'_>) -> Answer<Option<Review>> {
        Ok(client.list::<Review>(&self.own_path("reviews"))?.into_iter().find(|review| review.state == "PENDING"))
    }

    pub fn delete_review(&self, client: &Client<'_>, review: &Review) -> Answer<()> {
        client.write(Method::DELETE, &self.own_path(&format!("reviews/{}", review.id)), None, Effect::Sets).map(drop)
    }

    pub fn create_review(&self, client: &Client<'_>, body: &str, comments: &[Comment<'_>]) -> Answer<()> {
        let describe = |Comment { path, lines, body, .. }: &Comment<'_>| {
            let mut comment = json!({"path": path, "body": body, "line": lines.end, "side": "RIGHT"});
            if lines.len() > 1 {
                comment["start_line"] = (lines.start + 1).into();
                comment["start_side"] = "RIGHT".into();
            }
            comment
        };
        let comments: Vec<_> = comments.iter().map(describe).collect();
        let review = json!({"commit_id": self.head.sha, "event": "COMMENT", "body": body, "comments": comments});
        client.write(Method::POST, &self.own_path("reviews"), Some(&review), Effect::Creates).map(drop)
    }

    pub fn create_post(&self, client: &Client<'_>, body: &str) -> Answer<()> {
        let path = self.path(&format!("issues/{}/comments", self.number));
        client.write(Method::POST, &path, Some(&json!({"body": body})), Effect::Creates).map(drop)
    }

    pub fn edit_post(&self, client: &Client<'_>, post: &Post, body: &str) -> Answer<()> {
        self.edit(client, &format!("issues/comments/{}", post.id), body)
    }

    pub fn edit_thread_post(&self, client: &Client<'_>, post: &Post, body: &str) -> Answer<()> {
        self.edit(client, &format!("pulls/comments/{}", post.id), body)
    }

    pub fn resolve(client: &Client<'_>, thread: &Thread) -> Answer<()> {
        client.graphql(RESOLVE, &json!({"id": thread.id}), Effect::Sets).map(drop)
    }

    fn edit(&self, client: &Client<'_>, what: &str, body: &str) -> Answer<()> {
        client.write(Method::PATCH, &self.path(what), Some(&json!({"body": body})), Effect::Sets).map(drop)
    }

    fn nodes<T: DeserializeOwned>(&self, client: &Client<'_>, query: &str) -> Answer<Vec<T>> {
        let (owner, name) = self.base.repo.full_name.split_once('/').unwrap_or_default();
        let mut variables = json!({"owner": owner, "name": name, "number": self.number});
        let mut nodes = Vec::new();
        for _ in 0..MOST_PAGES {
            let data = client.graphql(query, &variables, Effect::Reads)?;
            let page: Nodes<T> = decode(Some(data["repository"]["pullRequest"]["page"].clone()))?;
            nodes.extend(page.nodes.into_iter().flatten());
            if page.page_info["hasNextPage"] != true {
                return Ok(nodes);
            }
            variables["after"] = page.page_info["endCursor"].clone();
        }
        Err(Fault::too_many("threads or comments"))
    }

    fn own_path(&self, rest: &str) -> String {
        self.path(&format!("pulls/{}/{rest}", self.number))
    }

    fn path(&self, rest: &str) -> String {
        format!("/repos/{}/{rest}", self.base.repo.full_name)
    }
}

impl From<ThreadNode> for Thread {
    fn from(node: ThreadNode) -> Self {
        let is_on_head = node.diff_side == "RIGHT" && node.start_diff_side.as_deref() != Some("LEFT");
        let lines = || -> Option<Lines> { Some(node.start_line.or(node.line)?.checked_sub(1)?..node.line?) };
        let lines = lines().filter(|_| is_on_head && !node.is_outdated && node.subject_type == "LINE");
        let posts = node.comments.nodes.into_iter().flatten().filter(|post| post.state.as_deref() != Some("PENDING"));
        Self {
            id: node.id,
            path: node.path,
            lines,
            is_resolved: node.is_resolved,
            can_resolve: node.viewer_can_resolve,
            posts: posts.map(Post::from).collect(),
            has_more_posts: node.comments.page_info["hasNextPage"] == true,
        }
    }
}

impl From<PostNode> for Post {
    fn from(node: PostNode) -> Self {
        Self {
            id: node.full_database_id.unwrap_or_default(),
            author: node.author["login"].as_str().unwrap_or("a deleted account").to_owned(),
            is_ours: node.viewer_did_author,
            is_hidden: node.is_minimized,
            body: node.body,
        }
    }
}
