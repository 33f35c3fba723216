//! Indexes `grammars/` and `rules/` for embedding, so that a run parses only the records and packs that it uses.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::de::DeTable;

fn main() {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for (folder, entry) in [("grammars", language as fn(&str, &Path) -> String), ("rules", pack)] {
        println!("cargo::rerun-if-changed={folder}");
        let entries: String = records(folder).iter().map(|(name, path)| entry(name, path)).collect();
        fs::write(out.join(format!("{folder}.rs")), format!("&[\n{entries}]\n")).expect("OUT_DIR is writable");
    }
}

/// The names and paths of a folder's TOML files, by name.
fn records(folder: &str) -> Vec<(String, PathBuf)> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let named = |path: PathBuf| Some((path.file_name()?.to_str()?.strip_suffix(".toml")?.to_owned(), path));
    let mut records: Vec<_> = paths.filter_map(named).collect();
    records.sort();
    records
}

fn embedded(path: &Path) -> String {
    format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?}))")
}

fn pack(name: &str, path: &Path) -> String {
    format!("({name:?}, {}),\n", embedded(path))
}

fn language(name: &str, path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let record = DeTable::parse(&text).unwrap_or_else(|error| panic!("{}: {error}", path.display())).into_inner();
    let value = |key: &str| record.get(key).map(|value| value.get_ref());
    let string = |key: &str| value(key).and_then(|value| value.as_str());

    let mut entry = format!("BuiltIn {{ name: {name:?}, title: {:?}, ", string("title").unwrap_or(name));
    for key in ["aliases", "covers", "extensions", "shared_extensions", "file_names", "shebangs"] {
        let items = value(key).and_then(|value| value.as_array()).into_iter().flatten();
        let items: Vec<&str> = items.filter_map(|item| item.get_ref().as_str()).collect();
        write!(entry, "{key}: &{items:?}, ").expect("a string takes any text");
    }
    let grammar = match string("grammar") {
        Some(file) => format!("Some(({file:?}, {}))", embedded(&path.with_file_name(file))),
        None => "None".to_owned(),
    };
    let has_syntax = value("syntax").is_some();
    let repairs = Path::new("grammars/repairs").join(format!("{name}.toml"));
    let repairs = if repairs.exists() { embedded(&repairs) } else { "\"\"".to_owned() };
    let record = format!("concat!({}, {repairs})", embedded(path));
    format!("{entry}has_syntax: {has_syntax}, grammar: {grammar}, record: {record} }},\n")
}
