//! The one pass that finds a text's groups. It takes any text: what is never closed is not a group.

use std::ops::Range;

use super::outline::{Group, GroupKind};
use crate::language::{Form, FormKind, Lexicon};

/// Strings within interpolations within strings, to this depth.
const DEEPEST_INTERPOLATION: usize = 24;
/// A closing keyword looks for its partner past this many other keywords.
const KEYWORDS_PASSED: usize = 8;
/// After so many vain searches for a form's closer, no text is searched twice. That keeps the pass linear.
const VAIN_SEARCHES: usize = 16;
/// On a line with this much left, a regex that fails to open its form may have read far.
const LONG_LINE: usize = 1024;

pub struct Scanner<'a> {
    text: &'a str,
    lexicon: &'a Lexicon,
    /// An opener holds its place with `None` until it is closed.
    groups: Vec<Option<Group>>,
    escaped: Vec<usize>,
    /// For each form: how many searches were in vain, and where the last one ended.
    vain: Vec<(usize, usize)>,
    /// For each form: a stretch in which its regex is known not to match.
    barren: Vec<Range<usize>>,
}

struct Opener<'a> {
    form: &'a Form,
    range: Range<usize>,
    group: usize,
}

/// The delimiters that are open in one stretch of code.
#[derive(Default)]
struct Nesting<'a> {
    openers: Vec<Opener<'a>>,
    brackets: [usize; 3],
}

fn bracket(form: &Form) -> Option<usize> {
    [")", "]", "}"].iter().position(|close| *close == form.close)
}

impl<'a> Scanner<'a> {
    /// The groups by start, the offsets of escaped characters, and the number of strings and comments left open.
    pub fn scan(text: &'a str, lexicon: &'a Lexicon) -> (Vec<Group>, Vec<usize>, usize) {
        let (vain, barren) = (vec![(0, 0); lexicon.forms.len()], vec![0..0; lexicon.forms.len()]);
        let mut scanner =
            Self { text, lexicon, groups: Vec::with_capacity(text.len() / 24), escaped: Vec::new(), vain, barren };
        scanner.code(0, None, 0);
        let unclosed = scanner.vain.iter().map(|(count, _)| count).sum();
        (scanner.groups.into_iter().flatten().collect(), scanner.escaped, unclosed)
    }

    /// Scans code up to the `closer` of an interpolation, whose offset it returns, or to the end.
    fn code(&mut self, mut at: usize, closer: Option<&str>, depth: usize) -> Option<usize> {
        let (text, lexicon) = (self.text, self.lexicon);
        let closer_start = closer.map(|closer| closer.as_bytes()[0]);
        let mut nesting = Nesting::default();
        // Here-documents wait for the end of the line that announces them.
        let mut heredocs: Vec<(usize, usize)> = Vec::new();
        let mut stop = text.len();
        let found = loop {
            let matters = |&byte: &u8| !lexicon.forms_starting_with(byte).is_empty() || Some(byte) == closer_start;
            match text.as_bytes().get(at..stop).unwrap_or_default().iter().position(matters) {
                Some(distance) => at += distance,
                None if stop == text.len() => break None,
                None => {
                    if at <= stop {
                        at = heredocs.iter().fold(stop, |at, &(form, start)| self.heredoc(form, start, at));
                    }
                    heredocs.clear();
                    stop = text.len();
                    continue;
                }
            }
            if nesting.brackets == [0; 3] && closer.is_some_and(|closer| text[at..].starts_with(closer)) {
                break Some(at);
            }
            let mut forms = lexicon.forms_starting_with(text.as_bytes()[at]).iter();
            let next = forms.find_map(|&index| match &lexicon.forms[index] {
                Form { within: Some(open), .. }
                    if nesting.openers.last().is_none_or(|last| last.form.open != *open) =>
                {
                    None
                }
                form if form.kind == FormKind::Delimiter => self.delimiter(index, at, &mut nesting),
                form if form.heredoc => {
                    let end = self.opens(index, at)?;
                    if heredocs.is_empty() {
                        stop = self.line_break(end);
                    }
                    heredocs.push((index, at));
                    Some(self.push(GroupKind::Atom, at..end, end..end))
                }
                _ => self.token(index, at, depth),
            });
            at = next.unwrap_or(at + 1);
        };
        self.abandon(&mut nesting, 0);
        found
    }

    fn delimiter(&mut self, index: usize, at: usize, nesting: &mut Nesting<'a>) -> Option<usize> {
        let (text, lexicon) = (self.text, self.lexicon);
        let form = &lexicon.forms[index];
        let bracket = bracket(form);
        // `range.end` is a name.
        if bracket.is_none() && text[..at].ends_with('.') {
            return None;
        }
        if !lexicon.has_token(text, at, &form.close) {
            let end = self.opens(index, at)?;
            bracket.inspect(|&bracket| nesting.brackets[bracket] += 1);
            nesting.openers.push(Opener { form, range: at..end, group: self.groups.len() });
            self.groups.push(None);
            return Some(end);
        }
        let end = at + form.close.len();
        let mut outwards = nesting.openers.iter().enumerate().rev();
        let is_partner = |(_, opener): &(usize, &Opener<'_>)| opener.form.close == form.close;
        let (partner, _) = match bracket {
            Some(bracket) if nesting.brackets[bracket] == 0 => {
                return Some(self.push(GroupKind::Stray, at..end, end..end));
            }
            Some(_) => outwards.find(is_partner)?,
            None => {
                outwards.take(KEYWORDS_PASSED).take_while(|(_, o)| self::bracket(o.form).is_none()).find(is_partner)?
            }
        };
        self.abandon(nesting, partner + 1);
        let Opener { range, group, .. } = nesting.openers.pop()?;
        bracket.inspect(|&bracket| nesting.brackets[bracket] -= 1);
        let kind = if bracket.is_some() { GroupKind::Brackets } else { GroupKind::Keywords };
        self.groups[group] = Some(Group { kind, whole: range.start..end, inner: range.end..at });
        Some(end)
    }

    /// Gives up on all but the first `kept` openers.
    fn abandon(&mut self, nesting: &mut Nesting<'a>, kept: usize) {
        for Opener { form, range, group } in nesting.openers.drain(kept..) {
            if let Some(bracket) = bracket(form) {
                nesting.brackets[bracket] -= 1;
                self.groups[group] = Some(Group { kind: GroupKind::Stray, inner: range.end..range.end, whole: range });
            }
        }
    }

    /// The end of the comment, string or character of this form, if one starts at `at`.
    fn token(&mut self, index: usize, at: usize, depth: usize) -> Option<usize> {
        let form = &self.lexicon.forms[index];
        let start = self.opens(index, at)?;
        match form.kind {
            FormKind::Character => return Some(self.push(GroupKind::Atom, at..start, start..start)),
            FormKind::LineComment => {
                let end = start + self.text[start..self.line_break(start)].trim_end_matches('\r').len();
                return Some(self.push(GroupKind::Comment, at..end, start..end));
            }
            _ if self.was_searched(index, at) => return None,
            _ => {}
        }
        let (group, escapes) = (self.groups.len(), self.escaped.len());
        self.groups.push(None);
        let closer = form.closer(self.text, at);
        match self.find_closer(form, &closer, start, depth) {
            Ok(close) => {
                let kind = if form.kind == FormKind::String { GroupKind::String } else { GroupKind::Comment };
                self.groups[group] = Some(Group { kind, whole: at..close + closer.len(), inner: start..close });
                Some(close + closer.len())
            }
            Err(reached) => {
                self.groups.truncate(group);
                self.escaped.truncate(escapes);
                self.vain[index] = (self.vain[index].0 + 1, reached);
                None
            }
        }
    }

    /// The offset of the closer, or else the offset at which the search ended.
    fn find_closer(&mut self, form: &Form, closer: &str, mut at: usize, depth: usize) -> Result<usize, usize> {
        let bytes = self.text.as_bytes();
        let has = |at: usize, token: &str| !token.is_empty() && bytes[at..].starts_with(token.as_bytes());
        let first = |token: &str| token.bytes().next().unwrap_or(b'\n');
        let last_of_opener = &self.text[self.text.floor_char_boundary(at - 1)..at];
        let opener = if form.open.is_empty() { last_of_opener } else { &form.open };
        let marks = [first(closer), first(&form.escape), b'\n', first(if form.nested { opener } else { "" })];
        let matters =
            |byte: &u8| marks.contains(byte) || form.interpolation.iter().any(|[open, _]| first(open) == *byte);
        let mut nested = 0;
        loop {
            at += bytes.get(at..).and_then(|rest| rest.iter().position(matters)).ok_or(bytes.len())?;
            if form.doubled && has(at, closer) && has(at + closer.len(), closer) {
                self.escaped.push(at + closer.len());
                at += 2 * closer.len();
            } else if let Some([open, close]) = form.interpolation.iter().find(|[open, _]| has(at, open))
                && depth < DEEPEST_INTERPOLATION
            {
                let group = self.groups.len();
                self.groups.push(None);
                let end = self.code(at + open.len(), Some(close), depth + 1).ok_or(bytes.len())?;
                let (whole, inner) = (at..end + close.len(), at + open.len()..end);
                self.groups[group] = Some(Group { kind: GroupKind::Brackets, whole, inner });
                at = end + close.len();
            } else if form.escape != closer && has(at, &form.escape) && at + form.escape.len() < bytes.len() {
                at += form.escape.len();
                self.escaped.push(at);
                at += if has(at, "\r\n") { 2 } else { 1 };
            } else if has(at, closer) {
                if nested == 0 {
                    return Ok(at);
                }
                nested -= 1;
                at += closer.len();
            } else if form.nested && has(at, opener) {
                nested += 1;
                at += opener.len();
            } else if bytes[at] == b'\n' && !form.multiline {
                return Err(at);
            } else {
                at += 1;
            }
        }
    }

    /// Scans the here-document that was announced at `announced` from the line break at `at`. Returns its end.
    fn heredoc(&mut self, index: usize, announced: usize, at: usize) -> usize {
        let (text, lexicon) = (self.text, self.lexicon);
        if self.was_searched(index, at) {
            return at;
        }
        let closer = lexicon.forms[index].closer(text, announced);
        for line in memchr::memchr_iter(b'\n', &text.as_bytes()[at..]).map(|distance| at + distance + 1) {
            let start = text.len() - text[line..].trim_start_matches([' ', '\t']).len();
            let ends_line =
                |end: usize| !text[end..].trim_start_matches([' ', '\t']).starts_with(|c| lexicon.is_word(c));
            if lexicon.has_token(text, start, &closer) && ends_line(start + closer.len()) {
                let opening = self.line_break(at);
                return self.push(GroupKind::String, opening..start + closer.len(), opening + 1..start);
            }
        }
        self.vain[index] = (self.vain[index].0 + 1, text.len());
        at
    }

    /// The end of the form's opener, if it opens at `at`.
    fn opens(&mut self, index: usize, at: usize) -> Option<usize> {
        if self.barren[index].contains(&at) {
            return None;
        }
        let (text, form) = (self.text, &self.lexicon.forms[index]);
        let end = self.lexicon.opens(form, text, at);
        let is_in_long_line =
            || text.as_bytes().get(at..at + LONG_LINE).is_some_and(|ahead| memchr::memchr(b'\n', ahead).is_none());
        if end.is_none() && form.open.is_empty() && is_in_long_line() {
            self.barren[index] = at + 1..form.next_regex_match(text, at + 1).unwrap_or(text.len());
        }
        end
    }

    fn was_searched(&self, form: usize, at: usize) -> bool {
        let (count, reached) = self.vain[form];
        count > VAIN_SEARCHES && at < reached
    }

    fn line_break(&self, from: usize) -> usize {
        memchr::memchr(b'\n', &self.text.as_bytes()[from..]).map_or(self.text.len(), |distance| from + distance)
    }

    fn push(&mut self, kind: GroupKind, whole: Range<usize>, inner: Range<usize>) -> usize {
        let end = whole.end;
        self.groups.push(Some(Group { kind, whole, inner }));
        end
    }
}
