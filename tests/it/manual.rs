//! The examples in the pages on patterns and rewrites: each block of TOML with the block that follows it.

use crate::samples::SAMPLES;
use crate::world::World;

/// Calls `check` with a world that has the rule, the name of a file in its language, and the second block.
fn for_examples(page: &str, check: impl Fn(&World, &str, &str)) {
    let blocks: Vec<_> = page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).collect();
    assert!(blocks.len() > 10 && blocks.len() % 2 == 0);
    for pair in blocks.chunks(2) {
        let [("toml", rule), (_, example)] = pair else { panic!("not a rule and its example: {pair:?}") };
        let (_, extension, _) =
            SAMPLES.iter().find(|it| rule.starts_with(&format!("language = \"{}\"", it.0))).unwrap();
        let world = World::new();
        world.write("bot.toml", format!("[[rule]]\nid = \"example\"\n{rule}\n"));
        check(&world, &format!("a.{extension}"), example);
    }
}

#[test]
fn patterns_match_the_marked_lines() {
    for_examples(include_str!("../../docs/patterns.md"), |world, file, example| {
        world.write(file, example.replace(" ←", "") + "\n");
        let report = world.bot(&["check", "--format", "json", file]).exits(1).json();
        let found: Vec<_> =
            report["findings"].as_array().unwrap().iter().map(|it| it["start"]["line"].as_u64().unwrap()).collect();
        let marked: Vec<_> =
            (1..).zip(example.lines()).filter(|(_, line)| line.ends_with('←')).map(|it| it.0).collect();
        assert_eq!(found, marked, "{example}");
    });
}

#[test]
fn rewrites_give_the_diffs() {
    for_examples(include_str!("../../docs/rewrites.md"), |world, file, diff| {
        let without = |sign| {
            diff.lines()
                .filter(|line| !line.starts_with(sign))
                .map(|line| format!("{}\n", line.get(1..).unwrap_or("")))
                .collect::<String>()
        };
        world.write(file, without('+')).bot(&["fix", file]);
        assert_eq!(world.read(file), without('-'));
    });
}

#[test]
fn the_readme_shows_what_the_demo_prints() {
    let world = World::new();
    for file in ["bot.toml", "report.py"] {
        world.write(
            format!("demo/{file}"),
            std::fs::read(format!("{}/demo/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        );
    }
    let run = world.bot(&["check", "--config", "demo/bot.toml", "--fail-on", "never", "demo"]).exits(0);
    let shown = include_str!("../../README.md").split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(shown.len() > 100 && run.stdout.starts_with(shown), "{}", run.stdout);
}

#[test]
fn every_grammar_crate_has_its_notice() {
    let manifest: toml::Table = include_str!("../../Cargo.toml").parse().unwrap();
    let crates = manifest["dependencies"].as_table().unwrap().keys().filter(|name| name.starts_with("tree-sitter-"));
    let (listed, missing): (Vec<_>, Vec<_>) =
        crates.partition(|name| include_str!("../../NOTICE.md").contains(&format!("| `{name}` | Copyright")));
    assert!(!listed.is_empty() && missing.is_empty(), "{missing:?}");
}
