//! How a search moves through the text: where a match may start, and what each kind of hole takes in one step.

use regex_automata::Input;

use super::holes::HoleKind;
use super::layout::Block;
use super::outline::Role;
use super::pieces::{PieceKind, Slot};
use super::search::Search;
use crate::text::{indentation, line_start};

impl Search<'_> {
    /// The next offset from `from` on at which a match may start. The search resumed at `resumed`.
    pub(super) fn next_start(&mut self, mut from: usize, resumed: usize) -> Option<usize> {
        let (template, text) = (self.template, self.text);
        let first = template.pieces.first()?;
        while from < self.limit {
            let at = match (&template.first_token, first.slot().and_then(|slot| slot.regex.as_ref())) {
                (Some(token), _) => from + token.find(&text.as_bytes()[from..self.limit])?,
                (_, Some(regex)) => {
                    let input = Input::new(text).range(from..self.limit);
                    self.meter.charge(0, regex, &input, self.budget)?;
                    regex.regex.find(input)?.start()
                }
                _ => self.next_approach(from).filter(|&at| at < self.limit)?,
            };
            let role = self.outline.role(at);
            let is_code = role.starts_group() || matches!(role, Role::Code | Role::Close | Role::Stray);
            let starts_word = || !template.lexicon.splits_word(text, at);
            let follows = |characters: &[char]| at > resumed && text[..at].ends_with(characters);
            let fits = is_code
                && match &first.kind {
                    PieceKind::Token(token) => {
                        (role == Role::Comment) == (token.role == Role::Comment)
                            && (template.substrings || starts_word())
                    }
                    PieceKind::Space(_) => !follows(&[' ', '\t', '\r', '\n']),
                    PieceKind::Hole(slot) => match slot.kind {
                        HoleKind::Regex(_) => role != Role::Comment,
                        HoleKind::Line => at == resumed || follows(&['\n']),
                        HoleKind::Blanks => !follows(&[' ', '\t']),
                        HoleKind::Word => self.is_word(at) && starts_word(),
                        _ => !self.is_space(at) && starts_word(),
                    },
                };
            if fits {
                return Some(at);
            }
            from = self.after_character(at);
        }
        None
    }

    pub(super) fn next_approach(&self, from: usize) -> Option<usize> {
        let Some(stretches) = &self.approaches else { return Some(from) };
        Some(stretches.get(stretches.partition_point(|stretch| stretch.end <= from))?.start.max(from))
    }

    /// Where a hole that has reached `at` gets to by taking one more character or group.
    #[inline]
    pub(super) fn step(&mut self, index: usize, slot: &Slot, at: usize, bound: usize) -> Option<usize> {
        if at >= bound {
            return None;
        }
        let (role, byte) = (self.outline.role(at), self.text.as_bytes()[at]);
        let is_closed = matches!(role, Role::Close | Role::Unquote | Role::Uncomment | Role::Stray);
        let piece = &self.template.pieces[index];
        let takes_groups = match slot.kind {
            HoleKind::Word if role != Role::Quote && self.is_word(at) => false,
            HoleKind::Punctuated if role != Role::Quote && self.is_word(at) => false,
            HoleKind::Word => return None,
            _ if is_closed => return None,
            HoleKind::Any
                if byte == b'\n' && role == Role::Code && piece.within.is_none() && !self.template.multiline =>
            {
                return self.next_line(index, slot.block.as_ref()?, at).filter(|&next| next < bound);
            }
            HoleKind::Any => true,
            _ if byte.is_ascii_whitespace() || role == Role::Comment => return None,
            HoleKind::Punctuated if matches!(role, Role::Open | Role::Quote) => return None,
            // With nothing in the template to end it, an expression ends where a list or statement does.
            HoleKind::Expression if matches!(byte, b',' | b';') && role == Role::Code && self.is_at_edge(index) => {
                return None;
            }
            _ => true,
        };
        let mut next = if takes_groups && role.starts_group() {
            self.outline.group(at).whole.end
        } else {
            self.after_character(at)
        };
        if takes_groups && self.outline.role(next) == Role::Escaped {
            next = self.after_character(next);
        }
        (next <= bound).then_some(next)
    }

    /// The start of the next line of code, if that line is still in the block.
    fn next_line(&mut self, index: usize, block: &Block, at: usize) -> Option<usize> {
        self.looks_back += 1;
        let next = self.skip_space(at);
        let (depth, head) = (self.depth_at(next), self.depth_of(block.head));
        let start = self.places[index].range.start;
        let is_within = if index + 1 < self.places.len() {
            let is_passed = |word: &String| self.template.lexicon.has_token(self.text, next, word);
            depth > head || (depth == head && block.passes.as_ref().is_some_and(is_passed))
        } else {
            // At the template's end, a hole takes a block only if it starts one.
            let first = self.skip_space(start);
            let own = self.depth_at(first);
            first == line_start(self.text, first) + own && depth > head && depth >= own
        };
        is_within.then_some(next)
    }

    /// The indentation of the line on which a piece starts.
    pub(super) fn depth_of(&self, piece: usize) -> usize {
        self.depth_at(self.places[piece].range.start)
    }

    pub(super) fn depth_at(&self, at: usize) -> usize {
        let start = line_start(self.text, at);
        let depth = indentation(self.text, start).len();
        self.budget.spend_in_bulk(at - start);
        self.budget.spend(depth / 4);
        depth
    }

    pub(super) fn skip_space(&self, mut at: usize) -> usize {
        let mut steps = 0;
        while at < self.limit && self.is_space(at) {
            let is_comment = self.outline.role(at) == Role::Comment;
            (at, steps) = if is_comment { (self.outline.group(at).whole.end, steps + 16) } else { (at + 1, steps + 1) };
        }
        // A blank is a quarter of a step, and a comment has to be looked up.
        self.budget.spend(steps / 4);
        at.min(self.limit)
    }

    pub(super) fn is_space(&self, at: usize) -> bool {
        let role = self.outline.role(at);
        role == Role::Comment
            || (role != Role::Quote && self.text.as_bytes().get(at).is_some_and(u8::is_ascii_whitespace))
    }

    pub(super) fn after_character(&self, at: usize) -> usize {
        self.text.ceil_char_boundary(at + 1).max(at + 1)
    }

    fn is_word(&self, at: usize) -> bool {
        self.text[at..].starts_with(|character| self.template.lexicon.is_word(character))
    }

    fn is_at_edge(&self, index: usize) -> bool {
        index == 0 || index + 1 == self.places.len()
    }
}
