//! Language, source. Our parser agrees with tree-sitter's, and an incremental parse with a fresh one, also past errors.
#![no_main]

use reflexbot::internals::{Earlier, Edit, Grammar, Stop, Unchanged, apply, parse_strictly, with_tree_sitter};
use reflexbot_fuzz::{fields, language};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some([name, text]) = fields(data) else { return };
    // The mark is taken off before any parser sees the text.
    let text = text.trim_start_matches('\u{FEFF}');
    let language = language(name, true);
    let syntax = language.syntax().expect("it is built in").expect("it has a grammar");
    // A record may correct its grammar, so tree-sitter is held against the tables as they come.
    let Ok(grammar) = &Grammar::built_in(&language.name) else { return };
    let (own, theirs) = (parse_strictly(grammar, text, None), with_tree_sitter(grammar, text));
    match (&own, theirs) {
        (Ok(own), Some(theirs)) => assert!(!theirs.has_errors() && own.tree.is_same(&theirs), "the trees differ"),
        (Err(Stop::Syntax { .. }), Some(theirs)) => assert!(theirs.has_errors(), "only we see an error"),
        _ => {}
    }
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let start = lines[..lines.len() / 2].concat().len();
    let edits = [Edit::new(start..start, lines.get(lines.len() / 2).copied().unwrap_or_default())];
    let (edited, unchanged) = (apply(text, &edits), Unchanged::around(&edits, text.len()));
    // tree-sitter's recovery stops by the clock, so only our own trees are compared.
    if let Ok(before) = syntax.parse(text, None)
        && let (Ok(incremental), Ok(fresh)) =
            (syntax.parse(&edited, Some((&before, &unchanged))), syntax.parse(&edited, None))
        && !fresh.is_recovered()
    {
        assert!(incremental.tree().is_same(fresh.tree()), "reuse changed a tree with repairs or errors");
        assert_eq!((incremental.guesses(), incremental.unparsed()), (fresh.guesses(), fresh.unparsed()));
        assert!(fresh.unparsed().into_iter().all(|range| edited.get(range).is_some()), "an unread range is not text");
        assert_eq!(syntax.parse_strictly(&edited, None).is_err(), fresh.tree().has_errors());
    }
    let Ok(parsed) = own else { return };
    let incremental = parse_strictly(grammar, &edited, Some(Earlier { parsed: &parsed, unchanged: &unchanged }));
    match (incremental, parse_strictly(grammar, &edited, None)) {
        (Ok(incremental), Ok(fresh)) => assert!(incremental.tree.is_same(&fresh.tree), "reuse changed the tree"),
        (incremental, fresh) => assert_eq!(incremental.err(), fresh.err()),
    }
});
