//! Limits, failures and races. Whatever happens, each finding arrives, and only once.

use std::time::Duration;

use serde_json::json;

use super::fake::{Access, TOKEN, reply};
use super::fake_api::refusal;
use super::{Scene, filler};

const REVIEWS: &str = "POST /repos/team/app/pulls/1/reviews";

fn three_files() -> Scene {
    Scene::new(&[], &[("a.py", "old(1)\n"), ("b/b.py", "old(2)\n"), ("b/c/c.py", "old(3)\n")])
}

#[test]
fn every_page_is_read_and_a_truncated_tree_is_walked() {
    let scene = three_files();
    scene.state().page_size = 1;
    scene.state().most_tree_entries = 3;
    scene.state().posts.push(("reader".into(), "Hello".into()));
    for _ in 0..2 {
        scene.review(&["--max-comments=2"]).exits(1);
        assert_eq!((scene.places().len(), scene.state().posts.len()), (2, 2));
    }
    assert!(scene.state().posts[1].1.contains("b/c/c.py:1"));
}

#[test]
fn files_without_a_patch_or_past_the_cap_reach_the_summary() {
    let scene = three_files();
    scene.push(&[("a.py", &format!("old(1)\n{}", filler(50)))]);
    scene.state().most_patch_bytes = 300;
    scene.state().most_files = 2;
    scene.review(&[]).exits(1);
    assert_eq!(scene.places(), ["b/b.py:1-1"]);
    assert!(scene.summary().contains("a.py:1") && scene.summary().contains("b/c/c.py:1"));
}

#[test]
fn rate_limits_are_waited_out_unless_that_takes_too_long() {
    let scene = three_files();
    let limit = |status| reply(status, json!({"message": "You have exceeded a secondary rate limit"}));
    scene.fake.once("/files", move |_, _| limit(429).insert_header("retry-after", "0"));
    scene.fake.once("query Threads", |_, _| {
        reply(200, json!({"errors": [{"type": "RATE_LIMITED"}]})).insert_header("retry-after", "0")
    });
    let spent =
        move |reset| limit(403).insert_header("x-ratelimit-remaining", "0").insert_header("x-ratelimit-reset", reset);
    scene.fake.once(REVIEWS, move |_, _| spent("1"));
    scene.review(&[]).exits(1).says("waiting 1 s");
    assert_eq!(scene.places().len(), 3);

    scene.fake.once("query Threads", move |_, _| spent("99999999999"));
    scene.review(&[]).exits(2).says("rate limit").prints("::error file=a.py");
}

#[test]
fn a_write_that_arrived_without_an_answer_is_not_sent_again() {
    let scene = three_files();
    scene.fake.once("/compare/", |_, _| reply(503, "busy"));
    scene.fake.once(REVIEWS, |state, request| {
        state.answer(request);
        reply(502, "Bad Gateway")
    });
    scene
        .fake
        .once("POST /repos/team/app/issues", |state, request| state.answer(request).set_delay(Duration::from_secs(60)));
    scene.review(&["--max-comments=2", "--timeout=3"]).exits(1).says("Posted 2 comments");
    assert_eq!((scene.places().len(), scene.state().take_writes().len()), (2, 2));
}

#[test]
fn a_review_that_was_lost_is_sent_again() {
    let scene = three_files();
    scene.fake.once(REVIEWS, |_, _| reply(502, "Bad Gateway"));
    scene.review(&[]).exits(1);
    assert_eq!(scene.places().len(), 3);
}

#[test]
fn one_refused_anchor_does_not_hold_back_the_others() {
    let base = format!("# {}\n", "long ".repeat(60));
    let scene = Scene::new(
        &[("b.py", &base)],
        &[("a.py", "old(1)\n"), ("b.py", &format!("{base}old(2)\n")), ("c.py", "old(3)\n")],
    );
    // The list promises a hunk for b.py that the review endpoint does not know.
    scene.fake.once("/files", |state, request| {
        let answer = state.answer(request);
        state.most_patch_bytes = 300;
        answer
    });
    scene.review(&[]).exits(1).says("refused a comment on b.py:2");
    assert_eq!(scene.places(), ["a.py:1-1", "c.py:1-1"]);
    assert!(scene.summary().contains("b.py:2"));
}

#[test]
fn our_own_pending_review_is_cleared_and_a_persons_is_kept() {
    let scene = three_files();
    scene.state().reviews.push(("PENDING", "Half a thought".into()));
    scene.review(&[]).exits(1).says("pending review");
    assert!(scene.state().reviews.len() == 1 && scene.summary().contains("3 errors"));

    scene.state().reviews.clear();
    scene.fake.once(REVIEWS, |state, request| {
        state.reviews.push(("PENDING", request.body["body"].as_str().unwrap().into()));
        refusal("Something went wrong")
    });
    scene.review(&[]).exits(1);
    assert_eq!((scene.places().len(), scene.state().reviews.len()), (3, 1));
}

#[test]
fn a_push_during_the_run_starts_it_over() {
    for moment in ["/files", "query Threads", REVIEWS] {
        let scene = Scene::new(&[], &[("a.py", "old(1)\n")]);
        scene.fake.once(moment, |state, request| {
            state.origin.write("a.py", "x = 1\nold(1)\n").git(&["commit", "-qa", "--amend", "-m", "again"]);
            state.answer(request)
        });
        scene.review(&[]).exits(1).says("starting over");
        assert_eq!(scene.places(), ["a.py:2-2"]);
    }
}

#[test]
fn a_read_only_token_gets_annotations_and_a_step_summary() {
    let scene = three_files();
    scene.state().access = Access::Read;
    scene.review(&["--apply"]).exits(1).prints("::error file=b/c/c.py,line=1,").says("annotations");
    assert!(scene.runner.read("../summary.md").contains("[`b/b.py:1`](https://github.example/team/app/blob/"));
    scene.fake.once("query Threads", |_, _| reply(403, json!({"message": "Resource not accessible"})));
    scene.review(&["--fail-on=never"]).exits(0).prints("::error file=a.py");
    scene.laptop().bot(&["review", "--pr=1"]).exits(2).prints("a.py:1:1").says("pull-requests: write");
}

#[test]
fn a_merge_queue_gets_annotations_and_a_step_summary() {
    let scene = three_files();
    let [base, head] = ["main", "topic"].map(|branch| scene.state().rev(branch));
    scene.runner.write("../event.json", json!({"merge_group": {"base_sha": base, "head_sha": head}}).to_string());
    scene.review(&["--apply"]).exits(1).prints("::error file=a.py,line=1,");
    assert!(scene.runner.read("../summary.md").contains("3 errors"));
    assert_eq!(scene.state().take_writes(), [""; 0]);
}

#[test]
fn odd_answers_are_errors_without_the_token() {
    let scene = three_files();
    scene.fake.once("pulls/1", |_, _| reply(400, json!({"message": format!("bad header Bearer {TOKEN}")})));
    scene.review(&[]).exits(2).says("Bearer ***");
    scene.fake.once("pulls/1", |_, _| wiremock::ResponseTemplate::new(200).set_body_string("<html>"));
    scene.review(&[]).exits(2).says("not JSON");
    scene.fake.once("pulls/1", |_, _| reply(400, json!({"message": "\x1b\u{9b}\u{200f}\n::error::##[x]"})));
    scene.review(&[]).exits(2).says(r"\u{1b}\u{9b}\u{200f}").says("\n\\  ::error::##\\[x]");
}

#[test]
fn skipped_files_are_named_even_if_nothing_can_be_posted() {
    let scene = Scene::new(&[], &[("a.py", "old(1)\n"), ("binary.py", "\0")]);
    scene.state().access = Access::Read;
    scene.laptop().bot(&["review", "--pr=1"]).exits(2).says("binary.py: not checked").says("pull-requests: write");
}

#[test]
fn a_cycle_in_one_file_does_not_end_the_review() {
    let rule =
        |from, to| format!("[[rule]]\nid = '{from}'\nlanguage = 'python'\nmatch = '{from}()'\nrewrite = '{to}()'\n");
    let rules = [super::RULES.to_owned(), rule("ping", "pong"), rule("pong", "ping")].concat();
    let scene = Scene::new(&[("bot.toml", &rules)], &[("a.py", "ping()\n"), ("b.py", "old(1)\n")]);
    scene.review(&[]).exits(2).says("form a cycle");
    assert_eq!(scene.places(), ["a.py:1-1", "b.py:1-1"]);
    assert!(scene.summary().contains("Not checked in full:\n\n- `a.py`"));
    scene.review(&["--apply"]).exits(2).says("Committed 1 fix");
}

#[cfg(target_os = "linux")]
#[test]
fn names_that_differ_only_in_stray_bytes_are_all_checked() {
    use std::os::unix::ffi::OsStrExt;
    let scene = Scene::new(&[], &[]);
    for name in [b"\xE8.py", b"\xE9.py"] {
        scene.origin.write(std::ffi::OsStr::from_bytes(name), "old(1)\n");
    }
    scene.push(&[]);
    scene.laptop().bot(&["review", "--pr=1", "--apply"]).exits(1).prints("2 errors in 2 files");
    assert!(scene.summary().contains("`�E8.py:1`") && scene.summary().contains("`�E9.py:1`"));
}

#[test]
fn a_proxy_is_used() {
    let scene = three_files();
    // Only as a proxy does the fake see requests for this other server, which knows nothing.
    let other = super::fake::block_on(wiremock::MockServer::builder().start());
    let world = scene.laptop().with("HTTP_PROXY", scene.fake.server.uri());
    world.with("GITHUB_API_URL", format!("{}/api/v3", other.uri())).bot(&["review", "--pr=1"]).exits(1);
    assert_eq!(scene.places().len(), 3);
}
