//! Carries out a plan. After any doubt about what arrived, it looks at the pull request and plans again.

use super::client::{ATTEMPTS, Answer, Client, Fault, Kind};
use super::pull::Pull;
use crate::review::marker::Marker;
use crate::review::model::Post;
use crate::review::plan::{Comment, Entry, Planner, Update};

/// What a review did or, in a dry run, would do.
#[derive(Debug, Default)]
pub struct Receipt {
    pub posted: usize,
    pub fixed: usize,
    pub summarised: usize,
    /// In a dry run: each comment with a title that says where it would go.
    pub previews: Vec<(String, String)>,
}

pub struct Publisher<'a> {
    pub client: &'a Client<'a>,
    pub pull: &'a Pull,
    pub planner: Planner<'a>,
}

impl Publisher<'_> {
    /// `None` if the head has moved, so that the findings are stale.
    pub fn preview(&self) -> Answer<Option<Receipt>> {
        let threads = self.pull.threads(self.client)?;
        if self.pull.has_moved(self.client)? {
            return Ok(None);
        }
        let plan = self.planner.plan(&threads);
        let comments = plan.comments.iter().map(|Comment { path, lines, body, .. }| {
            let start = if lines.len() > 1 { format!("{}-", lines.start + 1) } else { String::new() };
            (format!("comment on {path}:{start}{}", lines.end), body.clone())
        });
        let updates = plan
            .updates
            .iter()
            .map(|update| (format!("edit a comment on {}", update.thread.path), update.body.clone()));
        let summary = self.summary(&plan.unplaced)?.map(|(_, body)| ("write the summary".to_owned(), body));
        Ok(Some(Receipt {
            posted: plan.comments.len(),
            fixed: plan.updates.iter().filter(|update| update.is_fixed).count(),
            summarised: plan.unplaced.len(),
            previews: comments.chain(updates).chain(summary).collect(),
        }))
    }

    /// `None` if the head has moved, so that the findings are stale.
    pub fn publish(&self) -> Answer<Option<Receipt>> {
        let mut receipt = Receipt::default();
        let mut owed = None;
        let mut attempt = 0;
        loop {
            let threads = self.pull.threads(self.client)?;
            if self.pull.has_moved(self.client)? {
                return Ok(None);
            }
            let mut plan = self.planner.plan(&threads);
            let owed = *owed.get_or_insert(plan.comments.len());
            let mut refused = Vec::new();
            let sent = match attempt {
                0 => self.post(&plan.comments),
                _ => self.post_carefully(&plan.comments, &mut refused),
            };
            let done = sent.and_then(|()| {
                receipt.posted = owed.saturating_sub(refused.len());
                plan.unplaced.extend(refused.iter().flat_map(|comment| &comment.entries));
                receipt.summarised = plan.unplaced.len();
                self.write_summary(&plan.unplaced)
            });
            match done {
                Ok(()) => {
                    receipt.fixed = self.update(&plan.updates)?;
                    return Ok(Some(receipt));
                }
                Err(Fault { kind: Kind::Refused, .. }) if attempt == 0 => {}
                Err(Fault { kind: Kind::Unanswered, .. }) if attempt < ATTEMPTS => self.client.back_off(attempt + 1),
                Err(fault) => return Err(fault),
            }
            attempt += 1;
        }
    }

    fn post(&self, comments: &[Comment<'_>]) -> Answer<()> {
        if comments.is_empty() {
            return Ok(());
        }
        let findings = comments.iter().flat_map(|comment| &comment.entries).map(|entry| entry.finding);
        self.pull.create_review(self.client, &self.planner.wording.review(findings), comments)
    }

    /// One bad anchor fails a whole review, and GitHub does not say which. Halving finds it.
    fn post_carefully<'c, 'e>(&self, comments: &'c [Comment<'e>], refused: &mut Vec<&'c Comment<'e>>) -> Answer<()> {
        if comments.is_empty() {
            return Ok(());
        }
        if !self.clear_pending_review()? {
            (self.client.warn)("this account has a pending review, so GitHub takes no other; submit or discard it");
            refused.extend(comments);
            return Ok(());
        }
        match (self.post(comments), comments) {
            (Err(Fault { kind: Kind::Refused, message }), [comment]) => {
                (self.client.warn)(&format!(
                    "GitHub refused a comment on {}:{}: {message}",
                    comment.path, comment.lines.end
                ));
                refused.push(comment);
                Ok(())
            }
            (Err(Fault { kind: Kind::Refused, .. }), _) => {
                let (first, second) = comments.split_at(comments.len() / 2);
                self.post_carefully(first, refused)?;
                self.post_carefully(second, refused)
            }
            (sent, _) => sent,
        }
    }

    /// A failed request can leave a draft of ours behind. `false` for a person's draft, which is not ours to delete.
    fn clear_pending_review(&self) -> Answer<bool> {
        let Some(review) = self.pull.pending_review(self.client)? else { return Ok(true) };
        let is_ours =
            review.body.as_deref().is_some_and(|body| self.planner.wording.signature.opens(body, &Marker::Review));
        if is_ours {
            self.pull.delete_review(self.client, &review)?;
        }
        Ok(is_ours)
    }

    fn write_summary(&self, entries: &[Entry<'_>]) -> Answer<()> {
        match self.summary(entries)? {
            Some((Some(post), body)) => self.pull.edit_post(self.client, &post, &body),
            Some((None, body)) => self.pull.create_post(self.client, &body),
            None => Ok(()),
        }
    }

    /// The summary that is there and its new text, unless nothing needs writing.
    fn summary(&self, entries: &[Entry<'_>]) -> Answer<Option<(Option<Post>, String)>> {
        let Planner { wording, analysis, .. } = self.planner;
        let is_summary = |post: &Post| wording.signature.read(post) == Some(Marker::Summary);
        let post = self.pull.posts(self.client)?.into_iter().find(is_summary);
        let body = wording.summary(entries, &analysis.outcome);
        let is_due = match &post {
            Some(post) => post.body != body,
            None => {
                !entries.is_empty() || !analysis.outcome.skipped.is_empty() || !analysis.outcome.unparsed.is_empty()
            }
        };
        Ok(is_due.then_some((post, body)))
    }

    /// Returns how many threads were closed. The edit comes first: it tells later runs that we closed it, not a person.
    fn update(&self, updates: &[Update<'_>]) -> Answer<usize> {
        let mut may_resolve = true;
        for update in updates {
            self.pull.edit_thread_post(self.client, update.post, &update.body)?;
            if update.is_fixed && update.thread.can_resolve && may_resolve {
                match Pull::resolve(self.client, update.thread) {
                    Err(Fault { kind: Kind::Denied, .. }) => may_resolve = false,
                    resolved => resolved?,
                }
            }
        }
        Ok(updates.iter().filter(|update| update.is_fixed).count())
    }
}
