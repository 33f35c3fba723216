//! `bot fix --pr` without its I/O: open suggestions become edits of a local file that may have moved on.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use super::marker::warns_of_unsafe_fix;
use super::model::{Lines, MOST_POSTS, Post, Thread};
use super::suggestion::{accept, suggestions};
use crate::error::Error;
use crate::scan::SIZE_LIMIT;
use crate::text::{Edit, LineIndex, Source, Unchanged, apply, line_diff};

/// How many lines around a suggestion are compared to tell whether it is there already.
const NEARBY_LINES: usize = 100;

/// The last word of an open thread on how its lines should read.
#[derive(Clone, Debug)]
pub struct Offer {
    pub path: String,
    pub author: String,
    pub lines: Option<Lines>,
    pub is_safe: bool,
    alternatives: Vec<String>,
    /// Whether the thread goes on past what was read, and so may have a later word.
    is_cut_short: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Applied,
    AlreadyThere,
    Skipped(String),
}

pub fn offers(threads: &[Thread]) -> Vec<Offer> {
    let offer = |thread: &Thread| {
        let suggests = |post: &&Post| !post.is_hidden && !suggestions(&post.body).is_empty();
        let post = thread.posts.iter().rfind(suggests).or(thread.posts.first().filter(|_| thread.has_more_posts))?;
        Some(Offer {
            path: thread.path.clone(),
            author: post.author.clone(),
            lines: thread.lines.clone(),
            is_safe: !warns_of_unsafe_fix(&post.body),
            alternatives: suggestions(&post.body),
            is_cut_short: thread.has_more_posts,
        })
    };
    threads.iter().filter(|thread| !thread.is_resolved).filter_map(offer).collect()
}

/// The text of `local` with the offers on `head` taken up, and what became of each. Of two that collide, the first wins.
pub fn take_up(offers: &[&Offer], head: &str, local: &Source) -> (String, Vec<Verdict>) {
    let versions = Versions::new(head, local);
    let mut by_start: BTreeMap<usize, Edit> = BTreeMap::new();
    let judge = |offer: &&Offer| {
        let edit = match versions.edit_for(offer) {
            Ok(edit) => edit,
            Err(verdict) => return verdict,
        };
        match by_start.range(..edit.range.end).next_back() {
            Some((_, other)) if *other == edit => Verdict::AlreadyThere,
            Some((_, other)) if edit.range.start < other.range.end => skipped("it collides with an earlier suggestion"),
            _ => {
                by_start.insert(edit.range.start, edit);
                Verdict::Applied
            }
        }
    };
    let verdicts = offers.iter().map(judge).collect();
    (apply(&local.text, &by_start.into_values().collect::<Vec<_>>()), verdicts)
}

/// Why the suggestions on a file are left out, if either version of it is over the limit.
pub fn too_large() -> Error {
    Error::new(format!("the file is over the file size limit of {} MB", SIZE_LIMIT >> 20))
}

fn skipped(reason: &str) -> Verdict {
    Verdict::Skipped(reason.to_owned())
}

/// Two versions compared without their line endings, which a checkout may have converted.
struct Versions<'a> {
    source: &'a Source,
    source_lines: LineIndex,
    head: Cow<'a, str>,
    head_lines: LineIndex,
    local: Cow<'a, str>,
    local_lines: LineIndex,
    /// What `head` and `local` share. The first stretch starts both, and the last one ends both.
    shared: Vec<Unchanged>,
}

impl<'a> Versions<'a> {
    fn new(head: &'a str, source: &'a Source) -> Self {
        let (head, local) = (uniform(head), uniform(&source.text));
        let [source_lines, head_lines, local_lines] = [&*source.text, &head, &local].map(LineIndex::new);
        let shared = shared(&head, &local);
        Self { source, source_lines, head, head_lines, local, local_lines, shared }
    }

    fn edit_for(&self, offer: &Offer) -> Result<Edit, Verdict> {
        let outdated = || skipped("it is outdated: its lines are not in the head commit");
        let lines = offer.lines.as_ref().ok_or_else(outdated)?;
        if offer.is_cut_short {
            return Err(skipped(&format!("its thread is past the limit of {MOST_POSTS} comments")));
        }
        let [suggestion] = &offer.alternatives[..] else { return Err(skipped("its comment offers several versions")) };
        let in_head = bytes(&self.head_lines, lines).ok_or_else(outdated)?;
        if self.has(lines, &in_head, suggestion) {
            return Err(Verdict::AlreadyThere);
        }
        let first = shifted(&in_head, &self.shared).map(|start| self.local_lines.line_of(start));
        let range = first.and_then(|first| bytes(&self.source_lines, &(first..first + lines.len())));
        let range = range.ok_or_else(|| skipped("it collides with your changes to these lines"))?;
        if !suggestion.chars().all(|character| self.source.encoding.can_hold(character)) {
            return Err(skipped("the file's encoding cannot hold it"));
        }
        Ok(accept(&self.source.text, range, suggestion))
    }

    /// Whether the local version already has this suggestion. One that only adds lines would apply twice.
    fn has(&self, lines: &Lines, in_head: &Range<usize>, suggestion: &str) -> bool {
        let (in_old, in_new) = self.surroundings(lines);
        let start = in_head.start - in_old.start;
        let (head, local) = (&self.head[in_old], &self.local[in_new]);
        let suggested = apply(head, &[Edit::new(start..start + in_head.len(), suggestion)]);
        let distance = |text: &str, shared: &[Unchanged]| {
            text.len() + local.len() - 2 * shared.iter().map(|stretch| stretch.len).sum::<usize>()
        };
        let kept = shared(&suggested, local);
        let is_closer = suggested == head || distance(&suggested, &kept) < distance(head, &shared(head, local));
        is_closer && shifted(&(start..start + suggestion.len()), &kept).is_some()
    }

    /// The bytes near some lines in both versions, with the whole of each local edit that reaches into them.
    fn surroundings(&self, lines: &Lines) -> (Range<usize>, Range<usize>) {
        let start = self.head_lines.range(lines.start.saturating_sub(NEARBY_LINES)).start;
        let end = self.head_lines.range(lines.end + NEARBY_LINES).start;
        let first = self.shared[self.shared.partition_point(|stretch| stretch.old < start).saturating_sub(1)];
        let past = self.shared.partition_point(|stretch| stretch.old + stretch.len <= end);
        let last = self.shared[past.min(self.shared.len() - 1)];
        let (from, to) = ((start - first.old).min(first.len), end.saturating_sub(last.old));
        (first.old + from..last.old + to, first.new + from..last.new + to)
    }
}

fn uniform(text: &str) -> Cow<'_, str> {
    let mut text = if text.contains('\r') { text.replace("\r\n", "\n").into() } else { Cow::from(text) };
    if !text.is_empty() && !text.ends_with('\n') {
        text.to_mut().push('\n');
    }
    text
}

fn shared(old: &str, new: &str) -> Vec<Unchanged> {
    Unchanged::around(&line_diff(old, new), old.len())
}

fn bytes(index: &LineIndex, lines: &Lines) -> Option<Range<usize>> {
    let last = index.range(lines.end.checked_sub(1)?);
    (!lines.is_empty() && !last.is_empty()).then(|| index.range(lines.start).start..last.end)
}

/// Where a range starts in the new version, if one shared stretch holds it.
fn shifted(range: &Range<usize>, shared: &[Unchanged]) -> Option<usize> {
    let stretch = shared.get(shared.partition_point(|stretch| stretch.old + stretch.len < range.end))?;
    Some(stretch.new + range.start.checked_sub(stretch.old)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(head: &str, local: &str, offered: &[(Lines, &str)]) -> (String, Vec<Verdict>) {
        let offer = |(lines, text): &(Lines, &str)| Offer {
            path: "a".into(),
            author: "someone".into(),
            lines: Some(lines.clone()),
            is_safe: true,
            alternatives: vec![text.to_string()],
            is_cut_short: false,
        };
        let offers: Vec<_> = offered.iter().map(offer).collect();
        take_up(&offers.iter().collect::<Vec<_>>(), head, &Source::plain(local))
    }

    #[test]
    fn suggestions_follow_local_edits_and_line_endings() {
        let (text, verdicts) =
            check("a\nb\nc", "new\r\na\r\nB\r\nc", &[(0..1, "x\ny\n"), (1..2, "z\n"), (2..3, "w\n")]);
        assert_eq!(text, "new\r\nx\r\ny\r\nB\r\nw");
        assert_eq!(verdicts[1], skipped("it collides with your changes to these lines"));
    }

    #[test]
    fn taking_them_up_twice_changes_nothing() {
        let head = "a\nb\nc\nx\nd\ny\ne\n";
        let offered = [(0..1, "a\nadded\n"), (1..3, "b\n"), (4..5, ""), (6..7, "E\n")];
        let (once, verdicts) = check(head, head, &offered);
        assert_eq!((once.as_str(), verdicts), ("a\nadded\nb\nx\ny\nE\n", vec![Verdict::Applied; 4]));
        assert_eq!(check(head, &once, &offered), (once.clone(), vec![Verdict::AlreadyThere; 4]));
    }

    #[test]
    fn many_in_a_long_file_land_between_local_edits_and_only_once() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut head, mut local, mut expected, mut offered) =
            (String::new(), "top\n".to_owned(), "top\n".to_owned(), vec![]);
        for number in 0..1500 {
            let line = format!("line {number}\n");
            let versions = [String::new(), format!("other {number}\n"), format!("{line}more {number}\n")];
            let changed = &versions[random.usize(..3)];
            let (mine, result) = match number % 6 {
                0 => (changed, changed),
                3 => {
                    offered.push((number..number + 1, changed.clone()));
                    (&line, changed)
                }
                _ => (&line, &line),
            };
            head += &line;
            local += mine;
            expected += result;
        }
        let offered: Vec<_> = offered.iter().map(|(lines, text)| (lines.clone(), text.as_str())).collect();
        assert_eq!(check(&head, &local, &offered), (expected.clone(), vec![Verdict::Applied; 250]));
        assert_eq!(check(&head, &expected, &offered), (expected.clone(), vec![Verdict::AlreadyThere; 250]));
    }

    #[test]
    fn the_first_of_two_that_collide_wins() {
        let (text, verdicts) = check("a\nb\n", "a\nb\n", &[(0..2, "x\n"), (0..2, "x\n"), (1..2, "y\n"), (2..3, "z\n")]);
        assert_eq!(text, "x\n");
        assert!(matches!(
            verdicts[..],
            [Verdict::Applied, Verdict::AlreadyThere, Verdict::Skipped(_), Verdict::Skipped(_)]
        ));
    }
}
