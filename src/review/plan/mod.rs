//! Findings and the threads that are already there become what to post and what to change. No I/O.
//!
//! Carrying out a plan and planning again gives an empty plan.

mod draft;
mod net;
mod pairing;
#[cfg(test)]
mod tests;
mod wording;

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use draft::{Draft, drafts};
use pairing::{Sighting, pair};
pub use wording::{Entry, Wording};

use super::marker::{Key, Marker};
use super::model::{Analysis, Hunks, Lines, Post, Thread};
use super::suggestion::suggestions;
use crate::engine::FileFindings;
use crate::text::LineIndex;

#[derive(Default)]
pub struct Plan<'a> {
    /// For one new review.
    pub comments: Vec<Comment<'a>>,
    /// For the summary.
    pub unplaced: Vec<Entry<'a>>,
    pub updates: Vec<Update<'a>>,
}

pub struct Comment<'a> {
    pub path: &'a str,
    pub lines: Lines,
    pub body: String,
    pub entries: Vec<Entry<'a>>,
}

/// New words for the comment that opens a thread of ours.
pub struct Update<'a> {
    pub thread: &'a Thread,
    pub post: &'a Post,
    pub body: String,
    /// Otherwise its suggestion is no longer right.
    pub is_fixed: bool,
}

/// What a plan is made from.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub analysis: &'a Analysis,
    /// For each path of the change.
    pub hunks: &'a HashMap<String, Hunks>,
    pub wording: &'a Wording<'a>,
    /// How many threads of ours may be open at once.
    pub most_comments: usize,
}

/// A draft in its file.
struct Candidate<'a> {
    file: &'a FileFindings,
    draft: Draft,
    entries: Vec<Entry<'a>>,
}

/// A thread of ours that is not marked as fixed.
struct Earlier<'a> {
    thread: &'a Thread,
    post: &'a Post,
    keys: Vec<Key>,
    /// The findings that it still stands for, each with its candidate.
    standing: Vec<(usize, Entry<'a>)>,
}

impl<'a> Planner<'a> {
    pub fn plan(&self, threads: &'a [Thread]) -> Plan<'a> {
        let mut candidates = self.candidates();
        let mut earlier = self.earlier(threads);
        self.hand_over(&mut candidates, &mut earlier);
        earlier.retain(|earlier| !earlier.thread.is_resolved);

        let skipped: HashSet<_> = self.analysis.outcome.skipped.iter().filter_map(|file| file.path.to_str()).collect();
        let checked = earlier.iter().filter(|earlier| !skipped.contains(earlier.thread.path.as_str()));
        let updates: Vec<_> = checked.filter_map(|earlier| self.update(earlier, &candidates)).collect();
        let open = earlier.len() - updates.iter().filter(|update| update.is_fixed).count();

        let mut plan = Plan { updates, ..Plan::default() };
        candidates.retain(|candidate| !candidate.entries.is_empty());
        candidates.sort_by_key(|candidate| Reverse(candidate.entries.iter().map(|entry| entry.finding.severity).max()));
        for Candidate { file, draft, entries } in candidates {
            match draft.lines {
                Some(lines) if open + plan.comments.len() < self.most_comments => {
                    let findings: Vec<_> = entries.iter().map(|entry| entry.finding).collect();
                    let body = self.wording.comment(file, &findings, draft.suggestion.as_ref());
                    plan.comments.push(Comment { path: entries[0].path, lines, body, entries });
                }
                _ => plan.unplaced.extend(entries),
            }
        }
        plan.comments.sort_by_key(|comment| (comment.path, comment.lines.start));
        plan
    }

    fn candidates(&self) -> Vec<Candidate<'a>> {
        let no_hunks = Hunks::default();
        let mut candidates = Vec::new();
        for (file, repair) in self.analysis.outcome.files.iter().zip(&self.analysis.repairs) {
            let all = entries(file);
            let hunks = all.first().and_then(|entry| self.hunks.get(entry.path)).unwrap_or(&no_hunks);
            candidates.extend(drafts(file, repair, hunks).into_iter().map(|draft| Candidate {
                file,
                entries: draft.findings.iter().map(|&index| all[index]).collect(),
                draft,
            }));
        }
        candidates
    }

    fn earlier(&self, threads: &'a [Thread]) -> Vec<Earlier<'a>> {
        let read = |thread: &'a Thread| {
            let post = thread.posts.first()?;
            let Marker::Findings { keys, .. } = self.wording.signature.read(post)? else { return None };
            Some(Earlier { thread, post, keys, standing: Vec::new() })
        };
        threads.iter().filter_map(read).collect()
    }

    /// Moves each finding that has a thread from its candidate to that thread.
    fn hand_over(&self, candidates: &mut [Candidate<'a>], earlier: &mut [Earlier<'a>]) {
        let end = |lines: &Option<Lines>| lines.as_ref().map(|lines| lines.end);
        let (mut mentions, mut owners, mut findings) = (Vec::new(), Vec::new(), Vec::new());
        for (owner, Earlier { thread, keys, .. }) in earlier.iter().enumerate() {
            mentions.extend(keys.iter().map(|&key| Sighting { path: &thread.path, line: end(&thread.lines), key }));
            owners.resize(mentions.len(), owner);
        }
        for Candidate { file, draft, entries } in candidates.iter() {
            findings.extend(entries.iter().map(|entry| Sighting {
                path: entry.path,
                line: end(&draft.lines),
                key: Key::new(entry.finding, &file.source.text),
            }));
        }
        let mut partners = pair(&findings, &mentions, |path| !self.hunks.contains_key(path)).into_iter();
        for (index, candidate) in candidates.iter_mut().enumerate() {
            candidate.entries.retain(|&entry| {
                let partner = partners.next().flatten();
                partner.inspect(|&mention| earlier[owners[mention]].standing.push((index, entry))).is_none()
            });
        }
    }

    /// A later push can spoil a suggestion without touching its lines, for instance by taking away an import.
    fn update(&self, earlier: &Earlier<'a>, candidates: &[Candidate<'a>]) -> Option<Update<'a>> {
        let Earlier { thread, post, standing, keys } = earlier;
        let Some(&(first, _)) = standing.first() else {
            // A file that was renamed leaves its threads behind, so their code may be in any file.
            let has_left = !self.hunks.contains_key(&thread.path);
            let files = self.analysis.unsure.iter().filter(|(path, _)| has_left || **path == thread.path);
            let mut unsure = files.flat_map(|(_, rules)| rules);
            let may_be_hidden = unsure.any(|rule| wording::may_be_about(&post.body, keys.len(), rule));
            return (!may_be_hidden).then(|| Update {
                thread,
                post,
                body: self.wording.fixed(&post.body),
                is_fixed: true,
            });
        };
        let Candidate { file, draft, .. } = &candidates[first];
        let offered = suggestions(&post.body).pop().filter(|_| thread.lines.is_some())?;
        if draft.suggestion.as_ref().is_some_and(|suggestion| suggestion.text == offered) {
            return None;
        }
        let findings: Vec<_> = standing.iter().filter(|(_, entry)| file.path == *entry.path).collect();
        let findings: Vec<_> = findings.iter().map(|(_, entry)| entry.finding).collect();
        let body =
            self.wording.comment(file, &findings, draft.suggestion.as_ref().filter(|_| draft.lines == thread.lines));
        Some(Update { thread, post, body, is_fixed: false })
    }
}

fn entries(file: &FileFindings) -> Vec<Entry<'_>> {
    let (path, index) = (file.path.to_str().unwrap_or_default(), LineIndex::new(&file.source.text));
    file.findings.iter().map(|finding| Entry { path, line: index.line_of(finding.range.start), finding }).collect()
}
