//! Today's syntax of each language is read whole by our own parser: the `[whole]` table of `tests/cases/dialects.toml`.

use std::collections::BTreeMap;

use reflexbot::Rules;
use reflexbot::internals::Languages;
use serde::Deserialize;

#[derive(Deserialize)]
struct Samples {
    whole: BTreeMap<String, Vec<String>>,
}

#[test]
fn every_sample_is_read_whole_and_its_call_is_found() {
    let samples: Samples = toml::from_str(include_str!("../cases/dialects.toml")).unwrap();
    let mut faults = Vec::new();
    for (name, sources) in &samples.whole {
        let language = Languages::built_in().named(name).unwrap().clone();
        let (syntax, path) =
            (language.syntax().unwrap().unwrap(), format!("a.{}", language.extensions().next().unwrap()));
        let call = if name == "bash" { "old 1" } else { "old(1)" };
        let rules = Rules::parse(&format!("[[rule]]\nid = 'r'\nlanguage = '{name}'\nmatch = '{call}'"));
        for source in sources.iter().map(|source| format!("{source}\n")) {
            let found = || rules.as_ref().unwrap().check_text(&path, &source).unwrap().findings.len();
            let is_whole = syntax.parse_strictly(&source, None).is_ok_and(|tree| tree.unparsed().is_empty());
            if !is_whole || (source.contains(call) && found() != 1) {
                faults.push(format!("{name}: {source:?}"));
            }
        }
    }
    assert!(samples.whole.len() > 10 && faults.is_empty(), "{}", faults.join("\n"));
}
