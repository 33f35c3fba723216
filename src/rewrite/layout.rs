//! Drafts a replacement: the rewrite's atoms in order, taken from the source wherever the pattern has them too.

use std::ops::Range;
use std::sync::Arc;

use super::align::Alignment;
use super::deletion::{deletion, statement_around};
use super::draft::{Draft, Placed};
use super::gaps::Gap;
use super::page::Page;
use super::quoting::{escapes_in, other_quote};
use super::script::Script;
use super::writer::{Shift, Writer};
use crate::language::{Escapes, Syntax, Wrapper};
use crate::pattern::{Code, Match};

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
    /// Whether the rule finds a name only as some kinds of node, and so not as the key of a shorthand too.
    pub is_for_kinds: bool,
}

/// The choices that make one draft differ from another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Style {
    /// The rewrite's atoms that get parentheses, in order.
    pub grouped: Vec<usize>,
    pub is_grouped: bool,
    /// The same for the record's other brackets, by their index.
    pub wrapped: Vec<(usize, usize)>,
    pub wrapper: Option<usize>,
    /// Atoms, each with the index of a set of the record's escapes.
    pub escaped: Vec<(usize, usize)>,
    /// Code in a string takes the other quote for its own strings.
    pub is_requoted: bool,
    /// The match is a shorthand, and stays as the key: `old: fresh`.
    pub is_spelled_out: bool,
    /// A `;` keeps it from continuing the line before.
    pub is_set_off: bool,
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
    syntax: Option<&'a Syntax>,
    /// What lines are indented by beyond the match, within a new block.
    pub block_indent: String,
    pub alignment: Alignment,
    pub out: Writer<'a>,
    /// How the lines of the source that was kept last have moved.
    pub shift: Shift,
}

/// `code` is the file's tree, also for a template. `Err` says why no draft can be right.
pub fn draft(page: &Page<'_>, code: Option<&Code<'_>>, job: &Job<'_>, style: &Style) -> Result<Draft, String> {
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
    let statement = code.filter(|_| style.takes_statement).and_then(|code| statement_around(code, matched.clone()));
    let old = statement.unwrap_or(matched.clone());
    let (prefix, suffix) = match (alignment.old.first(), alignment.old.last()) {
        (Some(first), Some(last)) => (old.start..first.1.start.max(old.start), last.1.end.min(old.end)..old.end),
        _ => (old.start..old.start, matched.end..old.end),
    };
    let syntax = code.map(|code| code.syntax);
    let (out, block_indent) = (Writer::new(page, old), String::new());
    let mut layout = Layout { job, style, syntax, block_indent, alignment, out, shift: Shift::None };
    layout.write_in_brackets(prefix, suffix);
    let dropped = layout.dropped_optional_part();
    let mut draft = layout.out.finish();
    (draft.is_grouped, draft.wrapper) = (style.is_grouped, style.wrapper);
    draft.loss = lost_comment(page, &draft).or(dropped);
    Ok(draft)
}

impl<'a> Layout<'a> {
    fn write_in_brackets(&mut self, prefix: Range<usize>, suffix: Range<usize>) {
        let (page, old) = (self.out.page, self.out.draft.old.clone());
        let wrapper = self.wrapper(self.style.wrapper);
        let (open, close) = brackets(wrapper, self.style.is_grouped);
        let (mut open, mut close) = (open.to_owned(), close.to_owned());
        if wrapper.is_some_and(|it| it.is_block) && self.job.rewrite.text.contains('\n') {
            let indent = page.indentation(old.start);
            self.block_indent = page.indent_unit().unwrap_or("    ").to_owned();
            open = format!("{}\n{indent}{}", open.trim_end(), self.block_indent);
            close = format!("\n{indent}{}", close.trim_start_matches([';', ' ']));
        }
        if self.style.is_spelled_out {
            open = format!("{}: {open}", &page.text[old]);
        }
        self.out.write(if self.style.is_set_off { ";" } else { "" });
        self.out.write(&open);
        let start = self.out.len();
        self.write(prefix, suffix);
        self.out.draft.inner = start..self.out.len();
        if self.style.is_requoted {
            self.requote();
        }
        self.out.write(&close);
    }

    fn wrapper(&self, index: Option<usize>) -> Option<&'a Wrapper> {
        self.syntax?.wrappers.get(index?)
    }

    /// Swaps the quotes of the captures that the rewrite puts into a string or, if there are none, of all of it.
    fn requote(&mut self) {
        let (rewrite, draft) = (self.job.rewrite, &mut self.out.draft);
        let quoted = draft.captures.iter().filter(|it| rewrite.is_in_string(rewrite.atoms[it.atom].range.start));
        let is_code = |range: &Range<usize>| draft.text[..range.start].trim_end_matches('(').ends_with('{');
        let mut ranges: Vec<Range<usize>> = quoted.map(|capture| capture.new.clone()).filter(is_code).collect();
        ranges.extend(ranges.is_empty().then(|| draft.inner.clone()));
        for range in ranges {
            let Some((own, other)) = other_quote(&draft.text[range.clone()]) else { continue };
            draft.text.replace_range(range.clone(), &draft.text[range.clone()].replace(own, other));
            let changed = draft.copies.iter_mut().filter(|copy| range.contains(&copy.stretch.new));
            changed.for_each(|copy| copy.is_in_place = false);
        }
    }

    /// Before and after the pattern's atoms stands what it left out: modifiers, and a closing `;`.
    fn write(&mut self, prefix: Range<usize>, suffix: Range<usize>) {
        let first_kept = self.alignment.new.iter().position(|(_, partner)| partner.is_some());
        let prefix_before = first_kept.filter(|_| self.style.is_flipped).unwrap_or(0);
        let count = self.alignment.new.len();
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
        let keeps_semicolon = self.style.is_flipped || self.syntax.is_some_and(|it| it.blocks_have_values);
        let ends_itself = written.ends_with(';') || (written.ends_with('}') && last.1.is_none() && !keeps_semicolon);
        if !(ends_itself && self.out.page.text[suffix.clone()].trim() == ";") {
            self.out.copy(suffix, true, &self.shift);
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
        let wrapper = self.style.wrapped.iter().find(|it| it.0 == atom).map(|it| it.1);
        let (open, close) = brackets(self.wrapper(wrapper), is_grouped);
        self.out.write(open);
        let shift = Shift::Like { old: source.start, new: self.out.len() };
        let (start, escapes) = self.copy_capture(atom, source.clone(), kept.is_some(), &shift);
        if name.is_some() {
            let is_list = job
                .pattern
                .atoms
                .iter()
                .chain([&job.rewrite.atoms[atom]])
                .any(|it| it.name.as_ref() == name && it.is_list);
            let (new, is_grouped) = (start..self.out.len(), is_grouped && wrapper.is_none());
            self.out.draft.captures.push(Placed { atom, old: source, new, is_list, is_grouped, wrapper, escapes });
        }
        self.out.write(close);
        if kept.is_some() {
            self.shift = shift;
        }
    }

    /// Returns where the copy starts, and where it got escapes.
    fn copy_capture(
        &mut self,
        atom: usize,
        source: Range<usize>,
        is_in_place: bool,
        shift: &Shift,
    ) -> (usize, Vec<usize>) {
        let chosen = self.style.escaped.iter().filter(|it| it.0 == atom);
        let sets: Vec<&Escapes> = chosen.filter_map(|it| self.syntax?.escapes.get(it.1)).collect();
        if sets.is_empty() {
            return (self.out.copy(source, is_in_place, shift), Vec::new());
        }
        let (start, mut at, mut escapes) = (self.out.len(), source.start, Vec::new());
        for (plain, escaped) in escapes_in(&self.out.page.text[source.clone()], &sets) {
            self.out.copy(at..source.start + plain.start, is_in_place, &Shift::None);
            escapes.push(self.out.len());
            self.out.write(escaped);
            at = source.start + plain.end;
        }
        self.out.copy(at..source.end, is_in_place, &Shift::None);
        (start, escapes)
    }

    fn dropped_optional_part(&self) -> Option<String> {
        let page = self.out.page;
        let gaps =
            self.alignment.old.windows(2).map(|pair| Gap::new(page, pair[0].1.end..pair[1].1.start.max(pair[0].1.end)));
        let lost = gaps.filter_map(|gap| gap.code).find(|code| !is_copied(&self.out.draft, code.start))?;
        Some(format!("it drops `{}`, which the pattern leaves out", &page.text[lost]))
    }
}

fn brackets(wrapper: Option<&Wrapper>, is_grouped: bool) -> (&str, &str) {
    match wrapper {
        Some(wrapper) => (&wrapper.open, &wrapper.close),
        None if is_grouped => ("(", ")"),
        None => ("", ""),
    }
}

fn lost_comment(page: &Page<'_>, draft: &Draft) -> Option<String> {
    let is_lost = |comment: &Range<usize>| !is_copied(draft, comment.start);
    page.comments(draft.old.clone())
        .iter()
        .any(is_lost)
        .then(|| "it would lose a comment".to_owned())
        .or_else(|| disturbed_line(page, draft))
}

/// A line that a repair passed over, such as an `#if`, is about the code on both sides of it.
fn disturbed_line(page: &Page<'_>, draft: &Draft) -> Option<String> {
    let (code, text) = (page.code()?, page.text);
    let kind = code.syntax.grammar.passed_over()?;
    let new_offset = |old: usize| {
        let mut kept = draft.copies.iter().filter(|copy| copy.is_in_place).map(|copy| copy.stretch);
        kept.find(|it| (it.old..it.old + it.len).contains(&old)).map(|it| it.new + old - it.old)
    };
    let is_disturbed = |line: &Range<usize>| {
        let around =
            text[..line.start].trim_end().len().saturating_sub(1)..text.len() - text[line.end..].trim_start().len();
        let is_captured = draft.captures.iter().any(|it| it.old.start <= line.start && line.end <= it.old.end);
        let solid = |bytes: &[u8]| bytes.iter().filter(|byte| !byte.is_ascii_whitespace()).count();
        let written = || draft.text.as_bytes().get(new_offset(around.start)?..new_offset(around.end)?);
        line.start > draft.old.start
            && text[line.end..around.end].contains('\n')
            && !is_captured
            && written().map(solid) != Some(solid(&text.as_bytes()[around.clone()]))
    };
    let passed = code.nodes_within(draft.old.clone()).filter(|&id| code.tree[id].kind == kind);
    let line = passed.map(|id| code.tree[id].range()).find(is_disturbed)?;
    Some(format!("it changes the code beside `{}`", text[line].lines().next().unwrap_or_default()))
}

fn is_copied(draft: &Draft, offset: usize) -> bool {
    let mut all = draft.copies.iter().map(|copy| copy.stretch);
    let first = draft.copies.partition_point(|copy| copy.stretch.old + copy.stretch.len <= offset);
    let holds = |stretch: crate::text::Unchanged| (stretch.old..stretch.old + stretch.len).contains(&offset);
    // Copies are nearly always in the order of the source, so one probe spares the search through all.
    draft.copies.get(first).is_some_and(|copy| holds(copy.stretch)) || all.any(holds)
}
