//! The tables, lexers and scanners that the `tree-sitter-*` crates compile into the program.
//!
//! This is the only module with `unsafe` code. It rests on one promise: a `TSLanguage` of a checked ABI version is
//! static, never written to, and its arrays are as long as its counts say.

#![allow(unsafe_code)]

mod abi;
mod guard;
mod lexer;
mod memo;
mod scanners;
mod view;

use tree_sitter::Language;

use crate::error::{Error, Result};

pub fn load(name: &str) -> Result<view::Compiled> {
    macro_rules! from {
        ($krate:ident) => {
            from!($krate, LANGUAGE, NODE_TYPES)
        };
        ($krate:ident, $language:ident, $types:ident) => {
            (Language::from($krate::$language), $krate::$types)
        };
    }
    let (language, node_types) = match name {
        "bash" => from!(tree_sitter_bash),
        "c" => from!(tree_sitter_c),
        "cpp" => from!(tree_sitter_cpp),
        "csharp" => from!(tree_sitter_c_sharp),
        "css" => from!(tree_sitter_css),
        "go" => from!(tree_sitter_go),
        "html" => from!(tree_sitter_html),
        "java" => from!(tree_sitter_java),
        "javascript" => from!(tree_sitter_javascript),
        "json" => from!(tree_sitter_json),
        "kotlin" => from!(tree_sitter_kotlin_ng),
        "lua" => from!(tree_sitter_lua),
        "php" => from!(tree_sitter_php, LANGUAGE_PHP, PHP_NODE_TYPES),
        "python" => from!(tree_sitter_python),
        "ruby" => from!(tree_sitter_ruby),
        "rust" => from!(tree_sitter_rust),
        "scala" => from!(tree_sitter_scala),
        "swift" => from!(tree_sitter_swift),
        "tsx" => from!(tree_sitter_typescript, LANGUAGE_TSX, TSX_NODE_TYPES),
        "typescript" => from!(tree_sitter_typescript, LANGUAGE_TYPESCRIPT, TYPESCRIPT_NODE_TYPES),
        "yaml" => from!(tree_sitter_yaml),
        _ => return Err(Error::new(format!("no grammar crate is built in for `{name}`"))),
    };
    view::Compiled::new(language, node_types, scanners::Care::of(name))
}

#[cfg(test)]
mod tests;
