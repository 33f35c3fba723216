use std::sync::Arc;

use serde_json::{Value, json};

use super::*;
use crate::engine::Fix;
use crate::error::{Error, NamedText, Place};
use crate::text::{Edit, Source};

const FORMATS: [Format; 5] = [Format::Text, Format::Json, Format::Sarif, Format::Github, Format::Gitlab];

/// A file with a finding at each `needle`, whose fix replaces it.
fn file(path: &str, bytes: impl AsRef<[u8]>, needle: &str, replacement: Option<&str>) -> FileFindings {
    let source = Source::decode(bytes.as_ref().to_vec()).unwrap();
    let finding = |(start, _)| {
        let range = start..start + needle.len();
        Finding {
            rule: "log".into(),
            severity: Severity::Error,
            message: "Log it.".into(),
            bindings: vec![("X".into(), range.clone())],
            fingerprint: 7,
            fix: replacement.map(|text| Fix { safe: true, edits: vec![Edit::new(range.clone(), text)] }),
            note: None,
            range,
        }
    };
    FileFindings { path: path.into(), findings: source.text.match_indices(needle).map(finding).collect(), source }
}

fn outcome(files: impl Into<Vec<FileFindings>>) -> Outcome {
    Outcome { files: files.into(), ..Outcome::default() }
}

fn report(outcome: &Outcome) -> Report<'_> {
    let rules = vec![About { id: "log", severity: Severity::Error, message: None, reason: Some("Prints get lost.") }];
    Report { rules, fix_command: Some("bot fix"), ..Report::new(outcome, &[]) }
}

fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut out = Vec::new();
    write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn printed(outcome: &Outcome, format: Format) -> String {
    written(|out| report(outcome).write(format, out))
}

fn parsed(outcome: &Outcome, format: Format) -> Value {
    serde_json::from_str(&printed(outcome, format)).unwrap()
}

#[test]
fn text_shows_code_reason_fix_and_what_to_run() {
    let mut a = file("a.py", "if 日本: print(1)\r\n\tprint(2)\r\nprint(3)", "print", Some("log"));
    a.findings[0].fix.as_mut().unwrap().edits.insert(0, Edit::new(0..0, "import log\r\n"));
    a.findings[1].fix.as_mut().unwrap().safe = false;
    a.findings[1].note = Some("it would lose a comment".into());
    a.findings[2] =
        Finding { fix: None, severity: Severity::Note, note: Some("too odd".into()), ..a.findings[2].clone() };
    let expected = "\
error[log]: Log it.
 --> a.py:1:8
1 | if 日本: print(1)
  |          ^^^^^
  = why: Prints get lost.
  = fix:
1 - if 日本: print(1)
  + import log
  + if 日本: log(1)

error[log]: Log it.
 --> a.py:2:2
2 |     print(2)
  |     ^^^^^
  = unsafe fix: it would lose a comment
2 -     print(2)
  +     log(2)

note[log]: Log it.
 --> a.py:3:1
3 | print(3)
  | ^^^^^
  = no fix: too odd

Found 2 errors and 1 note in 1 file (4 checked).
Run `bot fix` to apply 1 fix; add `--unsafe` for 1 more.
";
    assert_eq!(printed(&Outcome { checked: 4, ..outcome([a]) }, Format::Text), expected);
    assert_eq!(printed(&Outcome::default(), Format::Text), "");
}

#[test]
fn a_long_match_is_folded_and_a_deleted_line_adds_nothing() {
    let call = "f(\n  1,\n\n  3,\n  4,\n  5,\n)\n";
    let text = printed(&outcome([file("a", format!("{call}rest\n"), call, Some(""))]), Format::Text);
    assert!(text.contains("1 | f(\n  | ^^\n2 |   1,\n  |   ^^\n3 |\n…\n7 | )\n  | ^\n"), "{text}");
    assert!(text.contains("6 -   5,\n7 - )\n\nFound"), "{text}");
}

#[test]
fn json_is_sorted_and_counts_characters_and_stored_bytes() {
    let utf16: Vec<u8> = "\u{FEFF}x\né = f".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut outcome = outcome([file("a/b", b"\xE9f", "f", None), file("a.b", utf16, "f", Some("g"))]);
    outcome.skipped.push(Skipped { path: "big.js".into(), reason: "too big".into() });
    let finding = |path: &str, line: usize, column: usize, bytes: [usize; 2], fix: Value| {
        json!({"rule": "log", "severity": "error", "message": "Log it.", "path": path, "text": "f",
            "start": {"line": line, "column": column, "byte": bytes[0]},
            "end": {"line": line, "column": column + 1, "byte": bytes[1]}, "bindings": {"X": "f"}, "fix": fix})
    };
    let fix = json!({"safe": true, "edits": [{"start_byte": 14, "end_byte": 16, "text": "g"}]});
    let findings = [finding("a.b", 2, 5, [14, 16], fix), finding("a/b", 1, 2, [1, 2], Value::Null)];
    let expected = json!({"version": 1, "findings": findings, "skipped": [{"path": "big.js", "reason": "too big"}], "unparsed": []});
    assert_eq!(parsed(&outcome, Format::Json), expected);
}

#[test]
fn positions_agree_with_counting_from_the_start() {
    let mut random = fastrand::Rng::with_seed(1);
    let text: String =
        (0..3000).map(|at| if at % 700 == 0 { '\n' } else { ['a', 'é', '日', '😀'][random.usize(..4)] }).collect();
    let source = Source::decode(format!("\u{FEFF}{text}").into_bytes()).unwrap();
    let locator = Locator::new(&source);
    for offset in (0..=text.len()).filter(|&offset| text.is_char_boundary(offset)) {
        let lines: Vec<_> = text[..offset].split('\n').collect();
        let column = lines[lines.len() - 1].chars().count() + 1;
        assert_eq!(locator.position(offset), crate::text::Position { line: lines.len(), column, byte: offset + 3 });
    }
}

#[test]
fn forges_get_paths_from_the_root_and_fingerprints_that_survive_a_move() {
    let print = |text: &str, format| {
        let outcome = outcome([file("../a b,c.py", text, "f", Some("g"))]);
        written(|out| Report { folder: Path::new("src/deep"), ..report(&outcome) }.write(format, out))
    };
    let annotation =
        "::error file=src/a b%2Cc.py,line=1,endLine=1,col=1,endColumn=2,title=log::Log it.%0APrints get lost.\n";
    assert_eq!(print("f", Format::Github), annotation);

    let sarif: Value = serde_json::from_str(&print("f", Format::Sarif)).unwrap();
    let location = json!({"artifactLocation": {"uri": "src/a%20b%2Cc.py"},
        "region": {"startLine": 1, "startColumn": 1, "endLine": 1, "endColumn": 2}});
    assert_eq!(sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"], location);
    assert_eq!(sarif["runs"][0]["tool"]["driver"]["rules"][0]["help"]["text"], "Prints get lost.");

    let [before, after] =
        ["f f", "\nf\nf"].map(|text| serde_json::from_str::<Value>(&print(text, Format::Gitlab)).unwrap());
    assert_eq!(after[1]["location"], json!({"path": "src/a b,c.py", "lines": {"begin": 3, "end": 3}}));
    assert_eq!(before[1]["fingerprint"], after[1]["fingerprint"]);
    assert_ne!(after[0]["fingerprint"], after[1]["fingerprint"]);
}

#[test]
fn outside_text_is_never_a_control_character_or_a_command() {
    let odd = "\x1b[2J\x7f\u{9b}\u{202e}\u{61c}\u{200e}\u{200f}\u{2067}\r::stop-commands::x\n  ::error::y ##[error]z";
    let mut file = file(&format!("::{odd}"), format!("##[a {odd}"), "[a", Some(odd));
    file.findings[0].message = odd.into();
    file.findings[0].note = Some(odd.into());
    let skipped = vec![Skipped { path: odd.into(), reason: odd.into() }];
    let outcome = Outcome { skipped, ..outcome([file]) };
    let others = [
        written(|out| report(&outcome).write_matches(Format::Text, out)),
        written(|out| report(&outcome).write_skipped(Colour::Off, out)),
        written(|out| write_error(&Error::new(odd).hint(odd), Colour::Off, out)),
    ];
    for output in FORMATS.map(|format| printed(&outcome, format)).iter().chain(&others) {
        let is_shown = |character: char| matches!(character, '\n' | ' '..='~');
        assert!(output.chars().all(is_shown) && !output.contains("##["), "{output}");
        let is_ours = |line: &str| line.starts_with("::error file=") || line.starts_with("::warning file=");
        assert!(output.lines().all(|line| is_ours(line) || !line.trim_start().starts_with("::")), "{output}");
    }
    assert_eq!(parsed(&outcome, Format::Json)["findings"][0]["message"], odd);
}

#[test]
fn a_skipped_file_shows_in_every_format_for_programs() {
    let skipped = ["too big", "too deep"].map(|reason| Skipped { path: "z.js".into(), reason: reason.into() });
    let outcome = Outcome { skipped: skipped.into(), ..outcome([file("a.py", "f", "f", None)]) };
    assert!(printed(&outcome, Format::Github).starts_with("::warning file=z.js,title=Not checked in full::too big\n"));

    let gitlab = parsed(&outcome, Format::Gitlab);
    assert_eq!([&gitlab[1]["description"], &gitlab[2]["location"]["path"]], ["too big", "z.js"]);
    assert_ne!(gitlab[1]["fingerprint"], gitlab[2]["fingerprint"]);

    for (gap, is_successful) in [(Gap::NotCode, true), (Gap::Limit, false), (Gap::Failure, false)] {
        let sarif = written(|out| Report { gap: Some(gap), ..report(&outcome) }.write(Format::Sarif, out));
        let invocation = &serde_json::from_str::<Value>(&sarif).unwrap()["runs"][0]["invocations"][0];
        assert_eq!(invocation["executionSuccessful"], is_successful);
        assert_eq!(invocation["toolExecutionNotifications"][1]["message"]["text"], "too deep");
    }
}

#[test]
fn output_for_one_huge_line_is_in_proportion_to_the_findings() {
    let outcome = outcome([file("a.js", "é(f);".repeat(5000), "f", Some("g"))]);
    for format in FORMATS {
        assert!(printed(&outcome, format).len() < 5000 * 700, "{format:?}");
    }
    let listing = written(|out| report(&outcome).write_matches(Format::Text, out));
    assert!(listing.contains("\na.js:1:24998: …") && listing.lines().all(|line| line.len() < 120));
}

#[test]
fn an_error_points_at_its_place() {
    let file = Arc::new(NamedText { name: "bot.toml".into(), text: "[[rule]]\nmach = 1\n".into() });
    let print = |range| {
        let error = Error::new("unknown key").at(Place { file: file.clone(), range }).hint("try `match`");
        written(|out| write_error(&error, Colour::Off, out))
    };
    assert_eq!(print(9..13), "error: bot.toml:2: unknown key\n 2 | mach = 1\n   | ^^^^\nhint: try `match`\n");
    assert_eq!(print(99..99), "error: bot.toml:3: unknown key\n 3 |\n   | ^\nhint: try `match`\n");
}

#[test]
fn colour_only_adds_styles() {
    let outcome = outcome([file("a.py", "print(1)\n", "print", Some("log"))]);
    let coloured = written(|out| Report { colour: Colour::On, ..report(&outcome) }.write(Format::Text, out));
    assert!(coloured.contains('\x1b'));
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), printed(&outcome, Format::Text));
}
