//! A template's text becomes a row of pieces: tokens, white space and holes.

use std::ops::Range;
use std::sync::Arc;

use super::holes::{Hole, HoleKind, holes};
use super::layout::{self, Alignment, Block};
use super::outline::{GroupKind, Outline, Role};
use super::regex_hole::HoleRegex;
use crate::document::parse_regex;
use crate::error::Mistake;
use crate::language::{FormKind, Lexicon};

/// The search goes one call deeper for each hole.
const MOST_HOLES: usize = 200;
/// Stands for the bytes of holes while the template is outlined. It means nothing in any language.
const MASK: &str = "\u{1}";

pub struct Piece {
    /// In the template.
    pub range: Range<usize>,
    /// The token that opens the innermost group around it.
    pub within: Option<usize>,
    pub kind: PieceKind,
}

pub enum PieceKind {
    Token(Token),
    /// Any run of white space and comments.
    Space(Alignment),
    Hole(Slot),
}

#[derive(Clone, Copy)]
pub struct Token {
    /// In the template. A closer closes the group that the piece is `within`.
    pub role: Role,
    pub is_keyword: bool,
}

/// A hole in its template.
pub struct Slot {
    pub name: Option<Arc<str>>,
    pub kind: HoleKind,
    pub regex: Option<HoleRegex>,
    /// The earlier hole of the same name.
    pub repeats: Option<usize>,
    pub block: Option<Block>,
    /// The last piece up to this one whose place in the source still matters from here on.
    pub depends_on: Option<usize>,
}

pub fn pieces(text: &str, lexicon: &Lexicon) -> Result<Vec<Piece>, Mistake> {
    let holes = holes(text);
    if let Some(hole) = holes.get(MOST_HOLES) {
        let message = format!("a template may have {MOST_HOLES} holes at most");
        return Err(Mistake::new(message, hole.range.clone()).hint("split the rule"));
    }
    let mut masked = text.to_owned();
    holes.iter().for_each(|hole| masked.replace_range(hole.range.clone(), &MASK.repeat(hole.range.len())));
    let outline = Outline::new(&masked, lexicon);
    if let Some(stray) = outline.strays().next() {
        let bracket = &text[stray.clone()];
        return Err(Mistake::new(format!("this `{bracket}` has no partner in the template"), stray)
            .hint(format!("brackets must balance; a lone one is written :[~{}]", regex::escape(bracket))));
    }
    let mut pieces = Splitter { text: &masked, lexicon, outline: &outline, pieces: Vec::new(), open: Vec::new() }
        .split(text, &holes)?;

    // A template on lines of its own does not ask for the line breaks around it.
    let is_margin =
        |piece: &Piece| matches!(piece.kind, PieceKind::Space(_)) && text[piece.range.clone()].contains(|c| c != ' ');
    pieces.pop_if(|piece| is_margin(piece));
    if pieces.first().is_some_and(is_margin) {
        pieces.remove(0);
        for piece in &mut pieces {
            piece.within = piece.within.map(|opener| opener - 1);
        }
    }
    if let Some(layout) = &lexicon.layout {
        layout::annotate(&mut pieces, &masked, lexicon, layout);
    }
    link(&mut pieces);
    Ok(pieces)
}

struct Splitter<'a> {
    text: &'a str,
    lexicon: &'a Lexicon,
    outline: &'a Outline,
    pieces: Vec<Piece>,
    /// The pieces that opened the groups around the present place.
    open: Vec<usize>,
}

impl Splitter<'_> {
    fn split(mut self, unmasked: &str, holes: &[Hole<'_>]) -> Result<Vec<Piece>, Mistake> {
        let mut holes = holes.iter().peekable();
        let mut at = 0;
        loop {
            if let Some(&opener) = self.open.last()
                && let group = self.outline.group(self.pieces[opener].range.start)
                && group.inner.end <= at
            {
                let role = if group.kind == GroupKind::String { Role::Unquote } else { Role::Close };
                let token = Token { role, is_keyword: group.kind == GroupKind::Keywords };
                at = self.push(at..group.whole.end.max(at), PieceKind::Token(token));
                self.open.pop();
            } else if at == self.text.len() {
                return Ok(self.pieces);
            } else if let Some(hole) = holes.next_if(|hole| hole.range.start == at) {
                at = self.push(hole.range.clone(), PieceKind::Hole(slot(hole, unmasked)?));
            } else {
                at = self.plain(at, holes.peek().map_or(self.text.len(), |hole| hole.range.start))?;
            }
        }
    }

    /// Takes one token or one run of space, up to `limit` at most, and returns its end.
    fn plain(&mut self, at: usize, limit: usize) -> Result<usize, Mistake> {
        let (text, outline) = (self.text, self.outline);
        let run = |belongs: &dyn Fn(Role, char) -> bool| {
            let mut later = text[at..limit].char_indices().skip(1).map(|(offset, character)| (at + offset, character));
            later.find(|&(offset, character)| !belongs(outline.role(offset), character)).map_or(limit, |(end, _)| end)
        };
        let role = outline.role(at);
        let mut token = Token { role, is_keyword: false };
        let end = match role {
            // Comments are white space, unless the template is plainly about one.
            Role::Comment
                if let whole = &outline.group(at).whole
                    && whole.end <= limit
                    && text.trim().len() > text[whole.clone()].trim().len() =>
            {
                return Ok(self.space(whole.clone()));
            }
            Role::Open | Role::Quote | Role::Comment => {
                token.is_keyword = outline.group(at).kind == GroupKind::Keywords;
                let end = self.push(at..outline.group(at).inner.start.min(limit), PieceKind::Token(token));
                self.open.push(self.pieces.len() - 1);
                return Ok(end);
            }
            Role::Text | Role::Escaped => {
                token.role = Role::Text;
                let end = run(&|role, _| matches!(role, Role::Text | Role::Escaped));
                self.open
                    .last()
                    .map_or(end, |&opener| end.min(outline.group(self.pieces[opener].range.start).inner.end))
            }
            Role::Atom | Role::AtomRest => run(&|role, _| role == Role::AtomRest),
            _ if text[at..].starts_with(char::is_whitespace) => {
                return Ok(self.space(at..run(&|role, character| role == Role::Code && character.is_whitespace())));
            }
            _ if text[at..].starts_with(|first| self.lexicon.is_word(first)) => {
                run(&|role, character| role == Role::Code && self.lexicon.is_word(character))
            }
            _ if text[at..].starts_with('"') && self.opens_string(at) => {
                return Err(Mistake::new("this string is never closed in the template", at..at + 1)
                    .hint("a hole can stand for the rest of it, as in \"error: :[rest]\""));
            }
            _ => run(&|_, _| false),
        };
        Ok(self.push(at..end, PieceKind::Token(token)))
    }

    fn opens_string(&self, at: usize) -> bool {
        let mut strings = self.lexicon.forms.iter().filter(|form| form.kind == FormKind::String);
        strings.any(|form| self.lexicon.opens(form, self.text, at).is_some())
    }

    fn space(&mut self, range: Range<usize>) -> usize {
        match self.pieces.last_mut() {
            Some(Piece { kind: PieceKind::Space(_), range: earlier, .. }) => earlier.end = range.end,
            _ => drop(self.push(range.clone(), PieceKind::Space(Alignment::default()))),
        }
        range.end
    }

    fn push(&mut self, range: Range<usize>, kind: PieceKind) -> usize {
        let end = range.end;
        self.pieces.push(Piece { range, within: self.open.last().copied(), kind });
        end
    }
}

fn slot(hole: &Hole<'_>, text: &str) -> Result<Slot, Mistake> {
    let mut regex = None;
    if let HoleKind::Regex(range) = &hole.kind {
        let source = &text[range.clone()];
        parse_regex(source).map_err(|mistake| Mistake {
            range: range.start + mistake.range.start..range.start + mistake.range.end,
            ..mistake
        })?;
        let too_large = || Mistake::new("this regex is too large", range.clone()).hint("lower its counts");
        regex = Some(HoleRegex::new(source).ok_or_else(too_large)?);
    }
    Ok(Slot {
        name: hole.name.map(Arc::from),
        kind: hole.kind.clone(),
        regex,
        repeats: None,
        block: None,
        depends_on: None,
    })
}

/// Fills in `repeats` and `depends_on`.
fn link(pieces: &mut [Piece]) {
    let name = |piece: &Piece| piece.slot().and_then(|slot| slot.name.clone());
    // Each piece that looks back, with the piece that it looks at.
    let mut looks: Vec<(usize, usize)> = Vec::new();
    for index in 0..pieces.len() {
        let own = name(&pieces[index]);
        let first = own.as_ref().and_then(|_| pieces[..index].iter().position(|earlier| name(earlier) == own));
        let seen = match &mut pieces[index].kind {
            PieceKind::Token(_) => continue,
            PieceKind::Space(alignment) => [alignment.level_with, alignment.deeper_than, None],
            PieceKind::Hole(slot) => {
                slot.repeats = first;
                [first, first.map(|_| index), slot.block.as_ref().map(|block| block.head)]
            }
        };
        looks.extend(seen.into_iter().flatten().map(|seen| (index, seen)));
    }
    for (index, piece) in pieces.iter_mut().enumerate() {
        if let PieceKind::Hole(slot) = &mut piece.kind {
            slot.depends_on =
                looks.iter().filter(|&&(from, seen)| seen <= index && index <= from).map(|look| look.1).max();
        }
    }
}

impl Piece {
    pub fn slot(&self) -> Option<&Slot> {
        if let PieceKind::Hole(slot) = &self.kind { Some(slot) } else { None }
    }
}
