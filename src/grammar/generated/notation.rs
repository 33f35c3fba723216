//! Reads the text of a `.grammar` file. Names are not looked up here.

use std::ops::Range;

use crate::error::{Mistake, closest};

const MAX_NESTING: usize = 32;
const DIRECTIVES: [&str; 5] = ["%skip", "%left", "%right", "%nonassoc", "%caseless"];
const MARKS: [&str; 5] = ["%prec", "%declare", "%require", "%unless", "%scope"];

#[derive(Default)]
pub struct Notation {
    pub tokens: Vec<(Name, Vec<Spelling>)>,
    pub skips: Vec<Spelling>,
    /// Loosest first.
    pub levels: Vec<(Associativity, Vec<Name>)>,
    pub rules: Vec<(Name, Vec<Alternative>)>,
    pub is_caseless: bool,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub sort: Sort,
    /// Without quotes or angle brackets.
    pub text: String,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Rule,
    Token,
    Literal,
}

/// One way to write a token.
pub struct Spelling {
    pub text: String,
    pub is_regex: bool,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    None,
}

pub struct Alternative {
    pub items: Vec<Item>,
    pub kind: Option<String>,
    pub precedence: Option<Name>,
    pub range: Range<usize>,
}

pub enum Item {
    Name(Name),
    Group(Vec<Vec<Item>>),
    Optional(Box<Item>),
    /// Once or more.
    Repeated(Box<Item>),
    /// `%declare`, `%require` or `%unless`, with its class of names.
    Named(Box<Item>, Use, Name),
    /// All that follows `%scope`.
    Scoped(Vec<Item>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Declare,
    Require,
    Unless,
}

impl Name {
    /// As the grammar spells it.
    pub fn spelled(&self) -> String {
        match self.sort {
            Sort::Rule => self.text.clone(),
            Sort::Token => format!("<{}>", self.text),
            Sort::Literal => format!("{:?}", self.text),
        }
    }
}

pub fn read(text: &str) -> Result<Notation, Mistake> {
    let mut reader = Reader { text, at: 0, end_of_last: 0 };
    let mut notation = Notation::default();
    reader.advance(text.len() - text.trim_start_matches('\u{FEFF}').len())?;
    while !reader.rest().is_empty() {
        reader.definition(&mut notation)?;
        if !reader.take(";")? {
            return Err(reader.missing_semicolon());
        }
    }
    Ok(notation)
}

/// Always stands at the start of a token.
struct Reader<'a> {
    text: &'a str,
    at: usize,
    end_of_last: usize,
}

impl<'a> Reader<'a> {
    fn definition(&mut self, notation: &mut Notation) -> Result<(), Mistake> {
        if self.rest().starts_with('%') {
            return self.directive(notation);
        }
        let name = self.name()?.filter(|name| name.sort != Sort::Literal);
        let name = name.ok_or_else(|| self.expected("a rule, a <token> or a %directive"))?;
        if !self.take(":")? || self.rest().starts_with([':', '=']) {
            let example = if name.sort == Sort::Rule { "\"a\" | \"b\"" } else { "/[a-z]+/" };
            return Err(self.expected("one `:`").hint(format!("write `{} : {example} ;`", name.spelled())));
        }
        if name.sort == Sort::Token {
            notation.tokens.push((name, self.separated(Self::spelling)?));
        } else {
            notation.rules.push((name, self.separated(Self::alternative)?));
        }
        Ok(())
    }

    fn directive(&mut self, notation: &mut Notation) -> Result<(), Mistake> {
        let word = self.mark();
        if !DIRECTIVES.contains(&word) {
            return Err(self.unknown_mark(&DIRECTIVES));
        }
        self.advance(word.len())?;
        let associativity = match word {
            "%skip" => return self.separated(Self::spelling).map(|skips| notation.skips.extend(skips)),
            "%caseless" => {
                notation.is_caseless = true;
                return Ok(());
            }
            "%left" => Associativity::Left,
            "%right" => Associativity::Right,
            _ => Associativity::None,
        };
        let names: Vec<Name> = std::iter::from_fn(|| self.name().transpose()).collect::<Result<_, _>>()?;
        if names.is_empty() {
            return Err(self.expected("the tokens of this level").hint(format!("write `{word} \"+\" \"-\" ;`")));
        }
        notation.levels.push((associativity, names));
        Ok(())
    }

    fn separated<T>(&mut self, mut one: impl FnMut(&mut Self) -> Result<T, Mistake>) -> Result<Vec<T>, Mistake> {
        let mut all = vec![one(self)?];
        while self.take("|")? {
            all.push(one(self)?);
        }
        Ok(all)
    }

    fn alternative(&mut self) -> Result<Alternative, Mistake> {
        let start = self.at;
        let items = self.items(0)?;
        let (mut kind, mut precedence) = (None, None);
        loop {
            if kind.is_none() && self.take("{{")? {
                kind = Some(self.word("the name of a node kind")?.text);
                self.expect("}}")?;
            } else if precedence.is_none() && self.mark() == "%prec" {
                self.take("%prec")?;
                precedence = Some(self.name()?.ok_or_else(|| self.expected("a name from a precedence line"))?);
            } else {
                return Ok(Alternative { items, kind, precedence, range: start..self.end_of_last.max(start) });
            }
        }
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Item>, Mistake> {
        let mut items = Vec::new();
        loop {
            self.check_depth(depth)?;
            let item = if self.mark() == "%scope" {
                self.take("%scope")?;
                Item::Scoped(self.items(depth + 1)?)
            } else if self.take("(")? {
                let alternatives = self.separated(|reader| reader.items(depth + 1))?;
                if self.rest().starts_with("{{") || self.mark() == "%prec" {
                    return Err(self.expected("`)`").hint("this belongs at the end of a rule's alternative"));
                }
                self.expect(")")?;
                Item::Group(alternatives)
            } else if self.starts_definition() {
                return Ok(items);
            } else if let Some(name) = self.name()? {
                Item::Name(name)
            } else if self.rest().starts_with('/') {
                return Err(self.expected("a symbol").hint("give the regex a name first: `<word> : /[a-z]+/ ;`"));
            } else if self.mark().is_empty() || self.mark() == "%prec" || DIRECTIVES.contains(&self.mark()) {
                return Ok(items);
            } else if MARKS.contains(&self.mark()) {
                return Err(self.expected("a symbol").hint("write it after the name that it is about"));
            } else {
                return Err(self.unknown_mark(&MARKS));
            };
            items.push(self.suffixes(item, depth)?);
        }
    }

    fn suffixes(&mut self, mut item: Item, mut depth: usize) -> Result<Item, Mistake> {
        loop {
            self.check_depth(depth)?;
            depth += 1;
            let uses = [("%declare", Use::Declare), ("%require", Use::Require), ("%unless", Use::Unless)];
            item = if self.take("?")? {
                Item::Optional(item.into())
            } else if self.take("+")? {
                Item::Repeated(item.into())
            } else if self.take("*")? {
                Item::Optional(Item::Repeated(item.into()).into())
            } else if let Some((mark, using)) = uses.into_iter().find(|(mark, _)| *mark == self.mark()) {
                self.take(mark)?;
                self.expect("(").map_err(|mistake| mistake.hint(format!("write `{mark}(type)`")))?;
                let class = self.word("a class of names")?;
                self.expect(")")?;
                Item::Named(item.into(), using, class)
            } else {
                return Ok(item);
            };
        }
    }

    fn check_depth(&self, depth: usize) -> Result<(), Mistake> {
        if depth <= MAX_NESTING {
            return Ok(());
        }
        let message = format!("this is nested more than {MAX_NESTING} deep");
        Err(Mistake::new(message, self.here()).hint("move the inner part to a rule of its own"))
    }

    /// Whether a name and a colon follow, which means that the rule before lacks its semicolon.
    fn starts_definition(&self) -> bool {
        let mut ahead = Reader { ..*self };
        matches!(ahead.name(), Ok(Some(name)) if name.sort != Sort::Literal) && ahead.rest().starts_with(':')
    }

    fn name(&mut self) -> Result<Option<Name>, Mistake> {
        let start = self.at;
        let (sort, text) = if self.rest().starts_with(['"', '\'']) {
            (Sort::Literal, self.quoted()?)
        } else if self.take("<")? {
            let name = self.word("the name of a token")?;
            self.expect(">")?;
            (Sort::Token, name.text)
        } else if word_len(self.rest()) > 0 {
            (Sort::Rule, self.word("a name")?.text)
        } else {
            return Ok(None);
        };
        Ok(Some(Name { sort, text, range: start..self.end_of_last }))
    }

    fn word(&mut self, what: &str) -> Result<Name, Mistake> {
        let range = self.at..self.at + word_len(self.rest());
        if range.is_empty() {
            return Err(self.expected(what));
        }
        self.advance(range.len())?;
        Ok(Name { sort: Sort::Rule, text: self.text[range.clone()].to_owned(), range })
    }

    fn spelling(&mut self) -> Result<Spelling, Mistake> {
        let (start, is_regex) = (self.at, self.rest().starts_with('/'));
        if !is_regex && !self.rest().starts_with(['"', '\'']) {
            return Err(self.expected("a /regex/ or a \"literal\""));
        }
        let text = if is_regex { self.regex()? } else { self.quoted()? };
        Ok(Spelling { text, is_regex, range: start..self.end_of_last })
    }

    fn quoted(&mut self) -> Result<String, Mistake> {
        let mut text = String::new();
        let mut characters = self.later_in_line();
        while let Some((at, character)) = characters.next() {
            if self.rest().starts_with(character) {
                if text.is_empty() {
                    let mistake = Mistake::new("a literal cannot be empty", self.at..self.at + 2);
                    return Err(mistake.hint("write nothing for an empty alternative, or use `?`"));
                }
                return self.advance(at + 1).map(|()| text);
            }
            text.push(match (character == '\\').then(|| characters.next()).flatten() {
                None => character,
                Some((_, 'n')) => '\n',
                Some((_, 'r')) => '\r',
                Some((_, 't')) => '\t',
                Some((_, plain @ ('\\' | '"' | '\''))) => plain,
                Some((end, other)) => {
                    let range = self.at + at..self.at + end + other.len_utf8();
                    return Err(Mistake::new("unknown escape", range).hint("write a backslash as `\\\\`"));
                }
            });
        }
        Err(Mistake::new("this literal is never closed", self.rest_of_line()))
    }

    fn regex(&mut self) -> Result<String, Mistake> {
        let rest = self.rest();
        let (mut is_escaped, mut in_class) = (false, false);
        for (at, character) in self.later_in_line() {
            match character {
                _ if std::mem::take(&mut is_escaped) => {}
                '\\' => is_escaped = true,
                '[' | ']' => in_class = character == '[',
                '/' if !in_class => {
                    let flags = &rest[at + 1..][..word_len(&rest[at + 1..])];
                    self.advance(at + 1 + flags.len())?;
                    let body = &rest[1..at];
                    return Ok(if flags.is_empty() { body.to_owned() } else { format!("(?{flags}){body}") });
                }
                _ => {}
            }
        }
        let mistake = Mistake::new("this regex is never closed", self.rest_of_line());
        Err(mistake.hint("it ends at a `/` on the same line, outside `[…]`"))
    }

    /// The characters after the next one, by their distance. Lazy, as a whole grammar may stand on one line.
    fn later_in_line(&self) -> impl Iterator<Item = (usize, char)> + use<'a> {
        let rest = self.rest();
        rest.char_indices().skip(1).take_while(move |&(at, it)| it != '\n' && !rest[at..].starts_with("\r\n"))
    }

    fn rest_of_line(&self) -> Range<usize> {
        self.at..self.at + self.rest().lines().next().map_or(0, str::len)
    }

    /// The `%word` that follows, or nothing.
    fn mark(&self) -> &'a str {
        self.rest().strip_prefix('%').map_or("", |after| &self.rest()[..=word_len(after)])
    }

    fn unknown_mark(&self, known: &[&str]) -> Mistake {
        let hint = match closest(self.mark(), known.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("known here: {}", known.join(", ")),
        };
        Mistake::new(format!("unknown `{}`", self.mark()), self.at..self.at + self.mark().len()).hint(hint)
    }

    fn missing_semicolon(&self) -> Mistake {
        if self.rest().is_empty() || self.text[self.end_of_last..self.at].contains('\n') {
            return Mistake::new("expected `;` after this", self.end_of_last..self.end_of_last);
        }
        self.expected("`;`").hint("keywords and punctuation of the language go in quotes")
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = match &self.text[self.here()] {
            "" => "the end of the grammar".to_owned(),
            text => format!("`{text}`"),
        };
        Mistake::new(format!("expected {what}, found {found}"), self.here())
    }

    fn here(&self) -> Range<usize> {
        self.at..self.at + word_len(self.rest()).max(self.rest().chars().next().map_or(0, char::len_utf8))
    }

    fn expect(&mut self, punctuation: &str) -> Result<(), Mistake> {
        if self.take(punctuation)? { Ok(()) } else { Err(self.expected(&format!("`{punctuation}`"))) }
    }

    fn take(&mut self, punctuation: &str) -> Result<bool, Mistake> {
        if !self.rest().starts_with(punctuation) {
            return Ok(false);
        }
        self.advance(punctuation.len()).map(|()| true)
    }

    /// Passes a token of `len` bytes, and the blanks and comments after it.
    fn advance(&mut self, len: usize) -> Result<(), Mistake> {
        self.at += len;
        self.end_of_last = self.at;
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            if self.rest().starts_with("//") {
                self.at += self.rest().find('\n').unwrap_or(self.rest().len());
            } else if let Some(comment) = self.rest().strip_prefix("/*") {
                let unclosed = || Mistake::new("this comment is never closed", self.at..self.at + 2);
                self.at += comment.find("*/").ok_or_else(unclosed)? + 4;
            } else {
                return Ok(());
            }
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }
}

fn word_len(text: &str) -> usize {
    if !text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return 0;
    }
    text.find(|character: char| !character.is_alphanumeric() && character != '_').unwrap_or(text.len())
}
