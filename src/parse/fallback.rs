//! The last resort for tree-sitter's languages: its own parser, which recovers from errors, with the tree copied to ours.

use std::time::{Duration, Instant};

use super::tree::{Node, Tree};
use crate::grammar::{Field, Grammar, Limit};

/// tree-sitter reports progress every hundred actions. This many reports are some fifty times what real code needs.
const REPORTS_PER_KILOBYTE: usize = 500;
/// In recovery one action can cost as much as all before it, which only a clock sees.
const PATIENCE: Duration = Duration::from_secs(4);
const PATIENCE_PER_KILOBYTE: Duration = Duration::from_millis(5);

/// `None` if the grammar is not one of tree-sitter's, or if the text is past a limit.
pub fn with_tree_sitter(grammar: &Grammar, text: &str) -> Option<Tree> {
    parse(grammar, text).ok()
}

pub fn parse(grammar: &Grammar, text: &str) -> Result<Tree, Limit> {
    let kilobytes = text.len() / 1024;
    let deadline = Instant::now() + PATIENCE + PATIENCE_PER_KILOBYTE * kilobytes as u32;
    let mut reports_left = REPORTS_PER_KILOBYTE * (kilobytes + 10);
    let mut may_go_on = || {
        reports_left = reports_left.saturating_sub(1);
        reports_left > 0 && Instant::now() < deadline
    };
    let tree = grammar.tables().parse_with_tree_sitter(text, &mut may_go_on)?;
    tree.map(|tree| copy(&tree)).ok_or(if reports_left == 0 { Limit::Steps } else { Limit::Time })
}

fn copy(tree: &tree_sitter::Tree) -> Tree {
    let mut nodes = Vec::with_capacity(tree.root_node().descendant_count());
    let mut cursor = tree.walk();
    // For the cursor's node and each ancestor, the index of its first descendant.
    let mut firsts = vec![0];
    loop {
        while cursor.goto_first_child() {
            firsts.push(nodes.len());
        }
        loop {
            let node = cursor.node();
            let flags = (u8::from(node.is_named()) * Node::NAMED)
                | (u8::from(node.is_extra() && !node.is_error()) * Node::EXTRA)
                | (u8::from(node.is_missing()) * Node::MISSING);
            nodes.push(Node {
                kind: node.kind_id(),
                field: cursor.field_id().map_or(0, |field| field.get() as Field),
                flags,
                start: node.start_byte() as u32,
                end: node.end_byte() as u32,
                size: (nodes.len() - firsts.pop().unwrap_or(0) + 1) as u32,
            });
            if cursor.goto_next_sibling() {
                firsts.push(nodes.len());
                break;
            }
            if !cursor.goto_parent() {
                return Tree::new(nodes, tree.root_node().has_error());
            }
        }
    }
}
