//! Fragments cut from real trees, for the tests and for the measure on the corpora.

#[path = "variants.rs"]
pub mod variants;

use std::ops::Range;

use reflexbot::internals::{Atlas, Captures, Code, Edit, NodeId, Pattern, PatternOutline as Outline, Spelling};

/// The nodes that make sensible fragments: named code of a few lines at most.
pub fn candidates(code: &Code<'_>) -> Vec<NodeId> {
    let tree = code.tree;
    let is_code = |id: NodeId| !tree[id].is_extra() && !tree[id].is_error() && !code.syntax.is_text(tree[id].kind);
    let is_fit = |&id: &NodeId| {
        let text = code.text_of(code.piece(id));
        tree[id].is_named()
            && !(needs_context(code, id) && code.syntax.grammar.name(tree[id].kind) != "start_tag")
            && (1..400).contains(&text.len())
            && tree.ancestors(id).chain(code.layers(id)).all(is_code)
            && tree.subtree(id).all(|inner| !tree[inner].is_error())
    };
    (0..tree.root()).filter(is_fit).collect()
}

/// The text of a node with up to two named subtrees replaced by metavariables, and its own dollars escaped.
pub fn cut(code: &Code<'_>, node: NodeId, random: &mut fastrand::Rng) -> String {
    spelled(code, code.piece(node).range(), metavariables(code, &[node], random))
}

/// Whether a metavariable can stand for this node.
pub fn is_replaceable(code: &Code<'_>, id: NodeId) -> bool {
    let (tree, range) = (code.tree, code.piece(id).range());
    // What bounds a string tells the scanner that it is in one; a metavariable cannot.
    let bounds_string = tree[id].is_leaf()
        && code.siblings(id).is_some_and(|(family, _)| {
            family.iter().filter_map(|it| it.node()).any(|it| code.syntax.is_verbatim(tree[it].kind))
                || code.text[range.clone()].ends_with(['"', '\''])
        })
        && !code.syntax.is_text(tree[id].kind);
    let is_code = tree.ancestors(id).chain([id]).all(|it| !tree[it].is_extra());
    tree[id].is_named() && is_code && !range.is_empty() && !bounds_string && !needs_context(code, id)
}

/// What a scanner knows only by text outside it: the marks of an interpolation, and the tags that must agree.
fn needs_context(code: &Code<'_>, id: NodeId) -> bool {
    let kind = code.syntax.grammar.name(code.tree[id].kind);
    let is_mark = code.tree[id].is_leaf() && matches!(code.text_of(code.piece(id)), "{" | "}" | "$" | "\\");
    let is_in_tag = |parent: NodeId| code.syntax.grammar.name(code.tree[parent].kind).ends_with("_tag");
    let opens_with_mark = code.pieces(id).first().is_some_and(|&it| code.is_named(it) && code.text_of(it) == "{");
    is_mark
        || opens_with_mark
        || matches!(kind, "start_tag" | "end_tag")
        || (kind == "tag_name" && code.tree.parent(id).is_some_and(is_in_tag))
}

/// Edits that put metavariables in the place of up to two named subtrees of these siblings.
pub fn metavariables(code: &Code<'_>, nodes: &[NodeId], random: &mut fastrand::Rng) -> Vec<Edit> {
    let is_inner = |&id: &NodeId| {
        is_replaceable(code, id) && (nodes.len() > 1 || code.piece(id).range() != code.piece(nodes[0]).range())
    };
    let below = nodes.iter().flat_map(|&node| code.tree.subtree(node));
    let inner: Vec<Range<usize>> = below.filter(is_inner).map(|id| code.piece(id).range()).collect();
    let holes = (0..random.usize(..3)).filter_map(|_| random.choice(&inner).cloned());
    holes.zip(["$<A>", "$<B>"]).map(|(hole, name)| Edit::new(hole, name)).collect()
}

/// The edits in order, less those that lie in another.
pub fn disjoint(mut edits: Vec<Edit>) -> Vec<Edit> {
    edits.sort_by_key(|edit| (edit.range.start, !edit.range.is_empty(), usize::MAX - edit.range.end));
    edits.dedup_by(|later, earlier| later.range.start < earlier.range.end);
    edits
}

/// A stretch of the source as a pattern: edited, and with its own dollars escaped.
pub fn spelled(code: &Code<'_>, whole: Range<usize>, edits: Vec<Edit>) -> String {
    let escaped = |range: Range<usize>| {
        let text = &code.text[range];
        let is_hole = |at: usize| {
            Outline::of_message(&text[at..], Spelling::Dollar, &|_| false)
                .map_or(true, |it| it.holes.first().is_some_and(|hole| hole.range.start == 0))
        };
        text.char_indices()
            .map(|(at, it)| if it == '$' && is_hole(at) { "\\$".to_owned() } else { it.to_string() })
            .collect::<String>()
    };
    let (mut pattern, mut at) = (String::new(), whole.start);
    for edit in disjoint(edits) {
        let before = escaped(at..edit.range.start);
        pattern += &format!(
            "{before}{}{}",
            if before.ends_with('\\') && edit.text.starts_with('$') { "\\" } else { "" },
            edit.text
        );
        at = edit.range.end;
    }
    pattern + &escaped(at..whole.end)
}

pub fn compile(code: &Code<'_>, atlas: &mut Atlas, text: &str) -> Result<Pattern, String> {
    let outline = Outline::of_code(text, Spelling::Dollar, &|_| false).map_err(|mistake| mistake.message)?;
    Pattern::compile(code.syntax, atlas, outline).map_err(|mistake| mistake.message)
}

/// Whether the real matcher finds the pattern at this node, or at one over the same text.
pub fn is_found(code: &Code<'_>, pattern: &Pattern, node: NodeId) -> bool {
    let range = code.piece(node).range();
    let first_child = code.layers(node).last().and_then(|inner| code.pieces(inner).first()?.node());
    let mut captures = Captures::new(1_000_000);
    code.layers(code.outermost(node)).any(|layer| pattern.match_node(code, layer, &mut captures, &mut |_, _| true))
        || first_child
            .is_some_and(|first| pattern.match_run(code, first, &mut captures, &mut |_, site| site.range == range))
}
