//! The two spellings of metavariables. Both give an [`Outline`], and nothing after this file knows which was used.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Mistake;

/// A whole function takes a few thousand. Reading and aligning take more than linear time in the length.
const MAX_BYTES: usize = 64 << 10;

/// How a rule writes its metavariables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Spelling {
    /// `$NAME`, `$$$NAME`, `$<NAME: type>`
    #[default]
    Dollar,
    /// `` `name` ``, `` `name*` ``, `` `name: type` ``
    Backtick,
}

/// The text of a pattern, rewrite or message, with its metavariables found.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// As written, less the backslashes that escape a metavariable and the margin of a block of code.
    pub text: String,
    pub holes: Vec<Hole>,
    /// For each removal, its offset in `text` and how many bytes have been removed up to there.
    removed: Vec<(usize, usize)>,
}

/// One use of a metavariable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hole {
    pub range: Range<usize>,
    /// `None` for `$_` and `$$$`.
    pub name: Option<Arc<str>>,
    pub is_list: bool,
    /// Where its type is written.
    pub type_range: Option<Range<usize>>,
}

impl Outline {
    /// For text in which the caller has found the holes.
    pub fn with_holes(text: String, holes: Vec<Hole>) -> Self {
        Self { text, holes, removed: Vec::new() }
    }

    /// Code loses the blank lines around it and the indentation of its first line.
    /// A name that `is_known` is a metavariable even where a word goes on after it, as in `$NAMEs`.
    pub fn of_code(written: &str, spelling: Spelling, is_known: &dyn Fn(&str) -> bool) -> Result<Self, Mistake> {
        Self::check_length(written)?;
        let start = written.len() - written.trim_start().len();
        let margin = crate::text::indentation(written, start);
        Self::scan(written, start..written.trim_end().len().max(start), margin, spelling, is_known)
    }

    pub fn check_length(code: &str) -> Result<(), Mistake> {
        if code.len() <= MAX_BYTES {
            return Ok(());
        }
        let message =
            format!("this is past the limit of {} KB for a pattern, a template or a rewrite", MAX_BYTES >> 10);
        Err(Mistake::new(message, 0..code.ceil_char_boundary(1))
            .hint("capture what does not matter, in place of spelling it out"))
    }

    pub fn of_message(written: &str, spelling: Spelling, is_known: &dyn Fn(&str) -> bool) -> Result<Self, Mistake> {
        Self::scan(written, 0..written.len(), "", spelling, is_known)
    }

    /// Moves a mistake from its place in `text` to its place in what was written.
    pub fn as_written(&self, mistake: Mistake) -> Mistake {
        let Range { start, end } = mistake.range;
        let removed_up_to = |at: usize| self.removed.iter().rfind(|removal| removal.0 <= at).map_or(0, |it| it.1);
        Mistake {
            range: start + removed_up_to(start)..end + removed_up_to(end.saturating_sub(1).max(start)),
            ..mistake
        }
    }

    pub fn with_semicolon(&self) -> Self {
        Self { text: format!("{};", self.text), ..self.clone() }
    }

    /// Puts blanks in the place of these stretches, and so takes away the metavariables in them.
    pub fn blank(&mut self, stretches: &[Range<usize>]) {
        for stretch in stretches {
            let stretch = stretch.start..stretch.end.min(self.text.len());
            let Some(old) = self.text.get(stretch.clone()).filter(|old| !old.trim().is_empty()) else { continue };
            let mut blanks: String = old.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
            self.holes.retain(|hole| !stretch.contains(&hole.range.start));
            // Code after a comment that opens its line is as far in as the comment was.
            let margin = &self.text[crate::text::line_start(&self.text, stretch.start)..stretch.start];
            let after = &self.text[stretch.end..];
            let gap = after.len() - after.trim_start_matches(' ').len();
            blanks.push_str(&after[..gap]);
            if margin.trim().is_empty() && margin.len() < blanks.len() && !after[gap..].starts_with('\n') {
                blanks.truncate(blanks.len() - margin.len() - 1);
                blanks = format!("{blanks}\n{margin}");
            }
            self.text.replace_range(stretch.start..stretch.end + gap, &blanks);
        }
        self.text.truncate(self.text.trim_end().len());
    }

    /// The text with each hole replaced by what `value` gives for it, or left as it is.
    pub fn fill(&self, mut value: impl FnMut(&Hole) -> Option<String>) -> String {
        let edit = |hole: &Hole| Some(crate::text::Edit::new(hole.range.clone(), value(hole)?));
        crate::text::apply(&self.text, &self.holes.iter().filter_map(edit).collect::<Vec<_>>())
    }

    fn scan(
        written: &str,
        range: Range<usize>,
        margin: &str,
        spelling: Spelling,
        is_known: &dyn Fn(&str) -> bool,
    ) -> Result<Self, Mistake> {
        let hole_at = |at: usize| match spelling {
            Spelling::Dollar => dollar(&written[..range.end], at, is_known),
            Spelling::Backtick => Ok(backtick(&written[..range.end], at)),
        };
        let mut outline = Self { removed: vec![(0, range.start)], ..Self::default() };
        let mut at = range.start;
        while let Some(character) = written[at..range.end].chars().next() {
            let shift = at - outline.text.len();
            let (skip, keep) = if let Some(mut hole) = hole_at(at)? {
                let len = hole.range.len();
                for range in [Some(&mut hole.range), hole.type_range.as_mut()].into_iter().flatten() {
                    *range = range.start - shift..range.end - shift;
                }
                outline.holes.push(hole);
                (0, len)
            } else if let Some(escaped) = (character == '\\').then(|| hole_at(at + 1).ok().flatten()).flatten() {
                (1, escaped.range.len())
            } else if written[at..range.end].starts_with("\r\n")
                || (written[at..range.end].starts_with(r"\\") && hole_at(at + 2)?.is_some())
            {
                (1, 1)
            } else {
                (0, character.len_utf8())
            };
            outline.text.push_str(&written[at + skip..at + skip + keep]);
            if skip > 0 {
                outline.removed.push((outline.text.len() - keep, shift + skip));
            }
            at += skip + keep;
            if outline.text.ends_with('\n') && !margin.is_empty() && written[at..range.end].starts_with(margin) {
                at += margin.len();
                outline.removed.push((outline.text.len(), at - outline.text.len()));
            }
        }
        Ok(outline)
    }
}

pub fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn dollar(text: &str, at: usize, is_known: &dyn Fn(&str) -> bool) -> Result<Option<Hole>, Mistake> {
    let rest = &text[at..];
    let hole = |len: usize, name: &str, is_list: bool, type_range: Option<Range<usize>>| {
        let name = Some(name).filter(|name| !matches!(*name, "" | "_")).map(Arc::from);
        Ok(Some(Hole { range: at..at + len, name, is_list, type_range }))
    };
    if let Some(after) = rest.strip_prefix("$$$").filter(|after| !after.starts_with('$')) {
        let name = dollar_name(after, is_known);
        return hole(3 + name.len(), name, true, None);
    }
    if let Some(inner) = rest.strip_prefix("$<") {
        let name = dollar_name(inner, is_known);
        let after = inner[name.len()..].trim_start_matches(' ');
        let from = text.len() - after.len() + 1;
        return match after.chars().next().filter(|_| !name.is_empty()) {
            Some('>') => hole(from - at, name, false, None),
            Some(':') => match unquoted(&text[from..], '>') {
                Some(len) => hole(from + len + 1 - at, name, false, Some(from..from + len)),
                None => Err(Mistake::new("this typed metavariable is not closed", at..from).hint("end it with `>`")),
            },
            _ => Ok(None),
        };
    }
    match rest.strip_prefix('$').map(|after| dollar_name(after, is_known)) {
        None | Some("") => Ok(None),
        Some(name) => hole(1 + name.len(), name, false, None),
    }
}

/// The metavariable name that opens `text`; empty if that is a word of the language, like `_GET` or `Name`.
fn dollar_name<'a>(text: &'a str, is_known: &dyn Fn(&str) -> bool) -> &'a str {
    let word = &text[..text.find(|it| !is_word_character(it)).unwrap_or(text.len())];
    let name = &word[..word.find(|it| !matches!(it, 'A'..='Z' | '0'..='9' | '_')).unwrap_or(word.len())];
    if word == "_" || (name == word && name.starts_with(|it: char| it.is_ascii_uppercase())) {
        return word;
    }
    // One capital before a small letter is too much like an ordinary name.
    let is_distinct = |len: usize| len > 1 || word[len..].starts_with('_');
    (1..=name.len()).rev().find(|&len| is_distinct(len) && is_known(&name[..len])).map_or("", |len| &name[..len])
}

fn backtick(text: &str, at: usize) -> Option<Hole> {
    let inner = text[at..].strip_prefix('`')?;
    let name = &inner[..inner.find(|it| !is_word_character(it)).unwrap_or(inner.len())];
    let from = at + 1 + name.len();
    let (end, is_list, type_range) = match &text.as_bytes()[from..] {
        [b'*', b'`', ..] => (from + 2, true, None),
        _ if name.is_empty() => return None,
        [b'`', ..] => (from + 1, false, None),
        [b':', ..] => {
            unquoted(&text[from + 1..], '`').map(|len| (from + len + 2, false, Some(from + 1..from + 1 + len)))?
        }
        _ => return None,
    };
    let name = Some(name).filter(|name| !matches!(*name, "" | "_")).map(Arc::from);
    Some(Hole { range: at..end, name, is_list, type_range })
}

/// The offset of the first `wanted` outside quotes.
fn unquoted(text: &str, wanted: char) -> Option<usize> {
    let mut quote = None;
    text.find(|character| {
        match quote {
            Some(open) if character == open => quote = None,
            None if matches!(character, '"' | '\'') => quote = Some(character),
            _ => {}
        }
        quote.is_none() && character == wanted
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(written: &str, spelling: Spelling) -> String {
        let outline = Outline::of_code(written, spelling, &|name| name == "NAME").unwrap();
        outline.fill(|hole| {
            let kind = hole.type_range.clone().map_or("", |range| &outline.text[range]);
            Some(format!("<{}{}{kind}>", hole.name.as_deref().unwrap_or("_"), if hole.is_list { "*" } else { "" }))
        })
    }

    #[test]
    fn dollars() {
        let shown = |written| shown(written, Spelling::Dollar);
        assert_eq!(shown(r"App\\$NAME"), r"App\<NAME>");
        assert_eq!(shown("f($A1, $_, $$$, $$$B_C)"), "f(<A1>, <_>, <_*>, <B_C*>)");
        assert_eq!(shown(r"$_GET $foo $Foo \$HOME \$x $1 $$ $$X $<a"), r"$_GET $foo $Foo $HOME \$x $1 $$ $<X> $<a");
        assert_eq!(shown(r#"$<OP: ">" | x> $<A>px get$NAMEs"#), r#"<OP ">" | x> <A>px get<NAME>s"#);
    }

    #[test]
    fn backticks() {
        assert_eq!(
            shown("`a` `b*` `c: int` `_` $D \\`e` `f g`", Spelling::Backtick),
            "<a> <b*> <c int> <_> $D `e` `f g`"
        );
    }

    #[test]
    fn the_margin_goes_and_mistakes_still_point_right() {
        let written = "\n  if \\$A:\r\n    oops\n";
        let outline = Outline::of_code(written, Spelling::Dollar, &|_| false).unwrap();
        assert_eq!(outline.text, "if $A:\n  oops");
        assert_eq!(&written[outline.as_written(Mistake::new("", 9..13)).range], "oops");
    }
}
