//! A page of valid code in each language that has a tree-sitter grammar.

#[path = "../../benches/support/syntax.rs"]
mod syntax;
pub use syntax::syntax;

macro_rules! samples {
    ($($language:ident . $extension:ident)*) => {
        [$((
            stringify!($language),
            stringify!($extension),
            include_str!(concat!("../samples/", stringify!($language), ".txt")),
        )),*]
    };
}

/// Language, extension and text.
pub const SAMPLES: [(&str, &str, &str); 21] = samples!(
    bash.sh c.c cpp.cpp csharp.cs css.css go.go html.html java.java javascript.js json.json kotlin.kt
    lua.lua php.php python.py ruby.rb rust.rs scala.scala swift.swift tsx.tsx typescript.ts yaml.yaml
);
