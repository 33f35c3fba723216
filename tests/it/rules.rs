//! Getting rules: `init`, the built-in packs, `extends` from the web, `test` and `rules`.

use sha2::{Digest, Sha256};
use wiremock::matchers::path;
use wiremock::{Mock, MockServer, ResponseTemplate};

use crate::world::World;

const RENAME: &str = "[[rule]]\nid = \"rename\"\nlanguage = \"python\"\nmatch = \"old($X)\"\nrewrite = \"new($X)\"\n";

fn with_rules(text: &str) -> World {
    let world = World::new();
    world.write("bot.toml", text);
    world
}

#[test]
fn init_extends_the_packs_of_the_languages_that_it_finds() {
    let world = World::repository();
    world.write("app/a.py", "assert (n, 'why')\n").write("web/b.tsx", "").write("vendor/c.go", "");
    world.write(".gitignore", "built\n").write("built/d.rs", "");
    world.inside("app").bot(&["init"]).exits(0).says("bot hook install").says("bot init --workflow");
    let written = world.read("bot.toml");
    assert!(written.contains("extends = [\"builtin:python\", \"builtin:typescript\"]\n"), "{written}");
    assert!(written.contains("\nexclude = [\"vendor/\"]\n"), "{written}");
    assert!(!world.path(".git/hooks/pre-commit").exists() && !world.path(".github").exists());
    world.bot(&["check"]).exits(1).prints("python-assert-tuple");

    // The example at the end works once its comment marks are gone.
    let (head, example) = written.split_at(written.find("# [[rule]]").unwrap());
    world.write("bot.toml", [head, &example.replace("# ", "")].concat()).write("e.py", "old_name(1)\n");
    world.bot(&["check", "e.py"]).exits(1).prints("new-name");
}

#[test]
fn init_overwrites_nothing_and_adds_hook_and_workflow_when_asked() {
    let world = World::repository();
    world.write("bot.toml", RENAME);
    world.bot(&["init"]).exits(2).says("exists already");
    world.bot(&["init", "--hook", "--workflow"]).exits(0);
    assert_eq!(world.read("bot.toml"), RENAME);
    assert!(world.path(".git/hooks/pre-commit").exists());
    assert!(world.read(".github/workflows/review.yml").contains("pull-requests: write"));
    world.write(".github/workflows/review.yml", "mine").bot(&["init", "--workflow"]).exits(0);
    assert_eq!(world.read(".github/workflows/review.yml"), "mine");
}

#[test]
fn a_built_in_rule_can_be_softened_switched_off_or_replaced() {
    let check = |rest: &str| {
        let world = with_rules(&format!("extends = [\"builtin:python\"]\n{rest}"));
        world.write("a.py", "assert (n, 'why')\n").bot(&["check", "--format", "json"]).json()["findings"].clone()
    };
    assert_eq!(check("")[0]["severity"], "error");
    assert_eq!(check("[override.python-assert-tuple]\nseverity = \"note\"")[0]["severity"], "note");
    assert_eq!(check("[override.python-assert-tuple]\nseverity = \"off\""), serde_json::json!([]));
    assert_eq!(check(&RENAME.replace("rename", "python-assert-tuple")), serde_json::json!([]));
}

#[test]
fn a_pinned_url_is_fetched_once_and_must_have_its_hash() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let server = runtime.block_on(MockServer::start());
    let local = "extends = [\"secret.toml\"]\n";
    for (name, body) in [("/team.toml", RENAME), ("/local.toml", local)] {
        let answer = ResponseTemplate::new(200).set_body_string(body);
        runtime.block_on(Mock::given(path(name)).respond_with(answer).mount(&server));
    }
    let hash = |text: &str| Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let world = World::new();
    let check = |name: &str, hash: &str| {
        let rules = format!("extends = [{{ url = \"{}/{name}\", sha256 = \"{hash}\" }}]", server.uri());
        world.write("bot.toml", rules).write("a.py", "old(1)\n").bot(&["check"])
    };
    let requests = || runtime.block_on(server.received_requests()).unwrap().len();

    check("team.toml", &hash("other")).exits(2).says("does not have this sha256").says(&hash(RENAME));
    check("gone.toml", &hash(RENAME)).exits(2).says("404");
    check("local.toml", &hash(local)).exits(2).says("cannot name local files");
    check("team.toml", &hash(RENAME)).exits(1).prints("rename");
    let before = requests();
    check("team.toml", &hash(RENAME)).exits(1).prints("rename");
    assert_eq!(requests(), before);

    world.write(format!("../home/.cache/reflexbot/rules/{}.toml", hash(RENAME)), "# damaged");
    check("team.toml", &hash(RENAME)).exits(1).prints("rename");
    assert_eq!(requests(), before + 1);
}

#[test]
fn test_runs_the_examples_of_a_rule() {
    let test = |rule: &str, tests: &str| with_rules(&format!("{rule}tests = [{tests}]\n")).bot(&["test"]);
    let narrow = format!("{RENAME}paths = [\"src/**\"]\nsafe = false\n");
    test(&narrow, "{ code = 'old(1)', fixed = 'new(1)' }, { code = 'x', matches = 0 }")
        .exits(0)
        .prints("2 tests passed");
    test(RENAME, "{ code = 'old(1)', fixed = 'new(2)' }").exits(1).prints("bot.toml:6").prints("-new(2)\n+new(1)\n");
    test(RENAME, "{ code = 'old(1)', matches = 0 }").exits(1).prints("it matches `old(1)`");
    test(RENAME, "{ code = 'other(1)' }").exits(1).prints("expected at least 1");
    test(&RENAME.replace("new($X)", "log(old($X))"), "{ code = 'old(1)' }").exits(1).prints("does not settle");
    test(&RENAME.replace("new($X)", ""), "{ code = 'if a: old(1)' }").exits(1).prints("withheld");
    test(&RENAME.replace("old($X)", "old($X"), "").exits(2).says("bot.toml:4");
}

#[test]
fn rules_lists_and_describes() {
    let world = with_rules(&format!("extends = [\"builtin:go\"]\n{RENAME}[override.go-errorf]\nseverity = \"off\""));
    let listed = world.bot(&["rules"]).exits(0).stdout;
    let row = |id: &str| listed.lines().find(|line| line.starts_with(id)).unwrap().split_whitespace().take(4);
    assert!(row("rename").eq(["rename", "error", "safe", "python"]), "{listed}");
    assert!(row("go-errorf").eq(["go-errorf", "off", "unsafe", "go"]), "{listed}");
    world.bot(&["rules", "rename"]).exits(0).prints("bot.toml:3").prints("new($X)");
    world.bot(&["rules", "c-gets"]).exits(0).prints("builtin:c").prints("fgets");
    world.bot(&["rules", "renam"]).exits(2).says("did you mean `rename`?");
    assert_eq!(World::new().bot(&["schema"]).exits(0).json()["title"], "bot.toml");
}

#[cfg(unix)]
#[test]
fn init_follows_no_link_out_of_the_repository() {
    let world = World::repository();
    let outside = world.inside("../outside").path("");
    std::os::unix::fs::symlink(&outside, world.path(".github")).unwrap();
    world.bot(&["init", "--workflow"]).exits(2).says("a link leads out of the repository");
    assert_eq!(outside.read_dir().unwrap().count(), 0);
}

#[test]
fn languages_lists_a_name_of_any_length() {
    let name = "l".repeat(70_000);
    let world = with_rules(&format!("[language.{name}]\nextensions = 'e'"));
    world.bot(&["languages"]).exits(0).prints(&format!("{name}  template         .e\n"));
}

#[test]
fn a_rule_may_nest_up_to_the_limit() {
    let check = |levels: usize| {
        let rule = format!("{RENAME}not = {}'old(1)'{}", "{ not = ".repeat(levels), " }".repeat(levels));
        with_rules(&rule).write("a.py", "old(1)\nold(2)\n").bot(&["check"])
    };
    check(78).exits(1).prints("a.py:2").prints("Found 1 error");
    check(79).exits(2).says("bot.toml:6: this is past the limit of 80");
}
