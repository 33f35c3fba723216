//! Repositories as people have them. None may read as "nothing to check".

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::project::{NOTHING, filled, project};
use crate::scopes::check_every_scope;
use crate::world::World;

const OLD: [(&str, &str); 2] = [("src/a.py", "print(0)\n"), ("far/b.py", "print(0)\n")];

/// Every scope and the fixing hook, in a repository that has [`OLD`].
#[track_caller]
fn check_main_job(world: &World) {
    world.write("src/a.py", "print(0)\nprint(1)\n").write("src/new.py", "print(2)\n");
    check_every_scope(world, &["src/a.py:2", "src/new.py:1"]);
    world.bot(&["hook", "install", "--fix"]).exits(0);
    world.stage("src/new.py", "print(2)\nprint(3)\n").git(&["commit", "-qm", "fixed"]);
    assert_eq!(world.show("HEAD:src/new.py"), "print(2)\nlog(3)\n");
    assert_eq!(world.show("HEAD:far/b.py"), "print(0)\n");
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

fn made_with(option: &str) -> World {
    let world = World::new();
    world.git(&["init", "-q", "-b", "main", option]);
    filled(world, &OLD)
}

fn clone_of(origin: &World, options: &[&str]) -> World {
    origin.git(&["config", "uploadpack.allowFilter", "true"]);
    let url = format!("file://{}", origin.path("").display());
    origin.git(&[&["clone", "-q"], options, &[&url, "../clone"]].concat());
    origin.inside("../clone")
}

#[test]
fn sha256() {
    check_main_job(&made_with("--object-format=sha256"));
}

#[test]
fn reftable() {
    // It came with git 2.45.
    if World::new().run("git", &["init", "--ref-format=reftable"]).code == 0 {
        check_main_job(&made_with("--ref-format=reftable"));
    }
}

#[test]
fn separate_git_directory() {
    check_main_job(&made_with("--separate-git-dir=../elsewhere"));
}

#[test]
fn split_and_compressed_index() {
    let world = project(&OLD);
    world.git(&["config", "core.splitIndex", "true"]);
    world.git(&["update-index", "--split-index", "--index-version", "4"]);
    check_main_job(&world);
}

#[test]
fn linked_worktree() {
    let world = project(&OLD);
    world.git(&["worktree", "add", "-q", "../linked"]);
    check_main_job(&world.inside("../linked"));
}

#[test]
fn sparse_index() {
    let world = project(&OLD);
    world.git(&["sparse-checkout", "set", "--cone", "--sparse-index", "src"]);
    assert!(world.git(&["ls-files", "--sparse"]).contains("far/\n"));
    check_main_job(&world);
    assert!(!world.path("far").exists());
}

#[test]
fn changes_outside_a_sparse_checkout_are_read_from_git() {
    let world = project(&OLD);
    world.write("far/b.py", "print(0)\nprint(1)\n").commit("far away");
    world.git(&["sparse-checkout", "set", "--cone", "--sparse-index", "src"]);
    assert_eq!(world.found(&["--base", "HEAD~"]), ["far/b.py:2"]);
    world.git(&["reset", "-q", "--soft", "HEAD~"]);
    assert_eq!(world.found(&["--staged"]), ["far/b.py:2"]);
}

#[test]
fn partial_clones_fetch_what_they_lack() {
    for filter in ["--filter=blob:none", "--filter=tree:0"] {
        let origin = project(&OLD);
        origin.write("src/a.py", "print(0)\nprint(1)\n").commit("second");
        assert_eq!(clone_of(&origin, &[filter]).found(&["--base", "HEAD~"]), ["src/a.py:2"]);
    }
}

#[test]
fn a_shallow_clone_is_told_what_to_fetch() {
    for branches in ["--single-branch", "--no-single-branch"] {
        let origin = project(&OLD);
        origin.git(&["switch", "-qc", "trunk"]);
        origin.commit("trunk moves on");
        origin.git(&["switch", "-q", "main"]);
        origin.write("src/a.py", "print(0)\nprint(1)\n").commit("second");
        let world = clone_of(&origin, &["--depth=1", branches]);
        let refusal = world.bot(&["check", "--base", "origin/trunk"]).exits(2).says("shallow");
        let command = refusal.stderr.split('`').find(|part| part.starts_with("git fetch")).unwrap();
        world.run("sh", &["-c", command]).exits(0);
        assert_eq!(world.found(&["--base", "origin/trunk"]), ["src/a.py:2"]);
    }
}

#[test]
fn a_damaged_repository_is_an_error() {
    let world = project(&OLD);
    let tree = world.git(&["rev-parse", "HEAD^{tree}"]);
    world.stage("src/a.py", "print(1)\n");
    fs::remove_file(world.path(format!(".git/objects/{}/{}", &tree[..2], tree[2..].trim()))).unwrap();
    world.bot(&["check", "--staged"]).exits(2).says(tree.trim());
    world.write(".git/index", "not an index").bot(&["check"]).exits(2).says("cannot read the index");
}

#[test]
fn a_submodule_is_a_project_of_its_own() {
    let world = project(&[]);
    let inner = world.inside("../inner");
    inner.git(&["init", "-q", "-b", "main"]);
    filled(inner, &OLD);
    world.git(&["-c", "protocol.file.allow=always", "submodule", "add", "-q", "../inner", "lib.py"]);
    world.write("a.py", "print(1)\n");
    check_every_scope(&world, &["a.py:1"]);
    assert_eq!(world.found(&["--all"]), ["a.py:1"]);
    check_main_job(&world.inside("lib.py"));
}

#[test]
fn links_are_not_followed() {
    let world = project(&[]);
    world.write("../outside/a.py", "print(1)\n").write("a.py", "print(1)\n");
    for (target, link) in [("../outside/a.py", "link.py"), ("../outside", "folder"), ("print(1)", "broken.py")] {
        symlink(target, world.path(link)).unwrap();
    }
    check_every_scope(&world, &["a.py:1"]);
    assert_eq!(world.found(&["--all"]), ["a.py:1"]);
    fs::remove_file(world.path("broken.py")).unwrap();
    check_every_scope(world.write("broken.py", "print(1)"), &["broken.py:1"]);
}

#[test]
fn a_folder_that_gave_way_to_a_link_has_moved() {
    let world = project(&OLD);
    fs::rename(world.path("src"), world.path("lib")).unwrap();
    symlink("lib", world.path("src")).unwrap();
    check_every_scope(world.write("lib/a.py", "print(0)\nprint(1)\n"), &["lib/a.py:2"]);
}

#[test]
fn intent_to_add_is_not_staged() {
    let world = project(&OLD);
    world.write("src/new.py", "print(1)\n").git(&["add", "-N", "src/new.py"]);
    assert_eq!(world.found(&["--staged"]), NOTHING);
    assert_eq!(world.found(&[]), ["src/new.py:1"]);
}

#[test]
fn binary_files_and_lfs_pointers_are_named_but_stop_nobody() {
    let world = project(&[]);
    world.stage("binary.py", "\0\u{1}print(1)\n").stage("picture.png", "\0").stage("program", "\0");
    world.stage("large.py", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n");
    for scope in ["--staged", "--all"] {
        let run = world.bot(&["check", scope, "--format", "json"]).exits(0).says("Git LFS pointer").says("binary file");
        assert_eq!(run.skipped(), ["binary.py", "large.py"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn odd_names() {
    let world = project(&[]);
    let names: [&[u8]; 6] = [b"a b.py", b"-x.py", b"\xE9.py", "é.py".as_bytes(), b"q\"\\\n.py", b"[*]\x1B.py"];
    let names = names.map(OsStr::from_bytes);
    let all_have = |content: &str| names.iter().for_each(|name| assert_eq!(world.read(name), content, "{name:?}"));
    names.iter().for_each(|name| _ = world.write(name, "print(1)\n"));
    assert!(!world.bot(&["check"]).exits(1).stdout.contains('\x1B'));
    world.write("../patch", world.bot(&["fix", "--diff"]).exits(1).bytes).git(&["apply", "../patch"]);
    all_have("log(1)\n");
    names.iter().for_each(|name| _ = world.write(name, "print(2)\n"));
    world.git(&["add", "-A"]);
    assert!(!world.bot(&["fix", "--staged"]).exits(0).stderr.contains('\x1B'));
    all_have("log(2)\n");
    assert_eq!(world.git(&["diff", "--name-only"]), "");
}

/// With this attribute, `checked_out` tells how a text stands in the working tree.
#[track_caller]
fn check_attribute(attribute: &str, checked_out: fn(&str) -> Vec<u8>) {
    let world = project(&[(".gitattributes", &format!("*.py {attribute}\n"))]);
    world.git(&["config", "filter.swap.clean", "tr @% %@"]);
    world.git(&["config", "filter.swap.smudge", "tr @% %@"]);
    let old = "# $Id$\nprint('''é日 @\n''')\n";
    let file = |rest: &str| checked_out(&format!("{old}{rest}"));
    world.write("a.py", file("")).commit("old");
    world.write("a.py", file("print('日')\n"));
    assert_eq!(world.found(&[]), ["a.py:4"]);
    world.write("../patch", world.bot(&["fix", "--diff"]).exits(1).bytes).git(&["apply", "--check", "../patch"]);
    world.git(&["add", "a.py"]);
    assert_eq!(world.found(&["--staged"]), ["a.py:4"]);
    world.write("a.py", file("print('日')\nunstaged = 1\n")).bot(&["fix", "--staged"]).exits(0);
    assert_eq!(world.read_bytes("a.py"), file("log('日')\nunstaged = 1\n"));
    assert!(world.show(":a.py").ends_with("''')\nlog('日')\n"));
}

#[test]
fn line_endings_that_git_converts() {
    for attribute in ["text eol=crlf", "text=auto"] {
        check_attribute(attribute, |text| text.replace('\n', "\r\n").into());
    }
}

#[test]
fn encodings_that_git_converts() {
    check_attribute("text working-tree-encoding=UTF-16LE-BOM", |text| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
    });
    check_attribute("text working-tree-encoding=EUC-JP", |text| {
        encoding_rs::EUC_JP.encode(&text.replace('é', "e")).0.into_owned()
    });
}

#[test]
fn idents_and_filter_programs() {
    check_attribute("ident", |text| text.replace("$Id$", "$Id: 0123 $").into());
    check_attribute("filter=swap", |text| text.into());
}
