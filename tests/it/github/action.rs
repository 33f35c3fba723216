//! The shell steps of action.yml, run as a runner would run them. The cache steps never hit, and cargo is a stand-in.

use std::collections::HashMap;

use sha2::{Digest, Sha256};
use wiremock::matchers::path;
use wiremock::{Mock, ResponseTemplate};
use yaml_rust2::{Yaml, YamlLoader};

use super::Scene;
use super::fake::{TOKEN, block_on};
use crate::world::{BOT, Run};

/// What expressions such as `steps.build.outcome` stand for.
type Context = HashMap<String, String>;

fn expand(text: &Yaml, context: &Context) -> String {
    let text = text.as_str().unwrap_or_default();
    let name = text.strip_prefix("${{ ").and_then(|rest| rest.strip_suffix(" }}"));
    name.map_or(text, |name| context.get(name).map_or("", String::as_str)).to_owned()
}

fn holds(condition: &str, context: &Context) -> bool {
    condition.split(" && ").all(|comparison| {
        let [name, operator, value] = comparison.split(' ').collect::<Vec<_>>()[..] else { panic!("{comparison}") };
        (context.get(name).is_some_and(|actual| actual == value.trim_matches('\''))) == (operator == "==")
    })
}

/// The last step that ran, and the context with the action's `outputs`.
fn run_action(scene: &Scene, settings: &[(&str, &str)]) -> (Run, Context) {
    let action = &YamlLoader::load_from_str(include_str!("../../../action.yml")).unwrap()[0];
    let entries = |table: &Yaml| -> Vec<(String, Yaml)> {
        table
            .as_hash()
            .into_iter()
            .flatten()
            .map(|(key, value)| (key.as_str().unwrap().into(), value.clone()))
            .collect()
    };
    let mut context =
        Context::from([("github.token".into(), TOKEN.into()), ("github.action_repository".into(), "o/bot".into())]);
    for (name, input) in entries(&action["inputs"]) {
        context.insert(format!("inputs.{name}"), expand(&input["default"], &context));
    }
    context.extend(settings.iter().map(|(name, value)| (name.to_string(), value.to_string())));

    let temp = scene.runner.inside("../temp");
    temp.write(
        "cargo",
        format!("#!/bin/sh\nmkdir -p \"$6/bin\" && [ -f Cargo.lock ] && ln -sf '{BOT}' \"$6/bin/bot\"\n"),
    );
    temp.run("chmod", &["+x", "cargo"]).exits(0);
    let runner = (scene.runner.with("GITHUB_TOKEN", "").with("GITHUB_ACTION_PATH", env!("CARGO_MANIFEST_DIR")))
        .with("GITHUB_SERVER_URL", scene.fake.server.uri())
        .with("PATH", format!("{}:{}", temp.path("").display(), std::env::var("PATH").unwrap()))
        .with("RUNNER_TEMP", temp.path(""))
        .with("RUNNER_OS", "Linux")
        .with("RUNNER_ARCH", "X64");
    let mut last = None;
    for step in action["runs"]["steps"].as_vec().unwrap() {
        let Some(script) = step["run"].as_str().filter(|_| step["if"].as_str().is_none_or(|it| holds(it, &context)))
        else {
            continue;
        };
        assert!(!script.contains("${{"), "an expression is pasted into a script");
        let mut world = runner.write("../outputs", "").inside(expand(&step["working-directory"], &context));
        for (name, value) in entries(&step["env"]) {
            world = world.with(&name, expand(&value, &context));
        }
        let run = last.insert(world.run("bash", &["--noprofile", "--norc", "-eo", "pipefail", "-c", script]));
        let id = step["id"].as_str().unwrap();
        for (name, value) in runner.read("../outputs").lines().filter_map(|line| line.split_once('=')) {
            context.insert(format!("steps.{id}.outputs.{name}"), value.into());
        }
        context.insert(format!("steps.{id}.outcome"), if run.code == 0 { "success" } else { "failure" }.into());
        if run.code != 0 {
            break;
        }
    }
    for (name, output) in entries(&action["outputs"]) {
        context.insert(format!("outputs.{name}"), expand(&output["value"], &context));
    }
    (last.unwrap(), context)
}

/// Publishes a release whose binary says so and then runs the real one.
fn publish(scene: &Scene, is_intact: bool) {
    let folder = scene.runner.inside("../release");
    folder
        .write("bot", format!("#!/bin/sh\necho released\nexec '{BOT}' \"$@\"\n"))
        .run("chmod", &["+x", "bot"])
        .exits(0);
    let archive = folder.run("tar", &["-czf", "-", "bot"]).exits(0).bytes;
    let digest = Sha256::digest(if is_intact { &archive[..] } else { &archive[1..] });
    let checksum = digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "  archive\n";
    let address = format!("/o/bot/releases/download/{RELEASE}/reflexbot-x86_64-unknown-linux-musl.tar.gz");
    for (address, body) in [(format!("{address}.sha256"), checksum.into_bytes()), (address, archive)] {
        let file = ResponseTemplate::new(200).set_body_bytes(body);
        block_on(Mock::given(path(address)).respond_with(file).mount(&scene.fake.server));
    }
}

const RELEASE: &str = concat!("v", env!("CARGO_PKG_VERSION"));

#[test]
fn a_release_is_used_for_its_tag_alone_and_the_counts_come_out() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\neval(x)\n")]);
    publish(&scene, true);
    let (run, context) = run_action(&scene, &[("github.action_ref", RELEASE)]);
    run.exits(1).prints("released");
    assert!(!context.contains_key("steps.build.outcome"));
    let counts = ["findings", "errors", "warnings", "notes", "comments", "applied"];
    assert_eq!(counts.map(|name| &context[&format!("outputs.{name}")]), ["2", "1", "1", "0", "2", "0"]);
    assert_eq!(run_action(&scene, &[("github.action_ref", "main")]).1["steps.build.outcome"], "success");
}

#[test]
fn a_missing_or_damaged_release_means_a_build() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\n")]);
    for _ in 0..2 {
        let (run, context) = run_action(&scene, &[("github.action_ref", RELEASE)]);
        assert!(!run.exits(1).stdout.contains("released") && context["steps.build.outcome"] == "success");
        publish(&scene, false);
    }
}

#[test]
fn inputs_reach_the_command_as_they_are() {
    let name = "my $(rules); 'x'.toml";
    let scene = Scene::new(&[(name, super::RULES), ("bot.toml", "")], &[("a.py", "old(1)\nmaybe(2)\n")]);
    let inputs =
        [("inputs.config", name), ("inputs.apply", "true"), ("inputs.fail-on", "never"), ("inputs.pull-request", "1")];
    let (run, context) = run_action(&scene, &inputs);
    run.exits(0);
    assert_eq!([&context["outputs.applied"], &context["outputs.findings"]], ["1", "1"]);
    scene.push(&[("broken.py", "x = ?? old ?? 1\n")]);
    run_action(&scene, &[("inputs.config", name), ("inputs.fail-on", "never")]).0.exits(0);
    run_action(&scene, &[("inputs.config", name), ("inputs.strict", "true")]).0.exits(2).says("could not be parsed");
    run_action(&scene, &[("inputs.apply", "yes")]).0.exits(2).prints("true or false");
}
