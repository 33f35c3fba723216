//! The type of a metavariable: a regular expression over node kinds and tokens.

use std::ops::Range;

use super::code::{Code, Piece};
use crate::error::{Mistake, closest};
use crate::grammar::{Grammar, Symbol};

const MAX_NESTING: usize = 32;

#[derive(Clone, Debug)]
pub enum Type {
    Atom(Atom),
    Either(Vec<Type>),
    Sequence(Vec<Type>),
    Repeat { item: Box<Type>, is_optional: bool, is_unbounded: bool },
}

/// The type of one piece, and where it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    pub accepts: Accepts,
    pub range: Range<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Accepts {
    Kinds(Vec<Symbol>),
    Text(String),
    AnyToken,
}

impl Type {
    pub fn parse(grammar: &Grammar, text: &str, range: Range<usize>) -> Result<Self, Mistake> {
        let mut reader = Reader { grammar, text: &text[..range.end], at: range.start };
        let parsed = reader.either(0)?;
        if reader.peek().is_some() { Err(reader.unexpected()) } else { Ok(parsed) }
    }

    /// Whether it always stands for exactly one piece.
    pub fn is_single(&self) -> bool {
        match self {
            Self::Atom(_) => true,
            Self::Either(choices) => choices.iter().all(Self::is_single),
            Self::Sequence(_) | Self::Repeat { .. } => false,
        }
    }

    /// Short rows that it accepts, which between them use every atom. The first is the shortest.
    pub fn samples(&self) -> Vec<Vec<&Atom>> {
        let mut samples = match self {
            Self::Atom(atom) => vec![vec![atom]],
            Self::Either(choices) => choices.iter().flat_map(Self::samples).collect(),
            Self::Repeat { item, is_optional, .. } => {
                [item.samples(), vec![Vec::new(); usize::from(*is_optional)]].concat()
            }
            Self::Sequence(items) => {
                let each: Vec<Vec<Vec<&Atom>>> = items.iter().map(Self::samples).collect();
                let mut samples = Vec::new();
                for (varied, rows) in each.iter().enumerate() {
                    for row in rows {
                        let parts = each.iter().enumerate().map(|(at, rows)| if at == varied { row } else { &rows[0] });
                        samples.push(parts.flatten().copied().collect());
                    }
                }
                samples
            }
        };
        samples.sort_by_key(Vec::len);
        samples.dedup();
        samples
    }

    /// Each length at which the start of `pieces` is of this type, in rising order.
    pub fn lengths(&self, code: &Code<'_>, pieces: &[Piece]) -> Vec<usize> {
        self.advance(code, pieces, vec![0])
    }

    fn advance(&self, code: &Code<'_>, pieces: &[Piece], starts: Vec<usize>) -> Vec<usize> {
        let mut ends: Vec<usize> = match self {
            Self::Atom(atom) => {
                let fits = |&at: &usize| pieces.get(at).is_some_and(|&piece| atom.accepts.fits(code, piece));
                starts.into_iter().filter(fits).map(|at| at + 1).collect()
            }
            Self::Either(choices) => choices.iter().flat_map(|it| it.advance(code, pieces, starts.clone())).collect(),
            Self::Sequence(items) => items.iter().fold(starts, |starts, item| item.advance(code, pieces, starts)),
            Self::Repeat { item, is_optional, is_unbounded } => {
                let mut ends: rustc_hash::FxHashSet<usize> = starts.iter().copied().filter(|_| *is_optional).collect();
                let mut fresh = starts;
                while !fresh.is_empty() {
                    fresh = item.advance(code, pieces, fresh);
                    fresh.retain(|&end| ends.insert(end) && *is_unbounded);
                }
                ends.into_iter().collect()
            }
        };
        ends.sort_unstable();
        ends.dedup();
        ends
    }
}

impl Accepts {
    fn fits(&self, code: &Code<'_>, piece: Piece) -> bool {
        let layers = piece.node().into_iter().flat_map(|id| code.layers(id)).map(|id| &code.tree[id]);
        match self {
            Self::Kinds(kinds) => piece.node().is_some_and(|id| code.has_layer(id, kinds)),
            Self::Text(text) => code.syntax.is_same_token(code.text_of(piece), text),
            Self::AnyToken => layers.last().is_none_or(|node| node.is_leaf() && !code.syntax.is_text(node.kind)),
        }
    }
}

/// The kinds that a name stands for. `range` is where it is written.
pub fn kinds_named(grammar: &Grammar, name: &str, range: Range<usize>) -> Result<Vec<Symbol>, Mistake> {
    let kinds = grammar.kinds_named(name);
    if !kinds.is_empty() {
        return Ok(kinds);
    }
    let hint = match closest(name, grammar.kind_names()) {
        Some(known) => format!("did you mean `{known}`?"),
        None => "`bot explain` shows the kinds in a piece of code".to_owned(),
    };
    Err(Mistake::new(format!("this language has no node kind `{name}`"), range).hint(hint))
}

struct Reader<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    at: usize,
}

impl Reader<'_> {
    fn peek(&mut self) -> Option<char> {
        self.at = self.text.len() - self.text[self.at..].trim_start().len();
        self.text[self.at..].chars().next()
    }

    fn take(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn unexpected(&mut self) -> Mistake {
        let len = self.peek().map_or(1, char::len_utf8);
        Mistake::new("this is not a type", self.at..self.at + len)
            .hint("a type is a node kind, `token` or a quoted token, combined with `|`, `( )`, `?`, `*` and `+`")
    }

    fn either(&mut self, depth: usize) -> Result<Type, Mistake> {
        let mut choices = Vec::new();
        while choices.is_empty() || self.take('|') {
            let mut items = vec![self.repeat(depth)?];
            while !matches!(self.peek(), None | Some('|' | ')')) {
                items.push(self.repeat(depth)?);
            }
            choices.push(if items.len() == 1 { items.remove(0) } else { Type::Sequence(items) });
        }
        Ok(if choices.len() == 1 { choices.remove(0) } else { Type::Either(choices) })
    }

    fn repeat(&mut self, depth: usize) -> Result<Type, Mistake> {
        let item = if self.take('(') {
            if depth >= MAX_NESTING {
                let message = format!("this type is past the limit of {MAX_NESTING} levels");
                return Err(Mistake::new(message, self.at - 1..self.at).hint("leave out parentheses that only repeat"));
            }
            let inner = self.either(depth + 1)?;
            if self.take(')') { inner } else { return Err(self.unexpected()) }
        } else {
            Type::Atom(self.atom()?)
        };
        let Some(mark) = ['?', '*', '+'].into_iter().find(|&mark| self.take(mark)) else { return Ok(item) };
        Ok(Type::Repeat { item: Box::new(item), is_optional: mark != '+', is_unbounded: mark != '?' })
    }

    fn atom(&mut self) -> Result<Atom, Mistake> {
        let first = self.peek();
        let (start, rest) = (self.at, &self.text[self.at..]);
        let (len, accepts) = match first {
            Some(quote @ ('"' | '\'')) => match rest[1..].find(quote) {
                Some(len @ 1..) => (len + 2, Accepts::Text(rest[1..=len].to_owned())),
                _ => return Err(self.unexpected()),
            },
            _ => match &rest[..rest.find(|it| !super::outline::is_word_character(it)).unwrap_or(rest.len())] {
                "" => return Err(self.unexpected()),
                "token" => ("token".len(), Accepts::AnyToken),
                name => (name.len(), Accepts::Kinds(kinds_named(self.grammar, name, start..start + name.len())?)),
            },
        };
        self.at += len;
        Ok(Atom { accepts, range: start..self.at })
    }
}
