//! A file's findings, grouped as they would be commented on.
//!
//! Suggestions are cut from what `bot fix` would write, so accepting them all gives that very text. Each is whole: all
//! the places of one fix, such as a call and its import, are in the same suggestion, or that fix is in none.

use std::mem::take;
use std::ops::Range;

use super::net::{Net, Step};
use crate::engine::{FileFindings, Finding};
use crate::review::model::{Hunks, Lines, Repair};
use crate::review::suggestion::accept;
use crate::text::{Edit, LineIndex, apply};

/// The places of one fix are joined in a suggestion of at most this many lines.
const JOINED_LINES: usize = 50;
/// With its findings, a comment must stay under the 65,536 characters that GitHub takes.
const SUGGESTION_BYTES: usize = 15_000;
const FINDINGS_IN_A_COMMENT: usize = 100;
/// A forge shows this many lines above a comment.
const ANCHOR_LINES: usize = 4;

#[derive(Debug)]
pub struct Draft {
    /// Indexes into the file's findings.
    pub findings: Vec<usize>,
    /// `None` where the forge takes no comment.
    pub lines: Option<Lines>,
    pub suggestion: Option<Suggestion>,
}

#[derive(Debug)]
pub struct Suggestion {
    /// What replaces the draft's lines, with `\n` after every line.
    pub text: String,
    pub is_safe: bool,
}

/// Every finding is in exactly one draft.
pub fn drafts(file: &FileFindings, repair: &Repair, hunks: &Hunks) -> Vec<Draft> {
    let net = Net::of(repair, file.source.text.len());
    let layout = Layout::new(file, &net.edits, hunks);
    // A suggestion that no finding asks for follows from another fix, and we cannot tell from which.
    let as_one = || Step {
        places: net.edits.iter().map(|edit| edit.range.clone()).collect(),
        is_safe: net.steps.iter().all(|step| step.is_safe),
    };
    let mut drafts = layout.suggest(&net.steps).or_else(|| layout.suggest(&[as_one()])).unwrap_or_default();

    let mut is_placed = vec![false; file.findings.len()];
    let mut crowded_out = Vec::new();
    for draft in &mut drafts {
        draft.findings.iter().for_each(|&index| is_placed[index] = true);
        crowded_out.extend(draft.findings.drain(draft.findings.len().min(FINDINGS_IN_A_COMMENT)..));
    }
    drafts.extend(crowded_out.into_iter().map(|index| Draft { findings: vec![index], lines: None, suggestion: None }));
    for (index, finding) in file.findings.iter().enumerate().filter(|&(index, _)| !is_placed[index]) {
        let shown = hunks.first_part(&layout.lines_of(&finding.range));
        let lines = shown.map(|lines| if lines.len() > ANCHOR_LINES { lines.start..lines.start + 1 } else { lines });
        drafts.push(Draft { findings: vec![index], lines, suggestion: None });
    }
    drafts.sort_by_key(|draft| draft.findings[0]);
    drafts
}

struct Layout<'a> {
    file: &'a FileFindings,
    hunks: &'a Hunks,
    index: LineIndex,
    /// In order, and on lines of their own.
    blocks: Vec<Block<'a>>,
    /// A forge may rewrite a file that is not UTF-8 when it applies a suggestion.
    is_utf8: bool,
}

/// Edits that share lines.
struct Block<'a> {
    lines: Lines,
    edits: &'a [Edit],
}

impl<'a> Layout<'a> {
    fn new(file: &'a FileFindings, edits: &'a [Edit], hunks: &'a Hunks) -> Self {
        let source = &file.source;
        let is_utf8 = source
            .encoding
            .encode(&source.text)
            .is_ok_and(|bytes| bytes.get(source.encoding.mark_len()..) == Some(source.text.as_bytes()));
        let mut layout = Self { file, hunks, index: LineIndex::new(&source.text), blocks: Vec::new(), is_utf8 };
        let block = |edits: &'a [Edit]| Block {
            lines: layout.touched(&edits[0]).start..layout.touched(&edits[edits.len() - 1]).end,
            edits,
        };
        layout.blocks = edits.chunk_by(|a, b| layout.touched(b).start < layout.touched(a).end).map(block).collect();
        layout
    }

    /// The drafts that have a suggestion, or `None` if one of them would have no finding.
    fn suggest(&self, steps: &[Step]) -> Option<Vec<Draft>> {
        let blocks_of = |step: &Step| step.places.iter().flat_map(|place| self.blocks_at(place)).collect::<Vec<_>>();
        let links: Vec<Vec<usize>> = steps.iter().map(blocks_of).collect();
        let is_barred = self.barred(&links);

        // Runs of blocks that become one suggestion each.
        let mut spans: Vec<Range<usize>> = (0..self.blocks.len()).map(|block| block..block + 1).collect();
        spans.extend(links.iter().filter_map(|blocks| hull(blocks)));
        spans.retain(|span| !is_barred[span.start]);
        spans.sort_by_key(|span| span.start);
        spans.dedup_by(|next, kept| (next.start < kept.end).then(|| kept.end = kept.end.max(next.end)).is_some());

        let mut is_safe = vec![true; self.blocks.len()];
        for (_, blocks) in steps.iter().zip(&links).filter(|(step, _)| !step.is_safe) {
            blocks.iter().for_each(|&block| is_safe[block] = false);
        }
        let mut members = vec![Vec::new(); spans.len()];
        for (index, finding) in self.file.findings.iter().enumerate() {
            if let Some(span) = self.span_of(finding, &spans, &is_barred) {
                members[span].push(index);
            }
        }
        if members.iter().any(Vec::is_empty) {
            return None;
        }
        let draft = |(span, findings): (Range<usize>, Vec<usize>)| {
            let blocks = || span.clone().filter(|&block| !is_barred[block]);
            let (lines, text) =
                self.replacement(self.lines_over(&span), blocks().flat_map(|at| self.blocks[at].edits))?;
            let suggestion = Suggestion { text, is_safe: blocks().all(|block| is_safe[block]) };
            Some(Draft { findings, lines: Some(lines), suggestion: Some(suggestion) })
        };
        Some(spans.into_iter().zip(members).filter_map(draft).collect())
    }

    /// The blocks that cannot be suggested, and those that must change together with one of them.
    fn barred(&self, links: &[Vec<usize>]) -> Vec<bool> {
        let fits = |span: Range<usize>| {
            let lines = self.lines_over(&span);
            self.hunks.hold(&lines) && (span.len() == 1 || lines.len() <= JOINED_LINES)
        };
        let mut steps_at = vec![Vec::new(); self.blocks.len()];
        let mut pending: Vec<usize> = (0..self.blocks.len()).filter(|&block| !fits(block..block + 1)).collect();
        for (step, blocks) in links.iter().enumerate() {
            blocks.iter().for_each(|&block| steps_at[block].push(step));
            if hull(blocks).is_some_and(|span| !fits(span)) {
                pending.extend(blocks);
            }
        }
        let mut is_barred = vec![false; self.blocks.len()];
        // Each step is followed once: one of them may have all the blocks of the file.
        let mut unfollowed: Vec<&[usize]> = links.iter().map(Vec::as_slice).collect();
        while let Some(block) = pending.pop() {
            is_barred[block] = true;
            pending.extend(take(&mut steps_at[block]).into_iter().flat_map(|step| take(&mut unfollowed[step])));
        }
        is_barred
    }

    /// The suggestion that mends a finding: the one over the last edit of its own fix, unless part of that is barred.
    fn span_of(&self, finding: &Finding, spans: &[Range<usize>], is_barred: &[bool]) -> Option<usize> {
        let edits = &finding.fix.as_ref()?.edits;
        if edits.iter().flat_map(|edit| self.blocks_at(&edit.range)).any(|block| is_barred[block]) {
            return None;
        }
        let lines = self.touched(edits.last()?);
        let span = spans.partition_point(|span| self.lines_over(span).end <= lines.start);
        (self.lines_over(spans.get(span)?).start < lines.end).then_some(span)
    }

    /// The fewest lines and their new text, if accepting that gives exactly the edited text.
    fn replacement(&self, lines: Lines, edits: impl Iterator<Item = &'a Edit>) -> Option<(Lines, String)> {
        let source = &self.file.source;
        let start = self.bytes(&lines).start;
        let old = &source.text[self.bytes(&lines)];
        let edits = edits.map(|edit| Edit::new(edit.range.start - start..edit.range.end - start, &edit.text));
        let new = apply(old, &edits.collect::<Vec<_>>());
        let [old, new] = [old, &new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());

        // A comment needs a line to stand on.
        let spare = old.len().checked_sub(1)?;
        let head = old.iter().zip(&new).take(spare).take_while(|(a, b)| a == b).count();
        let pairs = old[head..].iter().rev().zip(new[head..].iter().rev());
        let tail = pairs.take(spare - head).take_while(|(a, b)| a == b).count();
        let (lines, new) = (lines.start + head..lines.end - tail, &new[head..new.len() - tail]);

        let text: String = new.iter().flat_map(|line| line.lines().chain(["\n"])).collect();
        let is_exact = accept(&source.text, self.bytes(&lines), &text).text == new.concat();
        // A lone blank line reads as a deletion, and a byte-order mark would be lost with the first line.
        let is_understood =
            text != "\n" && !text.contains(['\r', '\0']) && (lines.start > 0 || source.encoding.is_plain());
        (self.is_utf8 && is_exact && is_understood && text.len() <= SUGGESTION_BYTES).then_some((lines, text))
    }

    /// The blocks with an edit that overlaps or touches these bytes.
    fn blocks_at(&self, bytes: &Range<usize>) -> Range<usize> {
        let first = self.blocks.partition_point(|block| block.edits[block.edits.len() - 1].range.end < bytes.start);
        first..self.blocks.partition_point(|block| block.edits[0].range.start <= bytes.end).max(first)
    }

    fn lines_over(&self, blocks: &Range<usize>) -> Lines {
        self.blocks[blocks.start].lines.start..self.blocks[blocks.end - 1].lines.end
    }

    fn bytes(&self, lines: &Lines) -> Range<usize> {
        self.index.range(lines.start).start..self.index.range(lines.end - 1).end
    }

    fn lines_of(&self, bytes: &Range<usize>) -> Lines {
        let last_byte = self.file.source.text.len().saturating_sub(1);
        let [first, last] = [bytes.start, bytes.end.saturating_sub(1).max(bytes.start)];
        self.index.line_of(first.min(last_byte))..self.index.line_of(last.min(last_byte)) + 1
    }

    /// The lines that an edit changes. Taking away a line break changes the next line too.
    fn touched(&self, edit: &Edit) -> Lines {
        let before = &self.file.source.text[..edit.range.start];
        let ends_line =
            if edit.text.is_empty() { before.is_empty() || before.ends_with('\n') } else { edit.text.ends_with('\n') };
        self.lines_of(&(edit.range.start..edit.range.end + usize::from(!ends_line)))
    }
}

fn hull(blocks: &[usize]) -> Option<Range<usize>> {
    Some(*blocks.iter().min()?..blocks.iter().max()? + 1)
}
