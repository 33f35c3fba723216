//! A record's comments, strings and delimiters, checked and arranged for one pass over a text.

use std::sync::{Arc, OnceLock};

use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::literal::Extractor;

use super::record::{FormTable, Forms, Layout, Record};
use crate::document::{self, LazyRegex, List, Shape, parse_regex};
use crate::error::{Mistake, NamedText, Result};

/// How far back an `after` regex sees. The bound keeps a pass linear.
const LOOK_BEHIND: usize = 120;

/// All that templates know about a language.
pub struct Lexicon {
    /// In the order in which they are tried: characters, then regexes, then the longest opener first.
    pub forms: Vec<Form>,
    pub ignore_case: bool,
    pub cr_ends_lines: bool,
    pub layout: Option<Layout>,
    /// Matches code that only this language has.
    pub signs: Option<LazyRegex>,
    /// For each byte, the forms that can open or close with it.
    by_first_byte: Vec<Vec<usize>>,
    word_bytes: [bool; 256],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormKind {
    LineComment,
    BlockComment,
    String,
    Character,
    Delimiter,
}

pub struct Form {
    pub kind: FormKind,
    /// Empty if a regex opens the form.
    pub open: String,
    pub close: String,
    /// Empty if there is none.
    pub escape: String,
    pub within: Option<String>,
    pub doubled: bool,
    pub multiline: bool,
    pub nested: bool,
    pub heredoc: bool,
    pub interpolation: Vec<[String; 2]>,
    regex: Option<Expression>,
    after: Option<Expression>,
    first_bytes: Vec<u8>,
}

/// A checked regex that is compiled on first use. Unlike a [`LazyRegex`], it can be anchored at any offset.
struct Expression(String, OnceLock<Regex>);

impl Lexicon {
    /// Each key comes from the last of the records that gives it.
    pub(super) fn new(records: &[(&Record, &Arc<NamedText>)]) -> Result<Self> {
        type Key = fn(&Record) -> &Option<Forms>;
        let keys: [(FormKind, Key); 5] = [
            (FormKind::Character, |record| &record.characters),
            (FormKind::BlockComment, |record| &record.block_comments),
            (FormKind::LineComment, |record| &record.line_comments),
            (FormKind::String, |record| &record.strings),
            (FormKind::Delimiter, |record| &record.delimiters),
        ];
        let latest = || records.iter().rev();
        let mut forms = Vec::new();
        for (kind, key) in keys {
            let Some((list, file)) = latest().find_map(|(record, file)| Some((key(record).as_ref()?, file))) else {
                continue;
            };
            for written in list {
                let located = |mistake: Mistake| {
                    document::error_at(file, written.range(), mistake.message).hint(mistake.hint.unwrap_or_default())
                };
                forms.push(Form::new(kind, written).map_err(located)?);
            }
        }
        for [open, close] in [["(", ")"], ["[", "]"], ["{", "}"]] {
            forms.extend(Form::new(FormKind::Delimiter, &Shape::List(vec![open.into(), close.into()])));
        }
        forms.sort_by_key(|form| (form.kind != FormKind::Character, form.regex.is_none(), !form.open.len()));

        let ignore_case = latest().find_map(|(record, _)| record.ignore_case).unwrap_or(false);
        let mut by_first_byte = vec![Vec::new(); 256];
        for (index, form) in forms.iter().enumerate() {
            let cases = |&byte: &u8| match ignore_case {
                true => [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()],
                false => [byte; 2],
            };
            form.first_bytes.iter().flat_map(cases).for_each(|byte| by_first_byte[usize::from(byte)].push(index));
        }
        by_first_byte.iter_mut().for_each(Vec::dedup);
        let extra = latest().find_map(|(record, _)| record.word_characters.as_deref()).unwrap_or_default();
        let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || extra.as_bytes().contains(&byte);
        let word_bytes = std::array::from_fn(|byte| is_word(byte as u8));
        let layout = latest().find_map(|(record, _)| record.layout.clone());
        let cr_ends_lines = latest().find_map(|(record, _)| record.cr_ends_lines).unwrap_or(false);
        let signs = latest().find_map(|(record, file)| Some((record.signs.as_ref()?, file)));
        let signs = signs.map(|(list, file)| any_of(list, file)).transpose()?.flatten();
        Ok(Self { forms, ignore_case, cr_ends_lines, layout, signs, by_first_byte, word_bytes })
    }

    pub fn forms_starting_with(&self, byte: u8) -> &[usize] {
        &self.by_first_byte[usize::from(byte)]
    }

    pub fn is_word(&self, character: char) -> bool {
        if character.is_ascii() { self.word_bytes[character as usize] } else { character.is_alphanumeric() }
    }

    /// Whether `offset` lies between two characters of one word.
    pub fn splits_word(&self, text: &str, offset: usize) -> bool {
        let is_word = |character| self.is_word(character);
        text[offset..].starts_with(is_word) && text[..offset].ends_with(is_word)
    }

    /// Whether `token` stands at `offset`, and not as a part of a longer word.
    pub fn has_token(&self, text: &str, offset: usize, token: &str) -> bool {
        let end = offset + token.len();
        let is_same = |found: &str| found == token || (self.ignore_case && found.eq_ignore_ascii_case(token));
        text.get(offset..end).is_some_and(is_same) && !self.splits_word(text, offset) && !self.splits_word(text, end)
    }

    /// The end of the form's opener, if it opens at `offset`.
    pub fn opens(&self, form: &Form, text: &str, offset: usize) -> Option<usize> {
        let end = match &form.regex {
            None => self.has_token(text, offset, &form.open).then_some(offset + form.open.len())?,
            Some(_) if self.splits_word(text, offset) => return None,
            Some(regex) => regex.get().search_half(&Input::new(text).range(offset..).anchored(Anchored::Yes))?.offset(),
        };
        let before = Input::new(&text[..offset]).range(offset.saturating_sub(LOOK_BEHIND)..);
        let fits = form.after.as_ref().is_none_or(|after| after.get().is_match(before));
        (fits && end > offset).then_some(end)
    }
}

/// One regex for all of a list, or `None` for an empty one.
fn any_of(regexes: &List, file: &Arc<NamedText>) -> Result<Option<LazyRegex>> {
    let located = |written: &document::At<String>, mistake: Mistake| {
        document::error_at(file, written.range(), mistake.message).hint(mistake.hint.unwrap_or_default())
    };
    regexes.iter().try_for_each(|regex| LazyRegex::new(regex).map(drop).map_err(|it| located(regex, it)))?;
    let groups: Vec<String> = regexes.iter().map(|regex| format!("(?:{})", regex.value)).collect();
    regexes.first().map(|first| LazyRegex::new(&groups.join("|")).map_err(|it| located(first, it))).transpose()
}

impl Form {
    fn new(kind: FormKind, written: &Shape<FormTable>) -> Result<Self, Mistake> {
        let wrong = |message: &str, hint: &str| Err(Mistake::new(message, 0..0).hint(hint));
        let table = match written {
            Shape::Text(regex) if kind == FormKind::Character => {
                FormTable { regex: Some(regex.clone()), ..FormTable::default() }
            }
            Shape::Text(open) => FormTable { open: Some(open.clone()), ..FormTable::default() },
            Shape::List(pair) if pair.len() == 2 => {
                FormTable { open: Some(pair[0].clone()), close: Some(pair[1].clone()), ..FormTable::default() }
            }
            Shape::List(_) => return wrong("this is not a pair", "write [\"open\", \"close\"]"),
            Shape::Table(table) => (**table).clone(),
        };
        let open = table.open.unwrap_or_default();
        let mut first_bytes: Vec<u8> = match &table.regex {
            None if open.trim().is_empty() => return wrong("nothing opens this", "give `open` some text"),
            None => vec![open.as_bytes()[0]],
            Some(_) if !open.is_empty() => return wrong("both `open` and `regex` open this", "keep one of them"),
            Some(regex) => {
                let prefixes = Extractor::new().limit_literal_len(1).limit_class(64).extract(&parse_regex(regex)?);
                let first = |prefix: &regex_syntax::hir::literal::Literal| prefix.as_bytes().first().copied();
                match prefixes.literals().and_then(|prefixes| prefixes.iter().map(first).collect()) {
                    Some(bytes) => bytes,
                    None => return wrong("this regex can start with anything", "start it with literal text"),
                }
            }
        };
        let close = table.close.unwrap_or_else(|| if kind == FormKind::String { open.clone() } else { String::new() });
        match (kind, close.is_empty()) {
            (FormKind::LineComment | FormKind::Character, false) => {
                return wrong(
                    "this takes no closing text",
                    "pairs belong in `block_comments`, `strings` or `delimiters`",
                );
            }
            (FormKind::BlockComment | FormKind::String | FormKind::Delimiter, true) => {
                return wrong("nothing closes this", "write a list of pairs, such as [[\"begin\", \"end\"]]");
            }
            (FormKind::Delimiter, _) if open == close => {
                return wrong("a delimiter cannot close itself", "list it in `strings`");
            }
            (FormKind::Delimiter, _) => first_bytes.push(close.as_bytes()[0]),
            _ => {}
        }
        if table.interpolation.iter().flatten().any(String::is_empty) {
            return wrong("`interpolation` holds an empty string", "write pairs, such as [[\"${\", \"}\"]]");
        }
        let has_backslash = kind == FormKind::String && !table.raw && !table.doubled;
        Ok(Self {
            kind,
            open,
            close,
            escape: table.escape.unwrap_or_else(|| if has_backslash { "\\".into() } else { String::new() }),
            within: table.within,
            doubled: table.doubled,
            multiline: table.multiline.unwrap_or(true),
            nested: table.nested,
            heredoc: table.heredoc,
            interpolation: table.interpolation,
            regex: table.regex.map(Expression::new).transpose()?,
            after: table.after.map(|after| Expression::new(format!(r"(?:{after})\z"))).transpose()?,
            first_bytes,
        })
    }

    /// Where the regex that opens it matches next, whatever stands before that.
    pub fn next_regex_match(&self, text: &str, from: usize) -> Option<usize> {
        Some(self.regex.as_ref()?.get().find(Input::new(text).range(from..))?.start())
    }

    /// The text that closes the form that opens at `offset`.
    pub fn closer(&self, text: &str, offset: usize) -> std::borrow::Cow<'_, str> {
        let Some(regex) = self.regex.as_ref().filter(|_| self.close.contains("$1")).map(Expression::get) else {
            return self.close.as_str().into();
        };
        let mut groups = regex.create_captures();
        regex.search_captures(&Input::new(text).range(offset..).anchored(Anchored::Yes), &mut groups);
        self.close.replace("$1", groups.get_group(1).map_or("", |group| &text[group.range()])).into()
    }
}

impl Expression {
    fn new(source: String) -> Result<Self, Mistake> {
        LazyRegex::new(&source)?;
        Ok(Self(source, OnceLock::new()))
    }

    fn get(&self) -> &Regex {
        let unlimited = || Regex::config().nfa_size_limit(None);
        self.1.get_or_init(|| Regex::builder().configure(unlimited()).build(&self.0).expect("`new` checked it"))
    }
}
