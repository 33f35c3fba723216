//! Finds for each match the plainest draft that the judge accepts.
//!
//! Drafts that do not overlap are tried together, so a file with thousands of fixes is parsed only a few times.

use super::draft::Draft;
use super::judge::{Fault, Judge, Verdict};
use super::layout::{Job, Style, draft};
use super::remedies::{Attempt, cost};

/// Drafts tried for one match.
const MAX_ATTEMPTS: usize = 24;
/// Characters of a rejected draft that its note shows.
const MAX_SHOWN: usize = 160;
/// How often one match is tried again among other neighbours before a fault counts as its own.
const MAX_APPEALS: usize = 2;

pub enum Settled {
    Ready(Draft),
    /// The source already is as the rewrite would have it.
    Unchanged,
    /// Why no draft would do.
    Withheld(String),
}

/// The search for one match's draft.
struct Search<'a> {
    job: &'a Job<'a>,
    /// The draft on trial.
    current: Option<(Style, Draft)>,
    waiting: Vec<Style>,
    /// The end of what each earlier draft replaced, and its text.
    tried: Vec<(usize, String)>,
    appeals: usize,
    /// Whether the draft to take may not be read as it is meant.
    is_in_doubt: bool,
    /// The result so far: the first reason against a fix, or the draft to take if no better one is found.
    result: Option<Settled>,
}

pub fn settle<'a>(judge: &Judge<'_>, jobs: &'a [Job<'a>]) -> Vec<Settled> {
    let start = |job: &'a Job<'a>| {
        let is_spelled_out = job.is_for_kinds && judge.is_shorthand(job.found.range.clone());
        let waiting = vec![Style { is_spelled_out, ..Style::default() }];
        let mut search =
            Search { job, current: None, waiting, tried: Vec::new(), appeals: 0, is_in_doubt: false, result: None };
        search.next_draft(judge);
        search
    };
    let mut searches: Vec<Search<'_>> = jobs.iter().map(start).collect();
    let mut batches = apart(&searches, (0..searches.len()).collect());
    while let Some(batch) = batches.pop() {
        let drafts: Vec<&Draft> =
            batch.iter().filter_map(|&index| Some(&searches[index].current.as_ref()?.1)).collect();
        let faults = match judge.try_out(&drafts) {
            Verdict::Faults(faults) => faults,
            Verdict::Broken(_) if batch.len() == 1 => vec![Fault { is_syntax_error: true, ..Fault::default() }],
            Verdict::Broken(suspect) => {
                let (first, past) = suspect.map_or((batch.len() / 2, batch.len() / 2), |index| (index, index + 1));
                let parts = [&batch[past..], &batch[first..past], &batch[..first]];
                batches.extend(parts.into_iter().filter(|part| !part.is_empty()).map(<[usize]>::to_vec));
                continue;
            }
            Verdict::OverBudget => {
                batch.iter().for_each(|&index| searches[index].give_up("this file is past the limit on trial parses"));
                continue;
            }
        };
        // A draft beside a faulty one may be blamed for its neighbour, or its neighbour for it. So it is tried again
        // without its neighbours.
        let is_misplaced = |at: usize| faults.get(at).is_some_and(|it| it.is_misplaced);
        let is_faulty = |at: usize| faults.get(at).is_some_and(Fault::is_fatal);
        let mut next: [Vec<usize>; 3] = Default::default();
        for (at, (&index, fault)) in batch.iter().zip(&faults).enumerate() {
            let is_beside_fault = at.checked_sub(1).is_some_and(is_faulty) || is_faulty(at + 1);
            if fault.is_misplaced && is_beside_fault && searches[index].appeals < MAX_APPEALS {
                searches[index].appeals += 1;
                next[at % 2].push(index);
            } else if !fault.is_fatal() && (at.checked_sub(1).is_some_and(is_misplaced) || is_misplaced(at + 1)) {
                next[at % 2].push(index);
            } else {
                searches[index].take(judge, fault);
                next[2].push(index);
            }
        }
        batches.extend(next.into_iter().flat_map(|indices| apart(&searches, indices)));
    }
    searches.into_iter().map(|search| search.result.unwrap_or(Settled::Unchanged)).collect()
}

/// Batches in which no two of these drafts overlap, for the searches that have one on trial.
fn apart(searches: &[Search<'_>], indices: Vec<usize>) -> Vec<Vec<usize>> {
    let mut open: Vec<_> = indices
        .into_iter()
        .filter_map(|index| Some((searches[index].current.as_ref()?.1.old.clone(), index)))
        .collect();
    open.sort_by_key(|(range, _)| (range.start, range.end));
    let mut batches: Vec<(usize, Vec<usize>)> = Vec::new();
    for (range, index) in open {
        match batches.iter_mut().find(|(end, _)| *end <= range.start) {
            Some((end, batch)) => {
                *end = range.end;
                batch.push(index);
            }
            None => batches.push((range.end, vec![index])),
        }
    }
    batches.into_iter().map(|(_, batch)| batch).collect()
}

impl Search<'_> {
    fn take(&mut self, judge: &Judge<'_>, fault: &Fault) {
        let Some((style, draft)) = self.current.take() else { return };
        let attempt = Attempt { judge, job: self.job, style: &style, draft: &draft, fault };
        let has_draft = matches!(self.result, Some(Settled::Ready(_)));
        let is_better = !fault.is_doubtful || !has_draft;
        if !fault.is_fatal() && is_better {
            self.waiting = attempt.improvements();
            self.is_in_doubt = fault.is_doubtful;
            self.result = Some(Settled::Ready(draft));
        } else if !has_draft {
            self.result.get_or_insert_with(|| Settled::Withheld(reason(self.job, &draft, fault)));
            self.waiting.extend(attempt.remedies());
        } else if self.is_in_doubt && !fault.captures.is_empty() {
            self.waiting.extend(attempt.remedies().into_iter().filter(|other| other.grouped != style.grouped));
        }
        self.next_draft(judge);
    }

    fn give_up(&mut self, reason: &str) {
        self.current = None;
        self.result = Some(Settled::Withheld(reason.to_owned()));
    }

    /// Puts the cheapest waiting style that makes a new draft on trial.
    fn next_draft(&mut self, judge: &Judge<'_>) {
        while let Some(cheapest) = (0..self.waiting.len())
            .min_by_key(|&index| cost(&self.waiting[index]))
            .filter(|_| self.tried.len() < MAX_ATTEMPTS)
        {
            let style = self.waiting.remove(cheapest);
            self.waiting.retain(|other| *other != style);
            let draft = match draft(judge.page, judge.code(), self.job, &style) {
                Ok(draft) => draft,
                Err(reason) => return self.give_up(&reason),
            };
            let key = (draft.old.end, draft.text.clone());
            let keeps_shorthand =
                style.is_spelled_out && draft.text[draft.inner.clone()] == judge.page.text[draft.old.clone()];
            if !keeps_shorthand && draft.text != judge.page.text[draft.old.clone()] && !self.tried.contains(&key) {
                self.tried.push(key);
                self.current = Some((style, draft));
                return;
            }
        }
    }
}

fn reason(job: &Job<'_>, draft: &Draft, fault: &Fault) -> String {
    let why = match (&fault.because, fault.captures.first()) {
        (Some(because), _) => because.clone(),
        _ if fault.is_syntax_error => "it would add a syntax error".to_owned(),
        (_, Some(&atom)) if !fault.is_misplaced => {
            format!("it would change how `{}` is read", job.rewrite.text_of(atom))
        }
        _ => "it would change how the code around it is read".to_owned(),
    };
    let text = draft.text.trim();
    let end = text.char_indices().nth(MAX_SHOWN).map_or(text.len(), |(at, _)| at);
    let lines: Vec<&str> = text[..end].lines().map(str::trim).collect();
    match lines.join("⏎ ") {
        shown if shown.is_empty() => format!("{why} (rejected: deleting it)"),
        shown => format!("{why} (rejected: `{shown}{}`)", if end < text.len() { "…" } else { "" }),
    }
}
