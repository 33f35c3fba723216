//! Real code to measure on, unpacked by `benches/corpus`.

use std::process::Command;

#[path = "syntax.rs"]
mod syntax;
pub use syntax::syntax;

/// Each corpus is named after its language.
pub const CORPORA: [(&str, &str); 9] = [
    ("python", "py"),
    ("rust", "rs"),
    ("go", "go"),
    ("java", "java"),
    ("javascript", "js"),
    ("typescript", "ts"),
    ("c", "c"),
    ("ruby", "rb"),
    ("php", "php"),
];

/// The texts of a corpus, in the order of their paths.
pub fn files(language: &str) -> Vec<String> {
    let extension = CORPORA.iter().find(|corpus| corpus.0 == language).unwrap().1;
    let unpacked =
        Command::new("bash").args([concat!(env!("CARGO_MANIFEST_DIR"), "/benches/corpus"), language]).output().unwrap();
    assert!(unpacked.status.success(), "{}", String::from_utf8_lossy(&unpacked.stderr));
    let mut walk = ignore::WalkBuilder::new(String::from_utf8(unpacked.stdout).unwrap().trim());
    let paths =
        walk.standard_filters(false).sort_by_file_path(Ord::cmp).build().flatten().map(ignore::DirEntry::into_path);
    let paths = paths.filter(|path| path.extension().is_some_and(|it| it == extension));
    paths.filter_map(|path| std::fs::read_to_string(path).ok()).collect()
}
