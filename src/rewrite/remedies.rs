//! From a draft's fault to the styles that could mend it, and what each costs the reader.

use super::deletion::statement_around;
use super::draft::Draft;
use super::judge::{Fault, Judge};
use super::layout::{Job, Style};
use super::quoting::escapes_in;
use crate::pattern::Code;

/// After a syntax error, parentheses are tried around each of this many captures alone.
const MAX_SUSPECTS: usize = 4;

/// A draft that was tried.
pub struct Attempt<'a> {
    pub judge: &'a Judge<'a>,
    pub job: &'a Job<'a>,
    pub style: &'a Style,
    pub draft: &'a Draft,
    pub fault: &'a Fault,
}

impl Attempt<'_> {
    /// Each style that differs from this one in one choice that could mend the fault.
    pub fn remedies(&self) -> Vec<Style> {
        let Self { judge, draft, fault, .. } = *self;
        let mut styles = self.brackets(&fault.captures, false);
        let suspects = draft.captures.iter().take(MAX_SUSPECTS);
        let suspects: Vec<Style> = suspects.flat_map(|capture| self.brackets(&[capture.atom], false)).collect();
        // A draft that merely does not stand by itself most likely wants parentheses as a whole.
        let is_whole_likelier = !fault.is_syntax_error && fault.because.is_none();
        let whole = self.brackets(&[], true);
        styles.extend(if is_whole_likelier { [whole, suspects] } else { [suspects, whole] }.concat());
        if let Some(code) = judge.code() {
            styles.extend(self.escapes(code));
            let may_continue = draft.text.starts_with(['(', '[', '`', '+', '-', '/', '*', '<']);
            styles.push(self.with(|style| {
                style.is_set_off |=
                    may_continue && code.syntax.is_terminator(";") && opens_statement(code, draft.old.start)
            }));
            styles.push(self.with(|style| style.is_requoted = !code.syntax.plain_interpolations.is_empty()));
            styles.push(self.with(|style| style.is_spelled_out = judge.is_shorthand(self.job.found.range.clone())));
        }
        let (text, start) = (judge.page.text, draft.old.start);
        let follows_dash = draft.text.contains('\n')
            && text[judge.page.line(start).start..start].bytes().all(|it| matches!(it, b' ' | b'-'));
        styles.extend([
            self.with(|style| style.takes_statement = !style.is_grouped),
            self.with(|style| style.is_flipped = true),
            self.with(|style| style.is_fresh = true),
            self.with(|style| style.is_by_column = follows_dash),
            self.with(|style| style.drops_comments = true),
        ]);
        styles.retain(|other| other != self.style);
        styles
    }

    /// For a draft that is fine: the styles that would leave no doubt how it is read, or do with fewer parentheses.
    pub fn improvements(&self) -> Vec<Style> {
        let mut styles = self.brackets(&self.fault.doubtful_captures, self.fault.is_doubtful);
        // A fault often blames more than its cause.
        if self.style.grouped.len() + usize::from(self.style.is_grouped) > 1 {
            let without = |atom: usize| self.with(|style| style.grouped.retain(|&it| it != atom));
            styles.extend(self.style.grouped.iter().take(MAX_SUSPECTS).map(|&atom| without(atom)));
            styles.push(self.with(|style| style.is_grouped = false));
        }
        styles.retain(|other| other != self.style);
        styles
    }

    /// Parentheses and the record's other brackets, around some captures and around the whole.
    fn brackets(&self, atoms: &[usize], tries_whole: bool) -> Vec<Style> {
        let Some(code) = self.judge.code() else { return Vec::new() };
        let (mut styles, is_bare) = (Vec::new(), tries_whole && !self.draft.is_bracketed());
        let matched = self.job.found.range.clone();
        let statement = statement_around(code, matched.clone());
        for (index, wrapper) in code.syntax.wrappers.iter().enumerate() {
            let rewrite = self.job.rewrite;
            // Of mere suspects, only one in a string is worth a trial.
            let may_fit = |atom: usize| {
                self.fault.captures.contains(&atom)
                    || self.fault.doubtful_captures.contains(&atom)
                    || rewrite.is_in_string(rewrite.atoms[atom].range.start)
            };
            let bare = atoms.iter().filter(|&&atom| may_fit(atom) && self.style.wrapped.iter().all(|it| it.0 != atom));
            styles.push(self.with(|style| {
                style.wrapped.extend(bare.map(|&atom| (atom, index)));
                // Within its brackets a capture is code again.
                style.escaped.retain(|escaped| style.wrapped.iter().all(|it| it.0 != escaped.0));
            }));
            let whole = statement.clone().filter(|_| wrapper.is_block).unwrap_or(matched.clone());
            if is_bare && code.stands_at(code.tree.covering(whole), &wrapper.at) {
                styles
                    .push(self.with(|style| (style.wrapper, style.takes_statement) = (Some(index), wrapper.is_block)));
            }
        }
        // These come last among equals, since several statements in parentheses may pass for one expression.
        if self.judge.may_group() {
            let is_statement = code.text[self.draft.old.clone()].ends_with(';');
            styles.push(self.with(|style| style.grouped.extend(atoms)));
            styles.push(self.with(|style| style.is_grouped |= is_bare && !is_statement));
        }
        styles
    }

    /// Each set of escapes for each capture in a string that has a use for it.
    fn escapes(&self, code: &Code<'_>) -> Vec<Style> {
        let rewrite = self.job.rewrite;
        let quoted = self.draft.captures.iter().filter(|it| rewrite.is_in_string(rewrite.atoms[it.atom].range.start));
        let mut styles = Vec::new();
        for capture in quoted.take(MAX_SUSPECTS) {
            let text = &code.text[capture.old.clone()];
            let useful = code.syntax.escapes.iter().enumerate().filter(|(_, set)| !escapes_in(text, &[set]).is_empty());
            styles.extend(useful.map(|(index, _)| self.with(|style| style.escaped.push((capture.atom, index)))));
        }
        styles
    }

    fn with(&self, change: impl FnOnce(&mut Style)) -> Style {
        fn tidy<T: Ord>(items: &mut Vec<T>) {
            items.sort_unstable();
            items.dedup();
        }
        let mut changed = self.style.clone();
        change(&mut changed);
        tidy(&mut changed.grouped);
        tidy(&mut changed.wrapped);
        tidy(&mut changed.escaped);
        changed
    }
}

/// Whether a statement starts here, after another that no `;` has ended.
fn opens_statement(code: &Code<'_>, offset: usize) -> bool {
    let leaf = code.tree.covering(offset..offset + 1);
    let starting =
        std::iter::once(leaf).chain(code.tree.ancestors(leaf)).take_while(|&id| code.piece(id).start() == offset);
    starting.last().and_then(|top| code.siblings(top)).is_some_and(|(family, index)| {
        index
            .checked_sub(1)
            .is_some_and(|before| code.is_named(family[before]) && !code.text_of(family[before]).ends_with(';'))
    })
}

pub fn cost(style: &Style) -> usize {
    let flags = [
        (style.takes_statement && style.wrapper.is_none(), 1),
        (style.is_flipped, 1),
        (style.is_by_column, 1),
        (style.is_requoted, 1),
        (style.is_spelled_out, 1),
        (style.is_grouped, 2),
        (style.wrapper.is_some(), 2),
        (style.is_set_off, 1),
        (style.is_fresh, 3),
        (style.drops_comments, 7),
    ];
    let flagged: usize = flags.into_iter().filter(|(is_on, _)| *is_on).map(|(_, weight)| weight).sum();
    flagged + style.escaped.len() + 2 * style.grouped.len() + 3 * style.wrapped.len()
}
