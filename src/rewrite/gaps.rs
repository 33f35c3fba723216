//! What goes between two atoms of a draft: the source's own spacing and comments where they still fit, else the
//! rewrite's.

use std::ops::Range;

use super::layout::Layout;
use super::page::Page;
use super::writer::Shift;
use crate::pattern::{is_closer, is_opener, trimmed};

/// The source between two atoms of the pattern.
#[derive(Clone, Default)]
pub struct Gap {
    range: Range<usize>,
    /// From the first to the last thing in it that must not be lost: comments and optional parts.
    content: Option<Range<usize>>,
    /// The first optional part.
    pub code: Option<Range<usize>>,
    /// A trailing separator.
    separator: Option<Range<usize>>,
}

/// A gap with the white space that the pattern has there.
struct Spaced<'a> {
    gap: Gap,
    pattern: &'a str,
}

impl Gap {
    pub fn new(page: &Page<'_>, range: Range<usize>) -> Self {
        let mut gap = Self { range: range.clone(), ..Self::default() };
        if trimmed(page.text, range.clone()).is_empty() {
            return gap;
        }
        let mut at = range.start;
        for comment in page.comments(range.clone()).into_iter().chain(std::iter::once(range.end..range.end)) {
            let between = trimmed(page.text, at..comment.start);
            at = comment.end;
            let code = match &page.text[between.clone()] {
                "" | ";" => None,
                token if page.is_separator(token) => gap.separator.replace(between).and(None),
                _ => Some(between),
            };
            gap.code = gap.code.or(code.clone());
            for solid in code.into_iter().chain([comment]).filter(|solid| !solid.is_empty()) {
                gap.content = Some(gap.content.map_or(solid.start, |content| content.start)..solid.end);
            }
        }
        gap
    }
}

impl<'a> Layout<'a> {
    /// Writes what comes before the rewrite's atom at `index`, or after the last one.
    pub(super) fn write_gap(&mut self, index: usize) {
        let (old, new) = (&self.alignment.old, &self.alignment.new);
        // The atoms that differ around here, on both sides. Either range may be empty.
        let before = new[..index].iter().rposition(|atom| atom.1.is_some());
        let after = new[index..].iter().position(|atom| atom.1.is_some()).map(|it| index + it);
        let added = before.map_or(0, |it| it + 1)..after.unwrap_or(new.len());
        let removed =
            before.and_then(|it| new[it].1).map_or(0, |it| it + 1)..after.and_then(|it| new[it].1).unwrap_or(old.len());
        if index == 0 || index == new.len() {
            if added.is_empty() && !removed.is_empty() {
                if index == 0 { self.keep_leading(removed.end) } else { self.keep_trailing(removed.start) }
            }
            return;
        }
        let range = self.job.rewrite.gap(new[index - 1].0, new[index].0);
        let wanted = &self.job.rewrite.text[range.clone()];
        if self.job.rewrite.is_in_string(range.start) {
            return self.out.write(wanted);
        }
        if !wanted.is_empty() {
            self.out.keep_apart();
        }
        if let Some(at) = self.inner_break(index, &added, &removed).filter(|_| !wanted.contains('\n')) {
            return self.merge(index, Spaced { pattern: wanted, ..self.spaced(at) }, wanted);
        }
        match (added.is_empty(), removed.is_empty()) {
            (true, true) => self.merge(index, self.spaced(removed.end), wanted),
            (true, false) => self.close_up(index, removed, wanted),
            (false, true) if index == added.start || index == added.end => {
                self.open_up(index, added, removed.end, wanted)
            }
            (false, false) if index == added.start => {
                self.beside_replaced(index, removed.start, (removed.start, index), wanted)
            }
            (false, false) if index == added.end => {
                self.beside_replaced(index, removed.end, (removed.end - 1, index - 1), wanted)
            }
            (false, _) => self.write_fresh(wanted),
        }
    }

    /// A line break just inside a bracket that goes is still wanted inside the one that is left. Returns the atom of
    /// the pattern that it precedes.
    fn inner_break(&self, index: usize, added: &Range<usize>, removed: &Range<usize>) -> Option<usize> {
        let old_text = |at: usize| self.job.pattern.text_of(self.alignment.old[at].0);
        let has_break = |&at: &usize| self.out.page.text[self.spaced(at).gap.range].contains('\n');
        let inner = if index == added.end && is_opener(self.new_text(index - 1)) {
            removed.clone().filter(|&at| is_opener(old_text(at))).map(|at| at + 1).find(has_break)
        } else if index == added.start && is_closer(self.new_text(index)) {
            removed.clone().rev().filter(|&at| is_closer(old_text(at)) && old_text(at) != ">").find(has_break)
        } else {
            None
        }?;
        // It must be the bracket's own list that stays, and no comment may be passed over.
        let between = if index == added.end && is_opener(self.new_text(index - 1)) {
            inner..removed.end
        } else {
            removed.start..inner
        };
        let is_blank = |at: usize| at == inner || self.spaced(at).gap.content.is_none();
        let is_list_kept = between.into_iter().all(|at| is_opener(old_text(at)) || is_closer(old_text(at)));
        (is_list_kept && (removed.start..=removed.end).all(is_blank)).then_some(inner)
    }

    /// The gap before the pattern's atom at `index`; an empty one at either end.
    fn spaced(&self, index: usize) -> Spaced<'a> {
        let (old, pattern) = (&self.alignment.old, self.job.pattern);
        let Some((before, after)) = index.checked_sub(1).map(|it| &old[it]).zip(old.get(index)) else {
            return Spaced { gap: Gap::default(), pattern: "\0" };
        };
        let mut gap = Gap::new(self.out.page, before.1.end..after.1.start.max(before.1.end));
        if self.style.drops_comments && gap.code.is_none() && gap.content.is_some() {
            gap = Gap::default();
        }
        Spaced { gap, pattern: &pattern.text[pattern.gap(before.0, after.0)] }
    }

    /// The source's gap, changed only as far as the rewrite's differs from the pattern's.
    fn merge(&mut self, index: usize, Spaced { gap, pattern }: Spaced<'_>, wanted: &str) {
        let source = &self.out.page.text[gap.range.clone()];
        let (breaks, wants_break) = (source.contains('\n'), wanted.contains('\n'));
        let is_plain = gap.content.is_none();
        if is_plain && (self.style.is_fresh || gap.range == (0..0)) {
            self.write_fresh(wanted);
        } else if pattern == wanted {
            let shift = if wants_break { Shift::None } else { std::mem::replace(&mut self.shift, Shift::None) };
            self.keep(index, &gap, gap.range.clone(), &shift);
            self.shift = shift;
        } else if wants_break && breaks {
            let shift =
                Shift::To { old: gap.range.end, new: self.indent(wanted.rsplit('\n').next().unwrap_or_default()) };
            self.keep(index, &gap, gap.range.clone(), &shift);
        } else if wants_break || (is_plain && (!breaks || pattern.contains('\n'))) {
            let solid = gap.content.iter().chain(&gap.separator).map(|it| it.end).max();
            self.keep(index, &gap, gap.range.start..solid.unwrap_or(gap.range.start), &Shift::None);
            self.write_fresh(wanted);
        } else {
            self.keep(index, &gap, gap.range.clone(), &Shift::None);
        }
    }

    /// One gap takes the place of the two around the atoms that are removed.
    fn close_up(&mut self, index: usize, removed: Range<usize>, wanted: &str) {
        let text = self.out.page.text;
        let (mut left, mut right) = (self.spaced(removed.start), self.spaced(removed.end));
        let first_removed = self.job.pattern.text_of(self.alignment.old[removed.start].0);
        // A comment after the comma is about the element before the comma.
        if self.out.page.is_separator(first_removed) && removed.len() > 1 {
            let beyond = self.spaced(removed.start + 1).gap;
            if let (Some(content), None) = (beyond.content, &beyond.code) {
                left.gap = Gap { range: left.gap.range.start..beyond.range.end, content: Some(content), ..left.gap };
            }
        }
        if self.is_about_what_precedes(&right.gap) {
            right.gap = Gap::default();
        }
        let Some(content) = left.gap.content.clone() else {
            let ends_list = is_closer(self.new_text(index));
            let is_emptied = ends_list && is_opener(self.new_text(index - 1));
            return match right.gap.content {
                Some(_) => self.merge(index, right, wanted),
                None if is_emptied => self.write_fresh(wanted),
                None if right.pattern == wanted && (ends_list || left.pattern != wanted) => {
                    self.merge(index, right, wanted)
                }
                None if left.pattern == wanted => self.merge(index, left, wanted),
                None => self.write_fresh(wanted),
            };
        };
        let right_break = text[right.gap.range.clone()].find(['\r', '\n']).map(|at| right.gap.range.start + at);
        let ends_line = text[content.end..left.gap.range.end].contains('\n');
        match (right_break, &right.gap.content) {
            (Some(at), _) if ends_line && right.gap.content.as_ref().is_none_or(|it| it.start > at) => {
                self.out.copy(left.gap.range.start..content.end, true, &Shift::None);
                self.merge(
                    index,
                    Spaced { gap: Gap::new(self.out.page, at..right.gap.range.end), pattern: right.pattern },
                    wanted_break(wanted, right.pattern),
                );
            }
            (_, Some(rest)) => {
                self.out.copy(left.gap.range, true, &Shift::None);
                self.keep(index, &right.gap, rest.start..right.gap.range.end, &Shift::None);
            }
            _ if ends_line => self.merge(index, left, wanted),
            _ => {
                self.out.copy(left.gap.range.start..content.end, true, &Shift::None);
                self.write_fresh(wanted);
            }
        }
    }

    /// The one gap before the pattern's atom at `at` goes to one side of the atoms that are added.
    fn open_up(&mut self, index: usize, added: Range<usize>, at: usize, wanted: &str) {
        let (spaced, new) = (self.spaced(at), &self.alignment.new);
        if added.start == 0 || added.end == new.len() {
            return self.write_fresh(wanted);
        }
        let wanted_at = |index: usize| &self.job.rewrite.text[self.job.rewrite.gap(new[index - 1].0, new[index].0)];
        let goes_right = if spaced.gap.code.is_some() {
            self.style.is_flipped
        } else if spaced.gap.content.is_some() && wanted_at(added.start).contains('\n') {
            !self.is_about_what_precedes(&spaced.gap)
        } else {
            is_closer(self.new_text(added.end)) || wanted_at(added.start) != spaced.pattern
        };
        // A list with one element to a line stays one.
        let is_per_line = spaced.gap.content.is_none()
            && spaced.gap.separator.is_none()
            && self.out.page.text[spaced.gap.range.clone()].contains('\n');
        if goes_right == (index == added.end) {
            self.merge(index, spaced, wanted);
        } else if is_per_line
            && !goes_right
            && !self.style.is_fresh
            && self.out.page.is_separator(self.new_text(index - 1))
        {
            self.out.copy(spaced.gap.range, false, &self.shift);
        } else {
            self.write_fresh(wanted);
        }
    }

    /// The gap before the pattern's atom at `at`, between an atom that stays and a pair of which one replaces the other.
    fn beside_replaced(&mut self, index: usize, at: usize, (old, new): (usize, usize), wanted: &str) {
        let role = |token: &str| (is_opener(token), is_closer(token), self.out.page.is_separator(token));
        let is_alike = role(self.job.pattern.text_of(self.alignment.old[old].0)) == role(self.new_text(new));
        let spaced = self.spaced(at);
        if spaced.gap.content.is_some() || (is_alike && (spaced.pattern == wanted || wanted.contains('\n'))) {
            self.merge(index, spaced, wanted);
        } else {
            self.write_fresh(wanted);
        }
    }

    /// The match lost its start. What stood just before the first atom that stays, stays too.
    fn keep_leading(&mut self, first_kept: usize) {
        let gap = self.spaced(first_kept).gap;
        if let Some(content) = gap.content.clone().filter(|_| !self.is_about_what_precedes(&gap)) {
            self.out.copy(content.start..gap.range.end, true, &Shift::Like { old: gap.range.end, new: 0 });
        }
    }

    /// The match lost its end. What stood just after the last atom that stays, stays too.
    fn keep_trailing(&mut self, first_removed: usize) {
        let (text, gap) = (self.out.page.text, self.spaced(first_removed).gap);
        let Some(content) = gap.content.clone() else { return };
        let old_end = self.out.draft.old.end;
        let needs_break = text[content.end..gap.range.end].contains('\n')
            && !text[old_end..self.out.page.line(old_end).end].trim().is_empty();
        let shift = std::mem::replace(&mut self.shift, Shift::None);
        self.keep(
            self.alignment.new.len(),
            &gap,
            gap.range.start..if needs_break { gap.range.end } else { content.end },
            &shift,
        );
    }

    /// Whether the gap opens with a comment that ends the line of the code before it.
    fn is_about_what_precedes(&self, gap: &Gap) -> bool {
        let text = self.out.page.text;
        gap.code.is_none()
            && gap.content.as_ref().is_some_and(|content| {
                !text[gap.range.start..content.start].contains('\n')
                    && text[content.start..gap.range.end].contains('\n')
            })
    }

    /// Copies a part of a gap. Its trailing separator stays only at the end of a list that still has elements.
    fn keep(&mut self, index: usize, gap: &Gap, part: Range<usize>, shift: &Shift) {
        let Some(separator) = gap.separator.clone().filter(|it| part.start <= it.start && it.end <= part.end) else {
            self.out.copy(part, true, shift);
            return;
        };
        self.out.copy(part.start..separator.start, true, shift);
        let (before, after) = (self.new_text(index - 1), self.new_text(index));
        if is_closer(after) && !is_opener(before) && !self.out.page.is_separator(before) && !self.style.is_fresh {
            let at = self.out.copy(separator.clone(), true, shift);
            self.out.draft.separators.push((separator.start, at));
        }
        self.out.copy(separator.end..part.end, true, shift);
    }

    /// The rewrite's own white space, indented to where the match stands.
    fn write_fresh(&mut self, wanted: &str) {
        match wanted.rsplit_once('\n') {
            Some((blank_lines, indent)) => {
                let text = "\n".repeat(blank_lines.matches('\n').count() + 1) + &self.indent(indent);
                self.out.write(&text);
            }
            None => self.out.write(wanted),
        }
    }

    /// The indentation in the source for a line that the rewrite indents by `written`.
    fn indent(&self, written: &str) -> String {
        let (page, start) = (self.out.page, self.out.draft.old.start);
        if self.style.is_by_column {
            return " ".repeat(start - page.line(start).start) + written;
        }
        let base = page.indentation(start).to_owned() + &self.block_indent;
        match self.job.rewrite.indent_unit.as_deref().zip(page.indent_unit()) {
            Some((own, theirs)) => format!("{base}{}", theirs.repeat(written.len() / own.len())),
            None => format!("{base}{written}"),
        }
    }

    fn new_text(&self, index: usize) -> &'a str {
        self.alignment.new.get(index).map_or("", |&(atom, _)| self.job.rewrite.text_of(atom))
    }
}

/// A line that ends in a comment must end, whatever the rewrite says.
fn wanted_break<'a>(wanted: &'a str, pattern: &'a str) -> &'a str {
    if wanted.contains('\n') { wanted } else { pattern }
}
