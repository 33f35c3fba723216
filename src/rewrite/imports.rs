//! Adds an import that a fix needs, unless the file has it, where the language's users would put it.

use std::ops::Range;

use super::draft::Draft;
use super::page::Page;
use crate::language::Syntax;
use crate::parse::NodeId;
use crate::pattern::{Code, Piece, trimmed};
use crate::text::{Edit, indentation, line_end, line_ending, line_start};

/// Of an import statement that is deeper or names more, the rest is not read.
const MAX_DEPTH: usize = 64;
const MAX_PATHS: usize = 10_000;

/// An import statement of a rule.
pub struct Import {
    text: String,
    /// Empty in a language whose record says nothing of imports: there it is only a line of text.
    paths: Vec<Path>,
    is_first: bool,
    /// What it is within a block of imports.
    elements: Vec<String>,
}

/// The words of one imported name, with those that it shares with others in the same statement.
type Path = Vec<String>;

impl Import {
    /// `None` if this is not one import statement.
    pub fn new(text: &str, syntax: Option<&Syntax>) -> Option<Self> {
        let mut import =
            Self { text: text.trim().to_owned(), paths: Vec::new(), is_first: false, elements: Vec::new() };
        let Some(syntax) = syntax.filter(|syntax| !syntax.imports.kinds.is_empty()) else { return Some(import) };
        let record = &syntax.imports;
        let file = format!("{}{}\n", record.prelude, import.text);
        let parsed = syntax.parse_strictly(&file, None).ok()?;
        let code = Code::new(syntax, &file, parsed.tree());
        let statement = code.pieces(code.tree.root()).into_iter().find(|it| it.start() >= record.prelude.len())?;
        let node = import_in(&code, statement).filter(|_| statement.end() == file.len() - 1)?;
        import.paths = paths(&code, code.piece(node));
        import.is_first = record.first.contains(code.tree[node].kind);
        import.elements = block_elements(&code, node).map(|it| code.text_of(it).to_owned()).collect();
        Some(import)
    }

    /// The draft that adds it for the code at `offset`: `None` if it is there, `Err` if it cannot be added.
    pub fn draft(&self, page: &Page<'_>, code: Option<&Code<'_>>, offset: usize) -> Result<Option<Draft>, String> {
        let edit = match code.filter(|_| !self.paths.is_empty()) {
            Some(code) => self.among_imports(code, Self::scope(code, offset))?,
            None => self.as_line(page),
        };
        Ok(edit.map(Draft::of_edit))
    }

    /// The node whose imports serve the code at `offset`.
    pub fn scope(code: &Code<'_>, offset: usize) -> NodeId {
        let (tree, scopes) = (code.tree, &code.syntax.imports.scopes);
        let is_body = |&id: &NodeId| tree.parent(id).is_some_and(|it| scopes.contains(tree[it].kind) && it == id + 1);
        let inner = (!scopes.is_empty()).then(|| tree.covering(offset..offset + 1));
        inner.and_then(|inner| tree.ancestors(inner).find(is_body)).unwrap_or(tree.root())
    }

    fn among_imports(&self, code: &Code<'_>, scope: NodeId) -> Result<Option<Edit>, String> {
        let record = &code.syntax.imports;
        let statements = statements(code, scope);
        let is_import = |piece: &Piece| import_in(code, *piece).is_some();
        let preamble = statements.iter().take_while(|it| is_any(code, **it, &record.after) && !is_import(it)).count();
        let known: Vec<Path> = statements.iter().filter(|it| is_import(it)).flat_map(|&it| paths(code, it)).collect();
        match self.paths.iter().filter(|path| known.contains(path)).count() {
            0 => {}
            count if count == self.paths.len() => return Ok(None),
            _ => {
                return Err(format!(
                    "the file has only a part of `{}`; give each name an import of its own",
                    self.text
                ));
            }
        }
        let first = statements
            .iter()
            .position(is_import)
            .filter(|&first| !self.is_first && (first == preamble || !record.is_ordered));
        let Some(first) = first else {
            let before = preamble.checked_sub(1).map(|last| statements[last].end());
            let opening = code.pieces(scope).first().filter(|_| scope != code.tree.root()).map(|it| it.end());
            return Ok(Some(self.at_top(code, before.or(opening), statements.get(preamble).copied())));
        };
        let imports: Vec<Piece> = statements[first..].iter().copied().take_while(is_import).collect();
        let last = imports[imports.len() - 1];
        Ok(Some(self.in_block(code, &imports).unwrap_or_else(|| line_after(code, last, &self.text))))
    }

    /// In order, within the group of its own sort: paths with a host name stand apart from those without.
    fn in_block(&self, code: &Code<'_>, imports: &[Piece]) -> Option<Edit> {
        let ((list, _), [element]) = (code.syntax.imports.block.as_ref()?, &self.elements[..]) else { return None };
        let has_list = |&node: &NodeId| code.tree.children_backwards(node).any(|it| list.contains(code.tree[it].kind));
        let block = imports.iter().filter_map(|it| it.node()).find(has_list)?;
        let path = |text: &'_ str| text.rsplit(' ').next().unwrap_or_default().to_owned();
        let is_remote = |text: &str| path(text).split('/').next().is_some_and(|host| host.contains('.'));
        let all: Vec<Piece> = block_elements(code, block).filter(|it| starts_line(code.text, it.start())).collect();
        let mut peers = all.iter().copied().filter(|&it| is_remote(code.text_of(it)) == is_remote(element)).peekable();
        let first = peers.peek().copied().or(all.first().copied().filter(|_| !is_remote(element)));
        match (peers.take_while(|&it| path(code.text_of(it)) < path(element)).last(), first) {
            (None, Some(first)) => {
                let at = line_start(code.text, attached_comments(code, first.start(), |_| true));
                Some(Edit::new(
                    at..at,
                    format!("{}{element}{}", indentation(code.text, first.start()), line_ending(code.text, at)),
                ))
            }
            (previous, _) => Some(line_after(code, previous.or(all.last().copied())?, element)),
        }
    }

    /// As the first import: below what ends at `after`, and above `next` and the comments that belong to that.
    fn at_top(&self, code: &Code<'_>, after: Option<usize>, next: Option<Piece>) -> Edit {
        let text = code.text;
        let Some(next) = next else {
            return Edit::new(text.len()..text.len(), format!("{}{}", line_ending(text, text.len()), self.text));
        };
        // Comments that open the file are its header, unless they document what follows.
        let mut start = attached_comments(code, next.start(), |_| true);
        if after.is_none() && trimmed(text, 0..start).is_empty() {
            start = attached_comments(code, next.start(), |comment| {
                comment.starts_with("/**") || comment.starts_with("///")
            });
        }
        let ending = line_ending(text, start);
        if !starts_line(text, start) {
            return Edit::new(start..start, format!("{}{ending}", self.text));
        }
        let at = line_start(text, start);
        let follows_blank_line = at > 0 && trimmed(text, line_start(text, at - 1)..at).is_empty();
        Edit::new(
            at..at,
            format!("{}{}{}", indentation(text, start), self.text, ending.repeat(1 + usize::from(follows_blank_line))),
        )
    }

    /// After the last line that starts with the same word, or else below the comments that open the file.
    fn as_line(&self, page: &Page<'_>) -> Option<Edit> {
        let text = page.text;
        let spelling = |line: &str| line.replace('\'', "\"").split_whitespace().collect::<String>();
        let keyword = self.text.split_whitespace().next()?;
        let mut at = None;
        for line in text.split_inclusive('\n') {
            if spelling(line) == spelling(&self.text) {
                return None;
            }
            if line.split_whitespace().next() == Some(keyword) && line.starts_with(keyword) {
                at = Some(line.as_ptr() as usize - text.as_ptr() as usize + line.len());
            }
        }
        let below_header = |end: usize, comment: Range<usize>| {
            if trimmed(text, end.min(comment.start)..comment.start).is_empty() {
                line_end(text, comment.end - 1)
            } else {
                end
            }
        };
        let at = at.unwrap_or_else(|| page.comments(0..text.len()).into_iter().fold(0, below_header));
        let ending = line_ending(text, at);
        Some(Edit::new(at..at, format!("{}{}{ending}", if starts_line(text, at) { "" } else { ending }, self.text)))
    }
}

/// The statements of a scope. One that wraps all the rest of it, such as an include guard, is looked into.
fn statements(code: &Code<'_>, scope: NodeId) -> Vec<Piece> {
    let named = |node: NodeId| -> Vec<Piece> {
        let is_statement = |it: &Piece| {
            code.is_named(*it) && it.node().is_some_and(|id| code.tree[id].field == 0 || !code.tree[id].is_leaf())
        };
        code.pieces(node).into_iter().filter(is_statement).collect()
    };
    let has_import = |pieces: &[Piece]| pieces.iter().any(|&it| import_in(code, it).is_some());
    let outer = named(scope);
    let mut inner = outer.clone();
    while !has_import(&inner) {
        match inner
            .last()
            .and_then(|it| it.node())
            .filter(|&it| code.syntax.imports.inside.contains(code.tree[it].kind))
        {
            Some(wrapper) => inner = named(wrapper),
            None => return outer,
        }
    }
    inner
}

fn import_in(code: &Code<'_>, piece: Piece) -> Option<NodeId> {
    code.layers(piece.node()?).find(|&id| code.syntax.imports.kinds.contains(code.tree[id].kind))
}

/// Whether the statement is of one of these kinds, or is such a node and a `;`.
fn is_any(code: &Code<'_>, piece: Piece, kinds: &crate::language::Kinds) -> bool {
    let inner = piece.node().and_then(|node| match code.pieces(node)[..] {
        [only, end] if code.is_terminator(end) => only.node(),
        _ => None,
    });
    piece
        .node()
        .into_iter()
        .chain(inner)
        .flat_map(|node| code.layers(node))
        .any(|id| kinds.contains(code.tree[id].kind))
}

fn block_elements<'a>(code: &'a Code<'_>, import: NodeId) -> impl Iterator<Item = Piece> + 'a {
    let is_element =
        |&id: &NodeId| code.syntax.imports.block.as_ref().is_some_and(|(_, it)| it.contains(code.tree[id].kind));
    code.tree.subtree(import).filter(is_element).map(|id| code.piece(id))
}

/// Multiplies a statement out: `from a import b, c` is `from a import b` and `from a import c`.
fn paths(code: &Code<'_>, statement: Piece) -> Vec<Path> {
    let mut all = spellings(code, statement, 0);
    for path in &mut all {
        if path.len() > 2 && path.last() == code.syntax.imports.itself.as_ref() {
            path.truncate(path.len() - 2);
        }
    }
    all
}

fn spellings(code: &Code<'_>, piece: Piece, depth: usize) -> Vec<Path> {
    let pieces = piece.node().filter(|_| depth < MAX_DEPTH).map(|node| code.pieces(node)).unwrap_or_default();
    if pieces.is_empty() {
        let word =
            Some(code.text_of(piece)).filter(|it| !matches!(*it, "(" | ")" | "{" | "}" | ";" | "," | "\"" | "'"));
        return vec![word.into_iter().map(str::to_owned).collect()];
    }
    let is_block = piece
        .node()
        .zip(code.syntax.imports.block.as_ref())
        .is_some_and(|(id, (list, _))| list.contains(code.tree[id].kind));
    let mut slots: Vec<Vec<Path>> = Vec::new();
    for (index, &part) in pieces.iter().enumerate().filter(|(_, it)| !code.is_separator(**it)) {
        let is_choice =
            code.is_named(part) && index > 0 && (code.is_separator(pieces[index - 1]) || (is_block && index > 1));
        match slots.last_mut().filter(|_| is_choice) {
            Some(choices) => choices.extend(spellings(code, part, depth + 1)),
            None => slots.push(spellings(code, part, depth + 1)),
        }
    }
    let extend = |starts: Vec<Path>, ends: Vec<Path>| {
        starts.iter().flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat())).take(MAX_PATHS).collect()
    };
    slots.into_iter().fold(vec![Vec::new()], extend)
}

/// A new line after the one that `previous` ends, or right after `previous` if more code follows it there.
fn line_after(code: &Code<'_>, previous: Piece, line: &str) -> Edit {
    let text = code.text;
    let (indent, ending) = (indentation(text, previous.start()), line_ending(text, previous.start()));
    let end = text[..line_end(text, previous.end())].trim_end_matches(['\r', '\n']).len().max(previous.end());
    let at = if matches!(&text[code.solid(previous.end()..end)], "" | ";") { end } else { previous.end() };
    Edit::new(at..at, format!("{ending}{indent}{line}"))
}

/// Where the comments start that stand on the lines right above `offset` and that `belongs` accepts.
fn attached_comments(code: &Code<'_>, mut offset: usize, belongs: impl Fn(&str) -> bool) -> usize {
    loop {
        let end = code.text[..offset].trim_end().len();
        let is_attached = |comment: &Range<usize>| {
            code.text[end..offset].matches('\n').count() <= 1
                && starts_line(code.text, comment.start)
                && belongs(&code.text[comment.clone()])
        };
        match end.checked_sub(1).and_then(|last| code.comment_at(last)).filter(is_attached) {
            Some(comment) => offset = comment.start,
            None => return offset,
        }
    }
}

fn starts_line(text: &str, offset: usize) -> bool {
    trimmed(text, line_start(text, offset)..offset).is_empty()
}
