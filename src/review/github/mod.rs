//! Talking to GitHub: from a pull request's number to a posted review, or to its open suggestions.

pub mod actions;
mod client;
mod context;
mod objects;
mod publish;
mod pull;

use std::time::Duration;

use client::{ATTEMPTS, Client, Fault, Kind};
pub use context::Subject;
use context::{Server, variable};
use objects::Objects;
use publish::Publisher;
pub use publish::Receipt;
use pull::{Diff, Pull};

use super::analysis::{Analyst, Change, Store};
use super::marker::Signature;
use super::model::Analysis;
use super::pickup::{Offer, offers, too_large};
use super::plan::{Planner, Wording};
use crate::engine::Outcome;
use crate::error::{Error, Result};
use crate::git::Repository;
use crate::report::counted;
use crate::scan::{Gap, SIZE_LIMIT};
use crate::text::Source;

/// How often a run starts over because somebody pushed.
const MOST_STARTS: usize = 4;

pub struct GitHub<'a> {
    client: Client<'a>,
    repository: String,
    clone: Option<&'a Repository>,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub is_dry_run: bool,
    pub applies_fixes: bool,
    pub most_comments: usize,
}

pub struct Reviewed {
    pub outcome: Outcome,
    pub gap: Option<Gap>,
    pub delivery: Delivery,
    /// Every finding, in Markdown.
    pub overview: String,
    pub fix_command: String,
    /// How many fixes were committed or, in a dry run, would be.
    pub applied: usize,
}

pub enum Delivery {
    Done(Receipt),
    /// There is no pull request, or it does not show the commit yet.
    Nowhere,
    /// The token may not post.
    Denied(Error),
    Failed(Error),
}

/// The open suggestions on one file.
pub struct Offered {
    pub path: String,
    /// The file in the head commit, or why it is no text to work on.
    pub head: Result<Source>,
    pub offers: Vec<Offer>,
}

impl<'a> GitHub<'a> {
    pub fn connect(
        repository: Option<&str>,
        clone: Option<&'a Repository>,
        timeout: Duration,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self> {
        let remotes = clone.map(Repository::remote_addresses).unwrap_or_default();
        let server = Server::find(repository, &remotes, variable)?;
        Ok(Self { client: Client::new(&server, timeout, warn)?, repository: server.repository, clone })
    }

    pub fn review(&self, subject: &Subject, analyst: &Analyst<'_>, options: Options) -> Result<Reviewed> {
        match subject {
            Subject::Pull(number) => self.review_pull(*number, analyst, options),
            Subject::Queued { base, head } => self.review_commit(base, head, analyst),
        }
    }

    pub fn open_suggestions(&self, number: u64) -> Result<Vec<Offered>> {
        for _ in 0..MOST_STARTS {
            let pull = Pull::fetch(&self.client, &self.repository, number)?;
            let mut offers = offers(&pull.threads(&self.client)?);
            if pull.has_moved(&self.client)? {
                continue;
            }
            offers.sort_by(|a, b| a.path.cmp(&b.path));
            let objects = Objects::new(&self.client, &pull.base.repo.full_name, self.clone);
            let listing = if offers.is_empty() { Default::default() } else { objects.listing(&pull.head.sha)? };
            let offered = |offers: &[Offer]| {
                let absent = || Error::new("the head commit has no text file there");
                let head = match listing.get(&offers[0].path) {
                    Some(blob) if objects.size(blob)? > SIZE_LIMIT => Err(too_large()),
                    Some(blob) => Source::decode(objects.read(blob)?).ok_or_else(absent),
                    None => Err(absent()),
                };
                Ok(Offered { path: offers[0].path.clone(), head, offers: offers.to_vec() })
            };
            return offers.chunk_by(|a, b| a.path == b.path).map(offered).collect();
        }
        Err(keeps_moving())
    }

    fn review_pull(&self, number: u64, analyst: &Analyst<'_>, mut options: Options) -> Result<Reviewed> {
        let mut applied = 0;
        for _ in 0..MOST_STARTS {
            let pull = Pull::fetch(&self.client, &self.repository, number)?;
            let objects = Objects::new(&self.client, &pull.base.repo.full_name, self.clone);
            let (merge_base, _) = objects.compare(&pull.base.sha, &pull.head.sha)?;
            let diff = pull.diff(&self.client)?;
            let change = change(&objects, &merge_base, &pull.head.sha, &diff)?;
            let analysis = analyst.analyse(&change)?;

            if std::mem::take(&mut options.applies_fixes) {
                let (count, commit) = self.apply(&pull, analyst, &change, &analysis, options)?;
                applied = count;
                match commit {
                    // A commit by a workflow's token starts no run, so what remains is reviewed in this one.
                    Some(_) if self.catches_up(&pull)? => continue,
                    Some(commit) => {
                        return Ok(Reviewed { applied, ..self.review_commit(&pull.base.sha, &commit, analyst)? });
                    }
                    None => {}
                }
            }

            let signature = Signature::new(analyst.project.rule_file().as_deref());
            let wording = wording(analyst, &signature, &pull.base.repo.html_url, &pull.head.sha, base_name(&pull));
            let planner = Planner {
                analysis: &analysis,
                hunks: &diff.hunks,
                wording: &wording,
                most_comments: options.most_comments,
            };
            let publisher = Publisher { client: &self.client, pull: &pull, planner };
            let delivery = match if options.is_dry_run { publisher.preview() } else { publisher.publish() } {
                Ok(Some(receipt)) => Delivery::Done(receipt),
                Ok(None) => {
                    (self.client.warn)("the pull request has a new head; starting over");
                    continue;
                }
                Err(fault @ Fault { kind: Kind::Denied, .. }) => Delivery::Denied(fault.into()),
                Err(fault) => Delivery::Failed(fault.into()),
            };
            return Ok(Reviewed { applied, ..reviewed(analysis, &wording, delivery) });
        }
        Err(keeps_moving())
    }

    fn review_commit(&self, base: &str, head: &str, analyst: &Analyst<'_>) -> Result<Reviewed> {
        let objects = Objects::new(&self.client, &self.repository, self.clone);
        let (merge_base, diff) = objects.compare(base, head)?;
        let analysis = analyst.analyse(&change(&objects, &merge_base, head, &diff)?)?;
        let site = variable("GITHUB_SERVER_URL").unwrap_or_else(|| "https://github.com".to_owned());
        let signature = Signature::new(analyst.project.rule_file().as_deref());
        let wording = wording(analyst, &signature, &format!("{site}/{}", self.repository), head, merge_base);
        Ok(reviewed(analysis, &wording, Delivery::Nowhere))
    }

    /// The number of fixes, and the commit that holds them. Fixes that cannot be committed are still suggested.
    fn apply(
        &self,
        pull: &Pull,
        analyst: &Analyst<'_>,
        change: &Change<'_>,
        analysis: &Analysis,
        options: Options,
    ) -> Result<(usize, Option<String>)> {
        let files = analyst.mend(change, analysis)?;
        let mut rules: Vec<&str> = files.iter().flat_map(|file| &file.rules).map(String::as_str).collect();
        let count = rules.len();
        if files.is_empty() || options.is_dry_run {
            return Ok((count, None));
        }
        rules.sort_unstable();
        let list: String =
            rules.chunk_by(|a, b| a == b).map(|same| format!("\n- {}: {}", same[0], same.len())).collect();
        let message = format!("Apply {} from reflexbot\n{list}", counted(count, "fix"));
        let reason = match objects::commit(&self.client, pull, &files, &message) {
            Ok(Some(commit)) => return Ok((count, Some(commit))),
            Ok(None) => "the branch has moved".to_owned(),
            Err(Fault { kind: Kind::Denied, message }) => {
                format!("the token needs `contents: write` there ({message})")
            }
            Err(fault) => fault.message,
        };
        (self.client.warn)(&format!("the fixes are not committed: {reason}"));
        Ok((0, None))
    }

    /// A pull request follows its branch with a delay.
    fn catches_up(&self, pull: &Pull) -> Result<bool> {
        for attempt in 0..=ATTEMPTS {
            if pull.has_moved(&self.client)? {
                return Ok(true);
            }
            self.client.back_off(attempt);
        }
        Ok(pull.has_moved(&self.client)?)
    }
}

/// The changed files come from the two trees, since GitHub's own list stops at 3,000.
fn change<'a>(objects: &'a Objects<'a>, merge_base: &str, head: &str, diff: &Diff) -> Result<Change<'a>> {
    Ok(Change::between(objects, &objects.listing(merge_base)?, &objects.listing(head)?, &diff.renames))
}

fn wording<'a>(
    analyst: &Analyst<'a>,
    signature: &'a Signature,
    site: &str,
    commit: &'a str,
    base: String,
) -> Wording<'a> {
    let rules = analyst.project.engine.rules().rules.iter();
    let reasons = rules.filter_map(|rule| Some((rule.id.as_str(), rule.reason.as_deref()?.trim()))).collect();
    let (files_url, fix_command) = (format!("{site}/blob/{commit}"), format!("{} --base {base}", analyst.fix_command));
    Wording { signature, reasons, commit, files_url, fix_command }
}

fn reviewed(analysis: Analysis, wording: &Wording<'_>, delivery: Delivery) -> Reviewed {
    let (overview, fix_command) = (wording.overview(&analysis.outcome), wording.fix_command.clone());
    Reviewed { outcome: analysis.outcome, gap: analysis.gap, delivery, overview, fix_command, applied: 0 }
}

/// The base as it can be typed in the author's clone. In a fork's, `origin` is the fork; and a shell would run some names.
fn base_name(pull: &Pull) -> String {
    let is_plain = pull.base.branch.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"/-_.".contains(&byte));
    let is_fork = pull.head.repo.as_ref().is_none_or(|repo| repo.full_name != pull.base.repo.full_name);
    if is_plain && !is_fork { format!("origin/{}", pull.base.branch) } else { pull.base.sha.clone() }
}

fn keeps_moving() -> Error {
    Error::new(format!("the pull request got a new head each of the {MOST_STARTS} times that it was read"))
        .hint("run it again when the pushes have stopped")
}
