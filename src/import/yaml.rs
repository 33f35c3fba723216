//! YAML as a tree of strings that remember their place. No scalar is taken for a number or a truth value.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::Marker;

use crate::document;
use crate::error::{Error, NamedText, Place, Result};
use crate::text::LineIndex;

const DEEPEST: usize = 80;
/// Aliases of aliases multiply.
const MOST_NODES: usize = 1_000_000;

#[derive(Clone)]
pub struct Yaml(Rc<Node>);

struct Node {
    content: Content,
    place: Place,
    /// All three with every alias spelled out.
    nodes: usize,
    bytes: usize,
    depth: usize,
}

enum Content {
    Text(String),
    List(Vec<Yaml>),
    /// Keys and values in turn.
    Map(Vec<Yaml>),
}

/// The documents of a file, but for the empty ones.
pub fn documents(file: &Arc<NamedText>) -> Result<Vec<Yaml>> {
    let mut cursor = Cursor::new(&file.text);
    let mut place = |marker: &Marker| Place { file: file.clone(), range: cursor.rest_of_line(marker) };
    let invalid = |place: Place, why: &str| Error::new(format!("invalid YAML: {why}")).at(place);
    let mut parser = Parser::new_from_str(&file.text);
    let (mut documents, mut anchors) = (Vec::new(), FxHashMap::<usize, Yaml>::default());
    let mut open: Vec<(Vec<Yaml>, usize, Place)> = Vec::new();
    loop {
        let (event, marker) = parser.next_token().map_err(|error| match error.info() {
            // It looks ahead through brackets, so its own, higher limit can come first.
            "recursion limit exceeded" => too_deep(place(error.marker())),
            why => invalid(place(error.marker()), why),
        })?;
        let (node, anchor) = match event {
            Event::StreamEnd => return Ok(documents),
            Event::Scalar(text, _, anchor, _) => (Yaml::new(Content::Text(text), place(&marker))?, anchor),
            Event::Alias(anchor) => {
                let unfinished = || invalid(place(&marker), "this alias is part of what it names");
                (anchors.get(&anchor).ok_or_else(unfinished)?.clone(), 0)
            }
            Event::SequenceStart(..) | Event::MappingStart(..) if open.len() == DEEPEST => {
                return Err(too_deep(place(&marker)));
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((Vec::new(), anchor, place(&marker)));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some((items, anchor, start)) = open.pop() else { continue };
                let start = items.first().map_or(start, |first| first.place().clone());
                let content = if event == Event::MappingEnd { Content::Map(items) } else { Content::List(items) };
                (Yaml::new(content, start)?, anchor)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.insert(anchor, node.clone());
        }
        match open.last_mut() {
            Some((items, ..)) => items.push(node),
            None => documents.extend(Some(node).filter(|node| !matches!(node.as_text(), Some("" | "~")))),
        }
    }
}

fn too_deep(place: Place) -> Error {
    Error::new(format!("this is past the limit of {DEEPEST} levels of nesting")).at(place).hint("split the rule")
}

/// Turns lines and columns into bytes. It goes on from the last place, since a whole file may stand on one line.
struct Cursor<'a> {
    text: &'a str,
    lines: LineIndex,
    line: usize,
    column: usize,
    /// From that column to the last character of the line that is not blank.
    rest: Range<usize>,
}

impl<'a> Cursor<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, lines: LineIndex::new(text), line: 0, column: 0, rest: 0..0 }
    }

    fn rest_of_line(&mut self, marker: &Marker) -> Range<usize> {
        if marker.line() != self.line {
            let line = self.lines.range(marker.line().saturating_sub(1));
            let end = line.start + self.text[line.clone()].trim_end().len();
            (self.line, self.column, self.rest) = (marker.line(), 0, line.start..end);
        }
        for passed in self.text[..self.rest.start].chars().rev().take(self.column.saturating_sub(marker.col())) {
            (self.column, self.rest.start) = (self.column - 1, self.rest.start - passed.len_utf8());
        }
        for passed in self.text[self.rest.clone()].chars().take(marker.col() - self.column) {
            (self.column, self.rest.start) = (self.column + 1, self.rest.start + passed.len_utf8());
        }
        self.rest.clone()
    }
}

impl Yaml {
    fn new(content: Content, place: Place) -> Result<Self> {
        let (mut bytes, below) = match &content {
            Content::Text(text) => (text.len(), &[][..]),
            Content::List(items) | Content::Map(items) => (0, &items[..]),
        };
        let (mut nodes, mut depth) = (1, 1);
        for Self(item) in below {
            (nodes, bytes, depth) = (nodes + item.nodes, bytes + item.bytes, depth.max(item.depth + 1));
        }
        if depth > DEEPEST {
            return Err(too_deep(place));
        }
        if nodes > MOST_NODES || bytes > document::SIZE_LIMIT {
            let limit = format!("{MOST_NODES} values or {} MB", document::SIZE_LIMIT >> 20);
            let error = Error::new(format!("with every alias spelled out, this is too large: the limit is {limit}"));
            return Err(error.at(place).hint("split it into several documents"));
        }
        Ok(Self(Rc::new(Node { content, place, nodes, bytes, depth })))
    }

    pub fn place(&self) -> &Place {
        &self.0.place
    }

    pub fn fault(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.place().clone())
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Content::Text(text) = &self.0.content { Some(text) } else { None }
    }

    pub fn text(&self) -> Result<&str> {
        self.as_text().ok_or_else(|| self.fault("a string is expected here"))
    }

    /// The value of this key wherever it stands, at any depth.
    pub fn find_all<'a>(&'a self, key: &str, found: &mut Vec<&'a Self>) {
        found.extend(self.get(key));
        if let Content::List(items) | Content::Map(items) = &self.0.content {
            items.iter().for_each(|item| item.find_all(key, found));
        }
    }

    /// Anything but a list counts as a list of itself.
    pub fn items(&self) -> &[Self] {
        if let Content::List(items) = &self.0.content { items } else { std::slice::from_ref(self) }
    }

    /// Each key as a string, as a node, and its value.
    pub fn entries(&self) -> Result<Vec<(&str, &Self, &Self)>> {
        let Content::Map(items) = &self.0.content else { return Err(self.fault("keys with values are expected here")) };
        items.as_chunks().0.iter().map(|[key, value]| Ok((key.text()?, key, value))).collect()
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Content::Map(items) = &self.0.content else { return None };
        items.as_chunks().0.iter().find(|[known, _]| known.as_text() == Some(key)).map(|[_, value]| value)
    }

    pub fn need(&self, key: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| self.fault(format!("`{key}` is missing")))
    }

    /// Fails at the first key that is not among these.
    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        let unknown = self.entries()?.into_iter().find(|(key, ..)| !known.contains(key));
        unknown.map_or(Ok(()), |(_, key, _)| Err(key.unknown()))
    }

    /// For a key.
    pub fn unknown(&self) -> Error {
        self.fault(format!("`{}` has no counterpart", self.as_text().unwrap_or_default()))
    }
}
