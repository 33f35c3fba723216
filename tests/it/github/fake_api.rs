//! The fake's endpoints, with the ways in which GitHub says no.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use wiremock::ResponseTemplate;

use super::fake::{Access, BOT_LOGIN, Request, State, Thread, hunks, reply};

/// Ids past 32 bits, as GitHub's are.
const FIRST_ID: usize = 5_000_000_000;
const LONGEST_BODY: usize = 65_536;

pub fn refusal(reason: &str) -> ResponseTemplate {
    reply(422, json!({"message": "Unprocessable Entity", "errors": [reason]}))
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

impl State {
    pub fn rest(&mut self, request: &Request) -> ResponseTemplate {
        let steps: Vec<&str> = request.path.strip_prefix("/repos/team/app/").unwrap_or_default().split('/').collect();
        let needed = if steps[0] == "git" { Access::Write } else { Access::Comment };
        if request.method != "GET" && self.access < needed {
            return reply(403, json!({"message": "Resource not accessible by integration"}));
        }
        let body = text(&request.body["body"]).to_owned();
        if body.chars().count() > LONGEST_BODY {
            return refusal("Body is too long");
        }
        let index = |id: &str| id.parse::<usize>().unwrap() - FIRST_ID;
        match (request.method.as_str(), &steps[..]) {
            ("GET", ["pulls", "1"]) => {
                let repo = json!({"full_name": "team/app", "html_url": "https://github.example/team/app"});
                let end = |name: &str| json!({"ref": name, "sha": self.rev(name), "repo": repo});
                reply(200, json!({"number": 1, "state": "open", "head": end("topic"), "base": end("main")}))
            }
            ("GET", ["pulls", "1", "files"]) => self.page(request, &self.files("main...topic")),
            ("GET", ["compare", range]) => {
                let (base, head) = range.split_once("...").unwrap();
                let merge_base = self.origin.git(&["merge-base", base, head]);
                reply(200, json!({"merge_base_commit": {"sha": merge_base.trim()}, "files": self.files(range)}))
            }
            ("GET", ["pulls", "1", "reviews"]) => {
                let review = |(id, (state, body)): (usize, &(_, _))| json!({"id": id, "state": state, "body": body});
                self.page(request, &(FIRST_ID..).zip(&self.reviews).map(review).collect::<Vec<_>>())
            }
            ("POST", ["pulls", "1", "reviews"]) => self.review(&request.body),
            ("DELETE", ["pulls", "1", "reviews", id]) if self.reviews[index(id)].0 == "PENDING" => {
                self.reviews.remove(index(id));
                reply(200, json!({}))
            }
            ("PATCH", ["pulls", "comments", id]) => {
                self.threads[index(id)].body = body;
                reply(200, json!({}))
            }
            ("POST", ["issues", "1", "comments"]) => {
                self.posts.push((BOT_LOGIN.to_owned(), body));
                reply(201, json!({}))
            }
            ("PATCH", ["issues", "comments", id]) => {
                self.posts[index(id)].1 = body;
                reply(200, json!({}))
            }
            (method, ["git", steps @ ..]) => self.git_data(method, steps, request),
            _ => reply(404, json!({"message": "Not Found"})),
        }
    }

    pub fn graphql(&mut self, request: &Value) -> Value {
        let (query, variables) = (text(&request["query"]), &request["variables"]);
        if query.contains("resolveReviewThread") {
            if self.access < Access::Write {
                return json!({"data": null, "errors": [{"type": "FORBIDDEN", "message": "Resource not accessible"}]});
            }
            self.threads[text(&variables["id"])[1..].parse::<usize>().unwrap()].is_resolved = true;
            return json!({"data": {"resolveReviewThread": {"thread": {"id": variables["id"]}}}});
        }
        let post = |index: usize, author: &str, body: &str| {
            json!({"fullDatabaseId": (FIRST_ID + index).to_string(), "body": body, "author": {"login": author},
                "viewerDidAuthor": author == BOT_LOGIN, "isMinimized": false, "state": "SUBMITTED"})
        };
        let thread = |index: usize| {
            let (thread, lines) = (&self.threads[index], self.lines_now(&self.threads[index]));
            let start = lines.filter(|(first, last)| first < last).map(|lines| lines.0);
            json!({"id": format!("T{index}"), "path": thread.path, "line": lines.map(|lines| lines.1),
                "startLine": start, "diffSide": "RIGHT", "startDiffSide": start.map(|_| "RIGHT"), "subjectType": "LINE",
                "isOutdated": lines.is_none(), "isResolved": thread.is_resolved, "viewerCanResolve": true,
                "comments": {"pageInfo": {"hasNextPage": false}, "nodes": [post(index, &thread.author, &thread.body)]}})
        };
        let wants_threads = query.contains("reviewThreads");
        let count = if wants_threads { self.threads.len() } else { self.posts.len() };
        let start = text(&variables["after"]).parse().unwrap_or(0);
        let end = count.min(start + self.page_size);
        let node = |at: usize| if wants_threads { thread(at) } else { post(at, &self.posts[at].0, &self.posts[at].1) };
        let nodes: Vec<_> = (start..end).map(node).collect();
        let page = json!({"pageInfo": {"hasNextPage": end < count, "endCursor": end.to_string()}, "nodes": nodes});
        json!({"data": selected(json!({"repository": {"pullRequest": {"page": page}}}), query)})
    }

    fn page(&self, request: &Request, items: &[Value]) -> ResponseTemplate {
        let number = |name| request.query.split('&').find_map(|pair| pair.strip_prefix(name)?.parse::<usize>().ok());
        let (page, size) = (number("page=").unwrap_or(1), number("per_page=").unwrap_or(30).min(self.page_size));
        let answer = reply(200, items.chunks(size).nth(page - 1).unwrap_or_default());
        let next = format!("<{}?page={}>; rel=\"next\"", request.path, page + 1);
        if page * size < items.len() { answer.insert_header("link", next) } else { answer }
    }

    fn files(&self, range: &str) -> Vec<Value> {
        let names = self.origin.git(&["diff", "--name-status", "-M", "-z", range]);
        let patches = format!("\n{}", self.origin.git(&["diff", "-M", range]));
        let mut names = names.split('\0');
        let file = |patch: &str| {
            let (status, previous) = match &names.next().unwrap()[..1] {
                "A" => ("added", None),
                "D" => ("removed", None),
                "R" => ("renamed", names.next()),
                _ => ("modified", None),
            };
            let mut file = json!({"filename": names.next(), "status": status, "previous_filename": previous});
            if let Some(start) = patch.find("\n@@ ").filter(|_| patch.len() <= self.most_patch_bytes) {
                file["patch"] = patch[start + 1..].into();
            }
            file
        };
        patches.split("\ndiff --git ").skip(1).take(self.most_files).map(file).collect()
    }

    fn review(&mut self, review: &Value) -> ResponseTemplate {
        if self.reviews.iter().any(|(state, _)| *state == "PENDING") {
            return refusal("User can only have one pending review per pull request");
        }
        let commit = text(&review["commit_id"]);
        let is_in_branch = self.origin.run("git", &["merge-base", "--is-ancestor", commit, "topic"]).code == 0;
        if !is_in_branch || review["event"] != "COMMENT" || text(&review["body"]).is_empty() {
            return refusal("The commit, the event or the body is wrong");
        }
        let files = self.files(&format!("main...{commit}"));
        let thread = |comment: &Value| {
            let file = files.iter().find(|file| file["filename"] == comment["path"]).ok_or("path is invalid")?;
            let hunks = hunks(text(&file["patch"]));
            let hunk_of = |line| hunks.iter().position(|[_, (start, count)]| (*start..start + count).contains(&line));
            let [first, last] = ["start_line", "line"].map(|key| comment[key].as_u64().map(|line| line as usize));
            let last = last.filter(|&line| comment["side"] == "RIGHT" && hunk_of(line).is_some());
            let (last, body) = (last.ok_or("Line could not be resolved")?, text(&comment["body"]).to_owned());
            match first {
                Some(first) if first >= last => return Err("start line must precede the end line"),
                Some(first) if hunk_of(first) != hunk_of(last) => return Err("must be part of the same hunk"),
                _ if body.chars().count() > LONGEST_BODY => return Err("Body is too long"),
                _ => {}
            }
            let (author, path, lines) =
                (BOT_LOGIN.into(), text(&comment["path"]).into(), (first.unwrap_or(last), last));
            Ok(Thread { author, body, path, commit: commit.to_owned(), lines, is_resolved: false })
        };
        match review["comments"].as_array().unwrap().iter().map(thread).collect::<Result<Vec<_>, _>>() {
            Ok(threads) => self.threads.extend(threads),
            Err(reason) => return refusal(reason),
        }
        self.reviews.push(("COMMENTED", text(&review["body"]).to_owned()));
        reply(200, json!({}))
    }

    fn git_data(&self, method: &str, steps: &[&str], request: &Request) -> ResponseTemplate {
        let (origin, body) = (self.origin.with("GIT_INDEX_FILE", self.origin.path(".git/api-index")), &request.body);
        let made = |id: String| reply(201, json!({"sha": id.trim()}));
        let store = |bytes: &[u8]| origin.write(".git/api-blob", bytes).git(&["hash-object", "-w", ".git/api-blob"]);
        match (method, steps) {
            ("GET", ["blobs", id]) => {
                let content = BASE64_STANDARD.encode(origin.run("git", &["cat-file", "blob", id]).exits(0).bytes);
                let lines: Vec<_> = content.as_bytes().chunks(60).map(String::from_utf8_lossy).collect();
                reply(200, json!({"encoding": "base64", "content": lines.join("\n")}))
            }
            ("GET", ["trees", id]) => {
                let listing = origin.git(&["ls-tree", if request.query.is_empty() { "-lz" } else { "-lzrt" }, id]);
                let entry = |line: &str| {
                    let (facts, path) = line.split_once('\t').unwrap();
                    let facts: Vec<_> = facts.split_whitespace().collect();
                    json!({"path": path, "mode": facts[0], "sha": facts[2], "size": facts[3].parse::<u64>().ok()})
                };
                let mut entries = listing.split_terminator('\0').map(entry);
                let tree: Vec<_> = entries.by_ref().take(self.most_tree_entries).collect();
                reply(200, json!({"tree": tree, "truncated": entries.next().is_some()}))
            }
            ("GET", ["commits", id]) => reply(200, json!({"tree": {"sha": self.rev(&format!("{id}^{{tree}}"))}})),
            ("GET", ["ref", "heads", branch]) => reply(200, json!({"object": {"sha": self.rev(branch)}})),
            ("POST", ["blobs"]) => made(store(&BASE64_STANDARD.decode(text(&body["content"])).unwrap())),
            ("POST", ["trees"]) => {
                origin.git(&["read-tree", text(&body["base_tree"])]);
                for entry in body["tree"].as_array().unwrap() {
                    let id =
                        entry["sha"].as_str().map_or_else(|| store(text(&entry["content"]).as_bytes()), str::to_owned);
                    origin.git(&["update-index", "--cacheinfo", text(&entry["mode"]), id.trim(), text(&entry["path"])]);
                }
                made(origin.git(&["write-tree"]))
            }
            ("POST", ["commits"]) => {
                let [tree, parent, message] = [&body["tree"], &body["parents"][0], &body["message"]].map(text);
                made(origin.git(&["commit-tree", tree, "-p", parent, "-m", message]))
            }
            ("PATCH", ["refs", "heads", branch]) => {
                let is_forward =
                    origin.run("git", &["merge-base", "--is-ancestor", branch, text(&body["sha"])]).code == 0;
                if !is_forward && body["force"] != true {
                    return refusal("Update is not a fast forward");
                }
                self.origin.git(&["reset", "-q", "--hard", text(&body["sha"])]);
                reply(200, json!({}))
            }
            _ => reply(404, json!({"message": "Not Found"})),
        }
    }
}

/// Without the fields that the query does not name.
fn selected(value: Value, query: &str) -> Value {
    let is_named = |key: &str| query.split(|character: char| !character.is_alphanumeric()).any(|word| word == key);
    match value {
        Value::Array(items) => items.into_iter().map(|item| selected(item, query)).collect(),
        Value::Object(fields) => fields
            .into_iter()
            .filter(|(key, _)| is_named(key))
            .map(|(key, field)| (key, selected(field, query)))
            .collect(),
        other => other,
    }
}
