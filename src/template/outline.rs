//! All that a template knows about a text: where its delimiters, strings and comments are. Made once per file.

use std::ops::Range;

use super::scanner::Scanner;
use crate::language::Lexicon;

pub struct Outline {
    /// One for each byte.
    roles: Vec<Role>,
    /// By start. Two groups never overlap unless one holds the other.
    groups: Vec<Group>,
    /// Strings and comments that are opened and never closed.
    unclosed: usize,
}

/// The part that a byte plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Code,
    /// The first byte of a delimiter that has its partner. Interpolations count.
    Open,
    Close,
    Quote,
    Unquote,
    Comment,
    Uncomment,
    /// A later byte of any of the six above.
    Rest,
    /// The first byte of a character literal, or of another token that is never looked into.
    Atom,
    AtomRest,
    /// Within a string or comment.
    Text,
    /// Within a string, after an escape.
    Escaped,
    /// A bracket without a partner.
    Stray,
}

#[derive(Clone, Debug)]
pub struct Group {
    pub kind: GroupKind,
    pub whole: Range<usize>,
    /// Without the opener and the closer.
    pub inner: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupKind {
    Brackets,
    /// Any other pair. The record only guesses at these, so one without a partner is plain text.
    Keywords,
    String,
    Comment,
    Atom,
    Stray,
}

impl Outline {
    pub fn new(text: &str, lexicon: &Lexicon) -> Self {
        let (groups, escaped, unclosed) = Scanner::scan(text, lexicon);
        let mut roles = vec![Role::Code; text.len()];
        let mut text_until = 0;
        for Group { kind, whole, inner } in &groups {
            let mut paint = |range: Range<usize>, first: Role, rest: Role| {
                if let [head, tail @ ..] = &mut roles[range] {
                    *head = first;
                    tail.fill(rest);
                }
            };
            let (open, close) = match kind {
                GroupKind::Brackets | GroupKind::Keywords => (Role::Open, Role::Close),
                GroupKind::String => (Role::Quote, Role::Unquote),
                GroupKind::Comment => (Role::Comment, Role::Uncomment),
                GroupKind::Atom => {
                    paint(whole.clone(), Role::Atom, Role::AtomRest);
                    continue;
                }
                GroupKind::Stray => (Role::Stray, Role::Stray),
            };
            paint(whole.start..inner.start, open, Role::Rest);
            paint(inner.end..whole.end, close, Role::Rest);
            if matches!(kind, GroupKind::String | GroupKind::Comment) {
                paint(inner.clone(), Role::Text, Role::Text);
                text_until = text_until.max(inner.end);
            } else if inner.start < text_until && !inner.is_empty() && roles[inner.start] == Role::Text {
                roles[inner.clone()].fill(Role::Code);
            }
        }
        escaped.into_iter().for_each(|at| roles[at] = Role::Escaped);
        Self { roles, groups, unclosed }
    }

    /// Each comment with its marks, in order.
    pub fn comments(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.of_kind(GroupKind::Comment)
    }

    /// Each string with its quotes, by start.
    pub fn strings(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.of_kind(GroupKind::String)
    }

    /// Each bracket that has no partner.
    pub(super) fn strays(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.of_kind(GroupKind::Stray)
    }

    /// How many brackets, strings and comments lack an end or a start.
    pub fn flaws(&self) -> usize {
        self.strays().count() + self.unclosed
    }

    /// Whether a byte is outside all comments, strings and character literals, or in an interpolation.
    pub(super) fn is_in_code(&self, offset: usize) -> bool {
        matches!(self.roles[offset], Role::Code | Role::Open | Role::Close | Role::Stray)
    }

    /// Whether a byte is part of a comment, its marks included.
    pub fn is_in_comment(&self, offset: usize) -> bool {
        // A comment holds no other group.
        let latest = self.groups[..self.groups.partition_point(|group| group.whole.start <= offset)].last();
        latest.is_some_and(|group| group.kind == GroupKind::Comment && offset < group.whole.end)
    }

    pub(super) fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// The end of the text is code.
    pub(super) fn role(&self, offset: usize) -> Role {
        self.roles.get(offset).copied().unwrap_or(Role::Code)
    }

    /// The group that starts at a byte whose role is `Open`, `Quote`, `Comment` or `Atom`.
    pub(super) fn group(&self, start: usize) -> &Group {
        &self.groups[self.groups.partition_point(|group| group.whole.start < start)]
    }

    fn of_kind(&self, kind: GroupKind) -> impl Iterator<Item = Range<usize>> + '_ {
        self.groups.iter().filter(move |group| group.kind == kind).map(|group| group.whole.clone())
    }
}

impl Role {
    pub(super) fn starts_group(self) -> bool {
        matches!(self, Self::Open | Self::Quote | Self::Comment | Self::Atom)
    }
}
