//! Applies drafts on trial, parses the result, and says what is wrong with each.

use std::cell::{Cell, OnceCell};
use std::ops::Range;

use super::context::Context;
use super::demands;
use super::draft::{Draft, Edited};
use super::errors::errors;
use super::page::Page;
use super::replacement::Replacement;
use crate::language::{Lexicon, SyntaxTree};
use crate::parse::{NodeId, Stop};
use crate::pattern::Code;
use crate::template::Outline;
use crate::text::{Unchanged, line_start};

/// What the trials of one rule's fixes in one file may cost, in bytes copied: this much, and more for each byte.
const BUDGET: usize = 2 << 30;
const BUDGET_PER_BYTE: usize = 4000;
/// A trial costs the file's length, and these.
const TRIAL_COST: usize = 20_000;
const COST_PER_PARSED_NODE: usize = 120;
const AMBIGUITY_FACTOR: usize = 4;
/// Nothing of an earlier parse is reused in a file with syntax errors.
const RECOVERY_FACTOR: usize = 10;

/// Shared by all passes over a file, since fixes inside each other take one pass each.
pub struct Budget(Cell<Option<usize>>);

impl Budget {
    pub fn for_text(text: &str) -> Self {
        Self(Cell::new(Some(BUDGET + BUDGET_PER_BYTE * text.len())))
    }

    pub fn is_spent(&self) -> bool {
        self.0.get().is_none()
    }

    fn spend(&self, cost: usize) {
        self.0.update(|left| left?.checked_sub(cost));
    }
}

pub struct Judge<'a> {
    pub page: &'a Page<'a>,
    /// The file's tree, if its language has a grammar. A template's fix is held against it too.
    tree: Option<(&'a Code<'a>, &'a SyntaxTree)>,
    lexicon: &'a Lexicon,
    budget: &'a Budget,
    /// How many the file has as it is.
    errors: OnceCell<usize>,
    /// For a template, that of the file as it is.
    outline: OnceCell<Outline>,
}

/// What is wrong with one draft.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fault {
    /// Atoms of the rewrite whose captures are read differently.
    pub captures: Vec<usize>,
    /// The draft does not stand by itself, or the code around it is read differently.
    pub is_misplaced: bool,
    pub is_syntax_error: bool,
    /// It is fine, but may not be read as it is meant.
    pub is_doubtful: bool,
    pub doubtful_captures: Vec<usize>,
    /// What the record says of the position that it misses.
    pub because: Option<String>,
}

pub enum Verdict {
    /// For each draft. Where several were tried, a fault may still be a neighbour's.
    Faults(Vec<Fault>),
    /// The result does not parse. This draft is the likeliest cause.
    Broken(Option<usize>),
    OverBudget,
}

impl Fault {
    pub fn is_fatal(&self) -> bool {
        !self.captures.is_empty() || self.is_misplaced || self.is_syntax_error
    }
}

impl<'a> Judge<'a> {
    pub fn new(
        page: &'a Page<'a>,
        tree: Option<(&'a Code<'a>, &'a SyntaxTree)>,
        lexicon: &'a Lexicon,
        budget: &'a Budget,
    ) -> Self {
        Self { page, tree, lexicon, errors: OnceCell::new(), outline: OnceCell::new(), budget }
    }

    pub(super) fn code(&self) -> Option<&'a Code<'a>> {
        self.tree.map(|(code, _)| code)
    }

    pub(super) fn may_group(&self) -> bool {
        self.code().is_some_and(|code| code.syntax.groups.as_ref().is_none_or(|groups| !groups.is_empty()))
    }

    /// Whether a range is a name that is both a key and its value.
    pub(super) fn is_shorthand(&self, range: Range<usize>) -> bool {
        self.code().filter(|code| !code.syntax.shorthands.is_empty()).is_some_and(|code| {
            let node = code.tree.covering(range.clone());
            let is_name = code.tree[node].is_leaf() && code.piece(node).range() == range;
            is_name && code.layers(code.outermost(node)).any(|id| code.syntax.shorthands.contains(code.tree[id].kind))
        })
    }

    /// Whether the drafts, which are sorted and do not overlap, are right when applied together.
    pub fn accepts(&self, drafts: &[&Draft]) -> bool {
        matches!(self.try_out(drafts), Verdict::Faults(faults) if !faults.iter().any(Fault::is_fatal))
    }

    pub(super) fn try_out(&self, drafts: &[&Draft]) -> Verdict {
        let is_recovered = self.tree.is_some_and(|(_, tree)| tree.is_recovered());
        self.budget.spend(self.page.text.len() * if is_recovered { RECOVERY_FACTOR } else { 1 } + TRIAL_COST);
        if self.budget.is_spent() {
            return Verdict::OverBudget;
        }
        let edited = Edited::new(self.page.text, drafts);
        if self.page.code().is_none() && self.breaks_outline(&edited) {
            return Verdict::Broken(None);
        }
        let Some((old, before)) = self.tree else { return Verdict::Faults(vec![Fault::default(); drafts.len()]) };
        let syntax = old.syntax;
        let last_before = |at: usize| edited.regions.partition_point(|region| region.start <= at).checked_sub(1);
        let earlier = Some((before, &edited.unchanged[..]));
        let strict = syntax.parse_strictly(&edited.text, earlier);
        // A parse that stops has no count of nodes. It has parsed at least the line of the error.
        let parsed = match &strict {
            Ok(after) => work_of(after),
            Err(Stop::Syntax { at, .. }) => at - line_start(&edited.text, *at),
            Err(Stop::Undecided) => work_of(before),
        };
        self.budget.spend(parsed * COST_PER_PARSED_NODE);
        let after = match strict {
            Err(Stop::Syntax { at, .. }) if !before.tree().has_errors() => return Verdict::Broken(last_before(at)),
            strict => strict.or_else(|_| syntax.parse(&edited.text, earlier)),
        };
        let Ok(after) = after else { return Verdict::Broken(None) };
        // A guess at what a macro means could also make sense of what the fix broke.
        if after.guesses() > before.guesses() {
            return Verdict::Broken(None);
        }
        let (known, found) =
            (self.errors.get_or_init(|| errors(syntax, before.tree()).len()), errors(syntax, after.tree()));
        if found.len() > *known {
            return Verdict::Broken(found.first().filter(|_| *known == 0).and_then(|&at| last_before(at)));
        }
        let new = Code::new(syntax, &edited.text, after.tree());
        let context = Context { old, new: &new, drafts, edited: &edited };
        let faults = if self.page.code().is_some() {
            Some(faults(&context, self.lexicon))
        } else {
            template_faults(&context, self.lexicon)
        };
        let Some(mut faults) = faults else { return Verdict::Broken(None) };
        demands::add_faults(&context, &mut faults);
        Verdict::Faults(faults)
    }

    /// Whether a template's fix leaves something open, or runs a comment or a string over the code that follows it.
    fn breaks_outline(&self, edited: &Edited) -> bool {
        let before = self.outline.get_or_init(|| Outline::new(self.page.text, self.lexicon));
        let after = Outline::new(&edited.text, self.lexicon);
        let is_swallowed = |kept: &Unchanged| {
            let blanks = self.page.text[kept.old..].bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
            blanks < kept.len && after.is_in_comment(kept.new + blanks) && !before.is_in_comment(kept.old + blanks)
        };
        // Two fixes that each leave a quote open close each other's, so the text as a whole shows no flaw.
        let new_page = Page::of_outline(&edited.text, &after);
        let is_requoted =
            |kept: &Unchanged| self.page.is_within_string(kept.old) != new_page.is_within_string(kept.new);
        (self.tree.is_none() && after.flaws() > before.flaws())
            || edited.unchanged.iter().any(|kept| is_swallowed(kept) || is_requoted(kept))
    }
}

/// In nodes that were built. One of another reading takes far more work than one of a plain parse.
fn work_of(parsed: &SyntaxTree) -> usize {
    let tree = parsed.tree();
    tree.nodes().len().saturating_sub(parsed.reused()) + AMBIGUITY_FACTOR * tree.other_nodes().len()
}

fn replacements<'a>(context: &Context<'a>) -> impl Iterator<Item = Replacement<'a>> {
    let Context { old, new, drafts, edited } = *context;
    drafts.iter().zip(&edited.regions).map(move |(draft, region)| Replacement {
        old,
        new,
        draft,
        region: region.clone(),
    })
}

fn faults(context: &Context<'_>, lexicon: &Lexicon) -> Vec<Fault> {
    let new = context.new;
    let fault = |replacement: Replacement<'_>| {
        let has_error =
            new.tree.has_errors() && new.nodes_within(replacement.region.clone()).any(|id| new.tree[id].is_error());
        Fault {
            captures: replacement.broken_captures(),
            is_misplaced: !replacement.is_whole(),
            is_syntax_error: has_error || replacement.has_hidden_error() || replacement.opens_comment(lexicon),
            is_doubtful: replacement.may_be_misread(),
            doubtful_captures: replacement.captures_made_text(),
            because: None,
        }
    };
    let mut faults: Vec<Fault> = replacements(context).map(fault).collect();
    disturbers(context).into_iter().for_each(|index| faults[index].is_misplaced = true);
    faults
}

/// `None` if it cannot be told which draft changed the context, since some are free to.
fn template_faults(context: &Context<'_>, lexicon: &Lexicon) -> Option<Vec<Fault>> {
    let (mut faults, are_code): (Vec<Fault>, Vec<bool>) =
        replacements(context).map(|it| it.fault_as_template(lexicon)).unzip();
    let blamed = if are_code.contains(&true) { disturbers(context) } else { Vec::new() };
    let is_all_code = !are_code.contains(&false);
    for index in blamed.into_iter().filter(|&index| are_code[index]) {
        if !is_all_code {
            return None;
        }
        faults[index].is_misplaced = true;
    }
    Some(faults)
}

/// The drafts around which code is read otherwise than before.
fn disturbers(context: &Context<'_>) -> Vec<usize> {
    let Context { old, new, drafts, .. } = *context;
    if !old.tree.has_errors() {
        return context.disturbers(old.tree.root(), new.tree.root());
    }
    // Recovery from an old error may go another way after any edit, so only the sound code around a draft is compared.
    let faulty: Vec<NodeId> = (0..old.tree.nodes().len()).filter(|&id| old.tree[id].is_error()).collect();
    let (mut compared, mut blamed) = (None, Vec::new());
    for (index, draft) in drafts.iter().enumerate() {
        let top = sound_surroundings(old, &faulty, draft);
        if compared.replace(top) == Some(top) {
            continue;
        }
        let range = old.piece(top).range();
        let moved = context.new_offset(range.start)..context.new_offset(range.end - 1) + 1;
        let inner = new.tree.covering(moved.start.min(new.text.len())..moved.end.min(new.text.len()));
        let twin =
            std::iter::once(inner).chain(new.tree.ancestors(inner)).find(|&id| new.tree[id].kind == old.tree[top].kind);
        let twin = if top == old.tree.root() { Some(new.tree.root()) } else { twin };
        blamed.extend(twin.map_or(vec![index], |twin| context.disturbers(top, twin)));
    }
    blamed
}

/// The highest node without errors that has more than the draft in it, or else the lowest with more in it.
fn sound_surroundings(code: &Code<'_>, errors: &[NodeId], draft: &Draft) -> NodeId {
    let tree = code.tree;
    let is_sound =
        |id: &NodeId| errors.get(errors.partition_point(|&it| it < tree.subtree(*id).start)).is_none_or(|it| it > id);
    let inner = tree.covering(draft.old.start..draft.old.end.max(draft.old.start + 1).min(code.text.len()));
    let is_within = |id: &NodeId| code.piece(*id).start() >= draft.old.start && code.piece(*id).end() <= draft.old.end;
    let mut above = std::iter::once(inner).chain(tree.ancestors(inner)).skip_while(is_within);
    let lowest = above.next().unwrap_or(tree.root());
    above.take_while(is_sound).last().unwrap_or(lowest)
}
