//! Drafts a replacement: the rewrite's atoms in order, taken from the source wherever the pattern has them too.

use std::ops::Range;
use std::sync::Arc;

use super::align::Alignment;
use super::deletion::{deletion, statement_around};
use super::draft::{Draft, Placed};
use super::gaps::Gap;
use super::page::Page;
use super::script::Script;
use super::writer::{Shift, Writer};
use crate::pattern::Match;

/// Transforms that feed each other can double a value each time.
pub const MAX_VALUE_BYTES: usize = 16 << 20;

/// One match to rewrite.
pub struct Job<'a> {
    pub found: &'a Match,
    /// The pattern that the match's trail belongs to.
    pub pattern: &'a Script,
    pub rewrite: &'a Script,
    /// The results of the rule's transforms.
    pub values: Vec<(Arc<str>, String)>,
}

/// The choices that make one draft differ from another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// The rewrite's atoms that get parentheses, in order.
    pub grouped: Vec<usize>,
    pub is_grouped: bool,
    /// Replace the statement around the match, with its `;`.
    pub takes_statement: bool,
    /// Optional parts go to the other side of what is inserted beside them.
    pub is_flipped: bool,
    /// Use the rewrite's own white space rather than the source's.
    pub is_fresh: bool,
    /// Later lines are indented as written, from the match's column.
    pub is_by_column: bool,
    pub drops_comments: bool,
}

impl Job<'_> {
    /// What an atom of the rewrite stands for, if it is a capture.
    pub(super) fn capture(&self, atom: usize) -> Option<Range<usize>> {
        let name = self.rewrite.atoms[atom].name.as_ref()?;
        let named =
            self.found.bindings.iter().find(|binding| binding.name == *name).map(|binding| binding.range.clone());
        named.or_else(|| {
            let hole = self.pattern.atoms.iter().find(|it| it.name.as_ref() == Some(name))?;
            self.found.trail.iter().find(|landing| landing.pattern == hole.range).map(|landing| landing.source.clone())
        })
    }
}

pub struct Layout<'a> {
    pub job: &'a Job<'a>,
    pub style: &'a Style,
    pub alignment: Alignment,
    pub out: Writer<'a>,
    /// How the lines of the source that was kept last have moved.
    pub shift: Shift,
}

/// `Err` says why no draft can be right.
pub fn draft(page: &Page<'_>, job: &Job<'_>, style: &Style) -> Result<Draft, String> {
    if job.values.iter().any(|(_, value)| value.len() > MAX_VALUE_BYTES) {
        return Err(format!("a transform is past the limit of {} MB", MAX_VALUE_BYTES >> 20));
    }
    let alignment = Alignment::new(page, job);
    if alignment.new.is_empty() {
        let mut draft = deletion(page, job.found.range.clone())?;
        draft.loss = lost_comment(page, &draft);
        return Ok(draft);
    }
    let matched = job.found.range.clone();
    let statement =
        page.code().filter(|_| style.takes_statement).and_then(|code| statement_around(code, matched.clone()));
    let old = statement.unwrap_or(matched.clone());
    let (prefix, suffix) = match (alignment.old.first(), alignment.old.last()) {
        (Some(first), Some(last)) => (old.start..first.1.start.max(old.start), last.1.end.min(old.end)..old.end),
        _ => (old.start..old.start, matched.end..old.end),
    };
    let mut layout = Layout { job, style, alignment, out: Writer::new(page, old), shift: Shift::None };
    layout.write(prefix, suffix);
    let dropped = layout.dropped_optional_part();
    let mut draft = layout.out.finish();
    draft.is_grouped = style.is_grouped;
    draft.loss = lost_comment(page, &draft).or(dropped);
    Ok(draft)
}

impl Layout<'_> {
    /// Before and after the pattern's atoms stands what it left out: modifiers, and a closing `;`.
    fn write(&mut self, prefix: Range<usize>, suffix: Range<usize>) {
        let first_kept = self.alignment.new.iter().position(|(_, partner)| partner.is_some());
        let prefix_before = first_kept.filter(|_| self.style.is_flipped).unwrap_or(0);
        let count = self.alignment.new.len();
        if self.style.is_grouped {
            self.out.write("(");
        }
        for index in 0..count {
            if index > 0 {
                self.write_gap(index);
            }
            if index == prefix_before {
                self.out.copy(prefix.clone(), true, &Shift::Like { old: prefix.start, new: self.out.len() });
            }
            if index == 0 {
                self.write_gap(index);
            }
            self.write_atom(index);
        }
        self.write_gap(count);
        let (written, last) = (&self.out.draft.text, self.alignment.new[count - 1]);
        let ends_itself =
            written.ends_with(';') || (written.ends_with('}') && last.1.is_none() && !self.style.is_flipped);
        if !(ends_itself && self.out.page.text[suffix.clone()].trim() == ";") {
            self.out.copy(suffix, true, &self.shift);
        }
        if self.style.is_grouped {
            self.out.write(")");
        }
    }

    fn write_atom(&mut self, index: usize) {
        let (job, (atom, partner)) = (self.job, self.alignment.new[index]);
        let kept = partner.map(|partner| self.alignment.old[partner].1.clone());
        let name = job.rewrite.atoms[atom].name.as_ref();
        let Some(source) = kept.clone().or_else(|| job.capture(atom)) else {
            let value =
                job.values.iter().find(|(known, _)| Some(known) == name).map(|(_, value)| value.replace("\r\n", "\n"));
            return self.out.write(value.as_deref().unwrap_or(job.rewrite.text_of(atom)));
        };
        let is_grouped = self.style.grouped.contains(&atom);
        if is_grouped {
            self.out.write("(");
        }
        let shift = Shift::Like { old: source.start, new: self.out.len() };
        let start = self.out.copy(source.clone(), kept.is_some(), &shift);
        if name.is_some() {
            let is_list = job
                .pattern
                .atoms
                .iter()
                .chain([&job.rewrite.atoms[atom]])
                .any(|it| it.name.as_ref() == name && it.is_list);
            self.out.draft.captures.push(Placed { atom, old: source, new: start..self.out.len(), is_list, is_grouped });
        }
        if is_grouped {
            self.out.write(")");
        }
        if kept.is_some() {
            self.shift = shift;
        }
    }

    fn dropped_optional_part(&self) -> Option<String> {
        let page = self.out.page;
        let gaps =
            self.alignment.old.windows(2).map(|pair| Gap::new(page, pair[0].1.end..pair[1].1.start.max(pair[0].1.end)));
        let lost = gaps.filter_map(|gap| gap.code).find(|code| !is_copied(&self.out.draft, code.start))?;
        Some(format!("it drops `{}`, which the pattern leaves out", &page.text[lost]))
    }
}

fn lost_comment(page: &Page<'_>, draft: &Draft) -> Option<String> {
    let is_lost = |comment: &Range<usize>| !is_copied(draft, comment.start);
    page.comments(draft.old.clone()).iter().any(is_lost).then(|| "it would lose a comment".to_owned())
}

fn is_copied(draft: &Draft, offset: usize) -> bool {
    let mut all = draft.copies.iter().map(|copy| copy.stretch);
    let first = draft.copies.partition_point(|copy| copy.stretch.old + copy.stretch.len <= offset);
    let holds = |stretch: crate::text::Unchanged| (stretch.old..stretch.old + stretch.len).contains(&offset);
    // Copies are nearly always in the order of the source, so one probe spares the search through all.
    draft.copies.get(first).is_some_and(|copy| holds(copy.stretch)) || all.any(holds)
}
