//! `bot fix --pr N`

use super::Scene;
use super::fake::reply;

const OFFER: &str = "Rather:\r\n```suggestion\r\ny = 2\r\n```";

#[test]
fn the_bots_and_peoples_suggestions_land_on_local_edits() {
    let scene = Scene::new(&[], &[("src/a.py", "old(1)\ny = 1\nmaybe(3)\n")]);
    scene.review(&[]).exits(1);
    scene.comment("src/a.py", (2, 2), OFFER);
    scene.comment("src/a.py", (1, 3), "No suggestion here.");
    let laptop = scene.laptop().inside("src");
    laptop.write("a.py", "# mine\r\nold(1)\r\ny = 1\r\nmaybe(3)\r\n");

    laptop.bot(&["fix", "--pr=1", "--diff"]).exits(1).prints("+++ b/src/a.py").prints("+y = 2");
    laptop.bot(&["fix", "--pr=1"]).exits(1).says("Applied 2 suggestions").says("--unsafe");
    assert_eq!(laptop.read("a.py"), "# mine\r\nnew(1)\r\ny = 2\r\nmaybe(3)\r\n");
    laptop.bot(&["fix", "--pr=1", "--unsafe"]).exits(0).says("Applied 1 suggestion");
    assert_eq!(laptop.read("a.py"), "# mine\r\nnew(1)\r\ny = 2\r\nsurely(3)\r\n");
}

#[test]
fn resolved_outdated_and_colliding_ones_are_left_out() {
    let scene = Scene::new(&[], &[("a.txt", "1\n2\n3\n4\n")]);
    (1..=4).for_each(|line| scene.comment("a.txt", (line, line), OFFER));
    scene.comment("a.txt", (4, 4), "```suggestion\nother\n```");
    scene.state().threads[0].is_resolved = true;
    scene.push(&[("a.txt", "0\n1\nchanged\n3\n4\n")]);
    let laptop = scene.laptop();
    std::fs::remove_file(laptop.path("bot.toml")).unwrap();
    laptop.write("a.txt", "0\n1\nchanged\nmine\n4\n");
    laptop.bot(&["fix", "--pr=1"]).exits(1).says("outdated").says("your changes").says("an earlier suggestion");
    assert_eq!(laptop.read("a.txt"), "0\n1\nchanged\nmine\ny = 2\n");
}

#[test]
fn nothing_outside_the_repository_is_written() {
    let scene = Scene::new(&[], &[("folder/a.txt", "1\n"), ("b.txt", "1\n")]);
    let laptop = scene.laptop();
    let outside = laptop.inside("../outside");
    outside.write("a.txt", "1\n");
    laptop.git(&["rm", "-rq", "folder", "b.txt"]);
    std::os::unix::fs::symlink(outside.path(""), laptop.path("folder")).unwrap();
    std::os::unix::fs::symlink(laptop.path(".git/config"), laptop.path("b.txt")).unwrap();
    let settings = laptop.read(".git/config");
    for path in ["folder/a.txt", "b.txt", ".git/config"] {
        scene.comment(path, (1, 1), OFFER);
    }
    laptop.bot(&["fix", "--pr=1"]).exits(1).says("link").says("no text file");
    assert_eq!((outside.read("a.txt"), laptop.read(".git/config")), ("1\n".into(), settings));
}

#[test]
fn a_thread_that_was_not_read_to_its_end_is_left_out() {
    let scene = Scene::new(&[], &[("a.txt", "1\n")]);
    scene.comment("a.txt", (1, 1), OFFER);
    scene.fake.once("query Threads", |state, request| {
        let mut answer = state.graphql(&request.body);
        let thread = &mut answer["data"]["repository"]["pullRequest"]["page"]["nodes"][0];
        thread["comments"]["pageInfo"]["hasNextPage"] = true.into();
        reply(200, answer)
    });
    let laptop = scene.laptop();
    laptop.bot(&["fix", "--pr=1"]).exits(1).says("past the limit of 100 comments");
    assert_eq!(laptop.read("a.txt"), "1\n");
}

#[test]
fn odd_names_are_fixed_and_shown_as_escapes() {
    let path = "-a\n\x1b\u{9b}\u{202e}.txt";
    let scene = Scene::new(&[], &[(path, "1\n")]);
    scene.comment(path, (1, 1), OFFER);
    scene.state().threads[0].author = "\x1b[2J".into();
    let laptop = scene.laptop();
    laptop.bot(&["fix", "--pr=1"]).exits(0).says(r"-a\n\u{1b}\u{9b}\u{202e}.txt:1: the suggestion by \u{1b}[2J is");
    assert_eq!(laptop.read(path), "y = 2\n");
}
