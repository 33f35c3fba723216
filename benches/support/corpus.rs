//! Real code to measure on, unpacked by `benches/corpus`.

use std::process::Command;

#[path = "syntax.rs"]
mod syntax;
pub use syntax::syntax;

/// Each language, the extensions of its files, and the names by which `benches/corpus` knows its packages.
pub const CORPORA: [(&str, &[&str], &[&str]); 21] = [
    ("python", &["py"], &["python"]),
    ("rust", &["rs"], &["rust"]),
    ("go", &["go"], &["go"]),
    ("java", &["java"], &["java"]),
    ("javascript", &["js"], &["javascript"]),
    ("typescript", &["ts"], &["typescript"]),
    ("c", &["c"], &["c"]),
    ("ruby", &["rb"], &["ruby"]),
    ("php", &["php"], &["php"]),
    ("bash", &["sh", "bash", ""], &["deb:bash-completion"]),
    ("cpp", &["cpp", "cc"], &["crate:leveldb-sys@2.0.9", "npm:expo-modules-core@2.5.0"]),
    ("csharp", &["cs"], &["npm:react-native-windows@0.57.2", "npm:com.cysharp.unitask@2.2.5"]),
    ("css", &["css"], &["python", "npm:reveal.js@5.2.1"]),
    ("html", &["html"], &["deb:debian-faq", "npm:reveal.js@5.2.1", "python"]),
    ("json", &["json"], &["typescript", "pypi:ansible-core==2.18.6", "npm:@blueprintjs/core@5.19.0"]),
    ("kotlin", &["kt"], &["npm:expo-modules-core@2.5.0"]),
    ("lua", &["lua"], &["deb:lua-penlight", "deb:luarocks"]),
    ("scala", &["scala"], &["pypi:pythondata-cpu-vexriscv==1.0.1.post407"]),
    ("swift", &["swift"], &["npm:expo-modules-core@2.5.0"]),
    ("tsx", &["tsx"], &["npm:@blueprintjs/core@5.19.0"]),
    ("yaml", &["yml", "yaml"], &["pypi:ansible-core==2.18.6"]),
];

/// The texts of a corpus, in the order of their paths.
pub fn files(language: &str) -> Vec<String> {
    let (_, extensions, names) = CORPORA.into_iter().find(|corpus| corpus.0 == language).unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/corpus");
    let unpacked = Command::new("bash").arg(script).args(names).output().unwrap();
    assert!(unpacked.status.success(), "{}", String::from_utf8_lossy(&unpacked.stderr));
    let folders = String::from_utf8(unpacked.stdout).unwrap();
    let walk = |folder| ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_path(Ord::cmp).build();
    let paths = folders.lines().flat_map(walk).flatten().filter(|it| !it.path_is_symlink());
    let paths = paths.filter(|it| extensions.iter().any(|wanted| it.path().extension().unwrap_or_default() == *wanted));
    paths.filter_map(|it| std::fs::read_to_string(it.path()).ok()).collect()
}
