//! Checks that a draft, once parsed in its place, is what the rewrite says: whole nodes.

use std::ops::Range;

use super::draft::Draft;
use super::extent::{Extent, extent};
use super::quoting::is_text;
use crate::language::{FormKind, Kinds, Lexicon, NeverBare};
use crate::parse::NodeId;
use crate::pattern::{Code, Piece, is_closer, is_opener};

/// A draft in the parsed result.
pub struct Replacement<'a> {
    pub old: &'a Code<'a>,
    pub new: &'a Code<'a>,
    pub draft: &'a Draft,
    pub region: Range<usize>,
}

impl Replacement<'_> {
    /// Where a part of the draft's text lies in the result.
    pub(super) fn in_file(&self, part: &Range<usize>) -> Range<usize> {
        self.region.start + part.start..self.region.start + part.end
    }

    /// Whether it is one node, or siblings that stand as a list does.
    pub fn is_whole(&self) -> bool {
        let inner = self.in_file(&self.draft.inner);
        let solid = self.new.solid(inner.clone());
        if solid.is_empty() {
            return true;
        }
        if self.is_fused(&self.draft.inner) {
            return false;
        }
        if let Some(wrapper) = self.draft.wrapper {
            return self.is_wrapped(inner, wrapper);
        }
        if self.draft.is_grouped {
            return self.is_group(inner.start - 1..inner.end + 1);
        }
        match extent(self.new, solid) {
            Extent::Node(node) => !self.needs_group(self.draft.old.clone(), node),
            Extent::Run(parent, pieces) => self.is_list(parent, &pieces) || self.was_tokens(),
            Extent::Text | Extent::Ragged => false,
        }
    }

    /// Whether siblings are elements of a list, and not parts of one construct or several where only one counts.
    fn is_list(&self, parent: NodeId, pieces: &[Piece]) -> bool {
        let (old, new) = (self.old, self.new);
        let is_element = |&piece: &Piece| new.is_named(piece) || matches!(new.text_of(piece), "," | ";" | "&");
        let field = |piece: Piece| piece.node().map(|id| new.tree[id].field);
        let are_parts = |pair: &[Piece]| {
            pair.iter().all(|&it| new.is_named(it))
                && pair[0].end() == pair[1].start()
                && field(pair[0]) != field(pair[1])
        };
        let was = old.tree.covering(self.draft.old.clone());
        let was_a_body = old.syntax.wrappers.iter().any(|it| it.is_block && old.stands_at(was, &it.at));
        let is_one_construct = |pair: &[Piece]| are_parts(pair) || self.is_split_by_a_block(pair[0], pair[1]);
        let takes_only_one = was_a_body && old.piece(was).range() == self.draft.old;
        let are_operands =
            new.syntax.operators.is_loose(new.tree, new.text, parent) && !pieces.iter().any(|&it| new.is_separator(it));
        pieces.iter().all(is_element) && !(takes_only_one || are_operands || pieces.windows(2).any(is_one_construct))
    }

    /// Whether a block ended its statement, so that the operator after it began another, as in `loop {} * y`.
    fn is_split_by_a_block(&self, before: Piece, after: Piece) -> bool {
        let code = self.new;
        code.syntax.blocks_have_values
            && code.text_of(before).ends_with('}')
            && code.text_of(after).starts_with(['*', '-', '&', '(', '[', '.', '|', '<'])
            && !code.text[before.end()..after.start()].contains('\n')
    }

    /// Whether code became text, took another role in its parent, or is now one of the kinds that a language reads
    /// an expression as when that opens a statement.
    pub fn may_be_misread(&self) -> bool {
        let (old, new, inner) = (self.old, self.new, self.in_file(&self.draft.inner));
        let has_other_role =
            match (extent(old, old.solid(self.draft.old.clone())), extent(new, new.solid(inner.clone()))) {
                (Extent::Node(was), Extent::Node(is)) => {
                    let is_capture = self.draft.captures.iter().any(|capture| capture.new == self.draft.inner);
                    let is_prose = new.syntax.prose.contains(new.tree[is].kind) && !is_text(old, was) && !is_capture;
                    let fields = [old.tree[old.outermost(was)].field, new.tree[new.outermost(is)].field];
                    is_prose || (fields[0] != fields[1] && !fields.contains(&0))
                }
                (Extent::Node(was), Extent::Run(_, pieces)) => {
                    let is_prose =
                        |piece: &Piece| piece.node().is_some_and(|id| new.syntax.prose.contains(new.tree[id].kind));
                    !is_text(old, was) && pieces.iter().any(is_prose)
                }
                _ => false,
            };
        let is_statement = old.text[self.draft.old.clone()].ends_with(';');
        let is_settled =
            self.draft.is_grouped || self.draft.wrapper.is_some_and(|it| !new.syntax.wrappers[it].is_block);
        !is_settled && !is_statement && (has_other_role || self.is_misread(self.draft.old.clone(), inner))
    }

    /// Whether the language reads one token across an edge of this part of the draft, where the grammar reads two.
    pub(super) fn is_fused(&self, part: &Range<usize>) -> bool {
        let (code, part) = (self.new, self.in_file(part));
        let crosses = |edge: usize, token: &String| {
            (1..token.len()).filter_map(|before| edge.checked_sub(before)).any(|start| {
                code.text.as_bytes()[start..].starts_with(token.as_bytes())
                    && !code.tree[code.tree.covering(start..start + token.len())].is_leaf()
                    && code.tree[code.tree.covering(start..start + 1)].range().start == start
                    && !is_text(code, code.tree.covering(start..start + 1))
            })
        };
        code.syntax.greedy_tokens.iter().any(|token| crosses(part.start, token) || crosses(part.end, token))
    }

    /// Whether it is wrong in a way that parsing lets pass.
    pub fn has_hidden_error(&self) -> bool {
        self.has_bare_line_break()
            || self.clashes_with_string()
            || self.has_forbidden_start()
            || self.has_stretched_comment()
            || self.has_telling_separator()
    }

    /// Whether the language refuses this node here without parentheses, although its grammar takes it. Code that
    /// already stood like that shows that the grammar merely misreads it.
    pub(super) fn needs_group(&self, old: Range<usize>, node: NodeId) -> bool {
        let is_bare = |code: &Code<'_>, node: NodeId, rule: &NeverBare<Kinds>| {
            let has = |tokens: &[String], pieces: &[Piece]| {
                tokens.is_empty() || pieces.iter().any(|&it| tokens.iter().any(|token| token == code.text_of(it)))
            };
            rule.kinds.contains(code.tree[node].kind)
                && code.tree.parent(node).is_some_and(|parent| rule.inside.contains(code.tree[parent].kind))
                && has(&rule.with, &code.pieces(node))
                && code.siblings(node).is_some_and(|(family, index)| {
                    let past = family.len().min(index + 2);
                    has(&rule.beside, &family[index.saturating_sub(1)..past])
                        && has(&rule.before, &family[index + 1..past])
                })
        };
        let was_bare = |rule| matches!(extent(self.old, self.old.solid(old.clone())), Extent::Node(was) if is_bare(self.old, was, rule));
        self.new.syntax.never_bare.iter().any(|rule| is_bare(self.new, node, rule) && !was_bare(rule))
    }

    /// Whether an edge of the draft or of a capture spells the start of a comment, as `a/` and `*p` do. A grammar
    /// takes one that is never closed for two operators.
    pub fn opens_comment(&self, lexicon: &Lexicon) -> bool {
        let inner = self.draft.captures.iter().flat_map(|capture| [capture.new.start, capture.new.end]);
        let mut edges =
            inner.chain([0, self.region.len()]).filter_map(|edge| (self.region.start + edge).checked_sub(1));
        let openers = || lexicon.forms.iter().filter(|form| form.kind == FormKind::BlockComment && form.open.len() > 1);
        edges.any(|at| {
            openers().any(|form| self.new.text.as_bytes()[at..].starts_with(form.open.as_bytes()))
                && self.new.comment_at(at).is_none()
                && !self.new.tree[self.new.tree.covering(at..at + 1)].is_named()
        })
    }

    pub(super) fn is_misread(&self, old: Range<usize>, new: Range<usize>) -> bool {
        let is_suspect = |code: &Code<'_>, range: Range<usize>| {
            !code.syntax.misread.is_empty()
                && matches!(extent(code, code.solid(range)), Extent::Node(node) if code.syntax.misread.contains(code.tree[node].kind))
        };
        is_suspect(self.new, new) && !is_suspect(self.old, old)
    }

    /// Whether these parentheses do nothing but group.
    pub(super) fn is_group(&self, range: Range<usize>) -> bool {
        let (code, syntax) = (self.new, self.new.syntax);
        let Extent::Node(node) = extent(code, range) else { return false };
        let pieces = code.pieces(node);
        let is_positional = |piece: &Piece| {
            piece.node().is_some_and(|it| code.layers(it).any(|id| syntax.positional.contains(code.tree[id].kind)))
        };
        syntax.groups.as_ref().is_none_or(|groups| groups.contains(code.tree[node].kind))
            && matches!(pieces[..], [first, .., last] if code.text_of(first) == "(" && code.text_of(last) == ")")
            && (pieces.len() == 3
                || pieces.iter().any(|&it| code.is_separator(it) || code.is_terminator(it))
                || (pieces.len() > 3 && pieces[1..pieces.len() - 1].iter().all(|&it| code.is_named(it))))
            && !(pieces.len() == 3 && is_positional(&pieces[1]))
    }

    /// Whether one of the record's wrappers stands around this range as what it is meant to be.
    pub(super) fn is_wrapped(&self, inner: Range<usize>, wrapper: usize) -> bool {
        let (code, wrapper) = (self.new, &self.new.syntax.wrappers[wrapper]);
        let (opened, solid) = (code.text[..inner.start].trim_end().len(), code.solid(inner));
        let (bracket, content) = (code.tree.covering(opened - 1..opened), extent(code, solid.clone()));
        let Some(node) = code.tree.parent(bracket).filter(|&it| wrapper.kind.contains(code.tree[it].kind)) else {
            return false;
        };
        let is_at = |id: NodeId| code.stands_at(id, &wrapper.at);
        let closes_after =
            code.family(node).iter().copied().find(|&it| it.start() >= solid.end && !code.is_terminator(it));
        !code.tree[bracket].is_named()
            && closes_after.is_some_and(|it| wrapper.close.ends_with(code.text_of(it)))
            && match content {
                Extent::Node(content) => is_at(node) || (!wrapper.is_block && is_at(content)),
                Extent::Run(..) => wrapper.is_block && is_at(node),
                Extent::Text | Extent::Ragged => false,
            }
    }

    /// Whether what was replaced was no named node, but keywords, operators or a row with those in it.
    fn was_tokens(&self) -> bool {
        match extent(self.old, self.old.solid(self.draft.old.clone())) {
            Extent::Node(node) => {
                !self.old.tree[self.old.outermost(node)].is_named()
                    || self.old.tree.parent(node).is_some_and(|parent| {
                        self.old.optional_len(parent, &[self.old.piece(node)]).is_some()
                            || self.old.syntax.embedded.as_ref().is_some_and(|it| {
                                it.kind.contains(self.old.tree[parent].kind) && self.old.tree[node].is_leaf()
                            })
                    })
            }
            _ => true,
        }
    }

    pub(super) fn has_bare_line_break(&self) -> bool {
        let (code, text) = (self.new, self.new.text);
        let is_in_brackets = |node: NodeId, at: usize| {
            let family = code.family(node);
            let (before, after) = family.split_at(family.partition_point(|piece| piece.start() < at));
            before.iter().any(|&it| is_opener(code.text_of(it)))
                && after.iter().rev().any(|&it| is_closer(code.text_of(it)))
        };
        let is_bare = |at: usize| {
            let node = code.tree.covering(at..at + 1);
            let family = code.family(node);
            let before = family[..family.partition_point(|piece| piece.start() < at)].last();
            let ends_line = before.is_none_or(|&it| code.is_named(it) || matches!(code.text_of(it), ":" | ";"));
            !(text[..at].trim_end_matches('\r').ends_with('\\')
                || code.is_verbatim_at(at)
                || (code.syntax.line_breaks_in.contains(code.tree[node].kind) && ends_line)
                || std::iter::once(node).chain(code.tree.ancestors(node)).any(|above| {
                    !code.syntax.line_breaks_in.contains(code.tree[above].kind) && is_in_brackets(above, at)
                }))
        };
        !code.syntax.line_breaks_in.is_empty()
            && self.draft.text.match_indices('\n').any(|(at, _)| is_bare(self.region.start + at))
    }

    fn has_forbidden_start(&self) -> bool {
        let is_forbidden = |code: &Code<'_>, start: usize| {
            let (tree, leaf) = (code.tree, code.tree.covering(start..start + 1));
            let starting: Vec<NodeId> =
                tree.ancestors(leaf).take_while(|&id| code.piece(id).start() == start).collect();
            code.syntax.never_leading.iter().any(|(parents, kinds)| {
                let mut from_it = starting.iter().skip_while(|&&id| !kinds.contains(tree[id].kind));
                from_it.any(|&id| tree.parent(id).is_some_and(|parent| parents.contains(tree[parent].kind)))
            })
        };
        let starts =
            self.draft.captures.iter().map(|capture| (capture.old.start, self.region.start + capture.new.start));
        !self.new.syntax.never_leading.is_empty()
            && !self.region.is_empty()
            && starts
                .chain([(self.draft.old.start, self.region.start)])
                .any(|(old, new)| is_forbidden(self.new, new) && !is_forbidden(self.old, old))
    }

    /// Whether a comment that was kept now runs over what follows it.
    fn has_stretched_comment(&self) -> bool {
        let solid_len =
            |code: &Code<'_>, comment: Range<usize>| code.text[comment].split_whitespace().map(str::len).sum::<usize>();
        self.draft.copies(self.region.start).any(|copy| {
            let (old_end, new_end) = (copy.old + copy.len, copy.new + copy.len);
            let Some(was) = self.old.comment_at(old_end - 1).filter(|comment| comment.end == old_end) else {
                return false;
            };
            self.new.comment_at(new_end - 1).is_none_or(|is| solid_len(self.new, is) != solid_len(self.old, was))
        })
    }

    /// Whether a trailing separator that was kept now makes something else of its list, as in `(a,)`.
    fn has_telling_separator(&self) -> bool {
        let list_kind =
            |code: &Code<'_>, at: usize| code.tree.parent(code.tree.covering(at..at + 1)).map(|it| code.tree[it].kind);
        self.draft
            .separators
            .iter()
            .any(|&(old, new)| list_kind(self.old, old) != list_kind(self.new, self.region.start + new))
    }
}
