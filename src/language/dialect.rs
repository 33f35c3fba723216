//! Answers the parser where its tables fail: from the record's repairs, and from its brackets, strings and comments.

use super::lexicon::{Form, FormKind};
use super::syntax::Syntax;
use crate::grammar::Symbol;
use crate::parse::{Dialect, Mark, Patch, Place};

/// A string or comment that is not closed within so many bytes is taken for a stray mark.
const MAX_QUOTED: usize = 32 << 10;

impl Dialect for Syntax {
    fn unconditional(&self, text: &str) -> Vec<Patch> {
        let mut patches = Vec::new();
        for (index, repair) in self.repairs.0.iter().enumerate() {
            patches.extend(
                repair.cues(text).filter_map(|at| repair.patch_at(index, text, at, text[..at].trim_end().len())),
            );
        }
        patches.sort_by_key(|patch| (patch.start, patch.end > patch.start));
        patches.dedup_by_key(|patch| (patch.start, patch.end > patch.start));
        patches
    }

    fn candidates(&self, text: &str, tokens: &[Place]) -> Vec<Patch> {
        let repairs = self.repairs.0.iter().enumerate().filter(|(_, repair)| !repair.is_unconditional());
        let pairs = repairs.flat_map(|repair| tokens.iter().map(move |token| (repair, token)));
        pairs
            .filter_map(|((index, repair), token)| repair.patch_at(index, text, token.start, token.previous_end))
            .collect()
    }

    fn allows(&self, patch: &Patch, holder: Symbol) -> bool {
        self.repairs.0[patch.repair].inside.as_ref().is_none_or(|kinds| kinds.contains(holder))
    }

    fn mark(&self, text: &str, at: usize) -> (Mark<'_>, usize) {
        let lexicon = &*self.lexicon;
        let forms = text.as_bytes().get(at).map_or(&[][..], |&byte| lexicon.forms_starting_with(byte));
        for form in forms.iter().map(|&index| &lexicon.forms[index]) {
            let marked = match (form.kind, lexicon.opens(form, text, at)) {
                (FormKind::Delimiter, Some(end)) => Some((Mark::Open(&form.close), end)),
                (FormKind::Delimiter, None) => {
                    lexicon.has_token(text, at, &form.close).then(|| (Mark::Close(&form.close), at + form.close.len()))
                }
                (FormKind::Character, Some(end)) => Some((Mark::Other, end)),
                (FormKind::LineComment, Some(end)) => {
                    Some((Mark::Comment, text[end..].find('\n').map_or(text.len(), |len| end + len)))
                }
                (FormKind::BlockComment, Some(end)) => closed(form, text, at, end).map(|end| (Mark::Comment, end)),
                (FormKind::String, Some(end)) => closed(form, text, at, end).map(|end| (Mark::Other, end)),
                (_, None) => None,
            };
            if let Some(marked) = marked {
                return marked;
            }
        }
        let word = text[at..].find(|it| !lexicon.is_word(it)).map_or(text.len(), |len| at + len);
        (Mark::Other, word.max(text.ceil_char_boundary(at + 1)))
    }

    fn block_ends(&self) -> Vec<Symbol> {
        let closers = self.lexicon.forms.iter().filter(|form| form.kind == FormKind::Delimiter);
        let closers: Vec<&str> =
            closers.map(|form| form.close.as_str()).filter(|it| !matches!(*it, ")" | "]")).collect();
        let tokens = (1..self.grammar.symbols().len() as Symbol).take_while(|&symbol| self.grammar.is_token(symbol));
        tokens.filter(|&token| closers.contains(&self.grammar.name(token))).collect()
    }
}

/// The end of the string or comment whose opener runs from `start` to `from`.
fn closed(form: &Form, text: &str, start: usize, from: usize) -> Option<usize> {
    let closer = form.closer(text, start);
    let bytes = &text.as_bytes()[..text.len().min(from + MAX_QUOTED)];
    if form.heredoc {
        let rests = memchr::memchr_iter(b'\n', &bytes[from..]).map(|len| bytes[from + len..].trim_ascii_start());
        let rest = rests.into_iter().find(|rest| rest.starts_with(closer.as_bytes()))?;
        return Some(bytes.len() - rest.len() + closer.len());
    }
    // The closers of the interpolations that are open.
    let mut open: Vec<&str> = Vec::new();
    let mut at = from;
    while let Some(rest) = bytes.get(at..).filter(|rest| !rest.is_empty()) {
        let has = |mark: &str| !mark.is_empty() && rest.starts_with(mark.as_bytes());
        at += if has(&form.escape) {
            form.escape.len() + 1
        } else if let Some(inner) = open.pop_if(|inner| has(inner)) {
            inner.len()
        } else if let Some([opener, inner]) = form.interpolation.iter().find(|[opener, _]| has(opener)) {
            open.push(inner);
            opener.len()
        } else if open.is_empty() && has(&closer) {
            return Some(at + closer.len());
        } else if rest[0] == b'\n' && !form.multiline {
            return None;
        } else {
            open.extend((!open.is_empty() && rest[0] == b'{').then_some("}"));
            1
        };
    }
    None
}
