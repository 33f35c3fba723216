//! Rule files in, rules or errors out.

use std::fs;

use super::*;

const RULE: &str = "[[rule]]\nid = \"r\"\nlanguage = \"python\"\nmatch = \"f($X)\"\n";

fn load(text: &str) -> RuleSet {
    RuleSet::from_text(text, Path::new("/nowhere")).unwrap_or_else(|error| panic!("{error}"))
}

fn load_files(files: &[(&str, &str)]) -> Result<RuleSet> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    RuleSet::load(&folder.path().join(FILE_NAME))
}

fn rule(id: &str) -> String {
    RULE.replace("\"r\"", &format!("{id:?}"))
}

fn ids(rules: &[Rule]) -> Vec<&str> {
    rules.iter().map(|rule| rule.id.as_str()).collect()
}

#[test]
fn every_mistake_has_a_place_and_a_hint() {
    // `+` stands for a sound rule. Then come the offending text, and words of the message or a hint.
    for (text, offending, words) in [
        ("+rewite = 'x'", "rewite", "did you mean `rewrite`?"),
        ("+fix = 'x'", "fix", "did you mean `rewrite`?"),
        ("exlude = []", "exlude", "did you mean `exclude`?"),
        ("[[rules]]\nid = 'a'", "rules", "did you mean `rule`?"),
        ("+extends = []", "extends", "top of the file"),
        ("+where.X = { regx = 'a' }", "regx", "did you mean `regex`?"),
        ("+inside = [{ not = { knd = 'a' } }]", "knd", "did you mean `kind`?"),
        ("+tests = [{ code = 'a', fixd = 'b' }]", "fixd", "did you mean `fixed`?"),
        ("[language.c]\nstrings = [{ opn = 'a' }]", "opn", "did you mean `open`?"),
        ("+severity = 'warn'", "'warn'", "did you mean `warning`?"),
        ("+safe = 'yes'", "'yes'", "true or false"),
        ("+paths = 3", "3", "a string or a list of strings"),
        ("[rule]\nid = 'a'", "[rule]", "[[rule]]"),
        ("[[rule]]\nlanguage = 'c'", "[[rule]]", "has no `id`"),
        ("[[rule]]\nid = 'a'\nmatch = 'x'", "'a'", "has no `language`"),
        ("[[rule]]\nid = 'a'\nseverity = 'off'", "'a'", "[override.a]"),
        ("[[rule]]\nid = 'a b'", "'a b'", "leave out spaces"),
        ("[[rule]]\nid = 'a'\nlanguage = ['c', 'pyton']\nmatch = 'x'", "pyton", "did you mean `python`?"),
        ("[[rule]]\nid = 'a'\nlanguage = 'sql'\nmatch = 'x'", "'sql'", "use `template`"),
        ("[[rule]]\nid = 'a'\nlanguage = 'sql'\ntemplate = 'x'\ninside = 'y'", "'x'", "no syntax tree"),
        ("+template = 'x'", "'x'", "both `match` and `template`"),
        ("+condition = 'where true'", "'where true'", "goes with `template`"),
        ("++", "\"r\"", "the other is at bot.toml:2"),
        ("+regex = \"\\\\d(a\"", "(", "unclosed group"),
        ("+regex = \"\\d\"", "", "single quotes"),
        ("+regex = '\\p{Latn}\\p{Nope}'", "\\p{Nope}", "property not found"),
        ("+regex = '(\\w{999}){999}'", "(\\w{999}){999}", "too large"),
        ("```toml\n+```", "", "belong to Markdown"),
        ("+safe\u{A0}= true", "", "no-break space"),
        ("+not = []", "[]", "empty"),
        ("+paths = ['src/[a']", "'src/[a'", "invalid glob"),
        ("+paths = ['src\\**']", "'src\\**'", "use /"),
        ("+use = 'literl'\n[matcher.literal]\nkind = 'a'", "'literl'", "did you mean `literal`?"),
        ("[matcher.a]\nuse = 'b'\n[matcher.b]\nnot.use = 'a'", "'a'", "a -> b -> a"),
        ("+transform.A = { from = 'X' }", "A", "give it `case`"),
        ("+transform.A = { from = 'A', case = 'snake' }", "A", "made from itself"),
        ("+[override.rr]\nseverity = 'off'", "rr", "did you mean `r`?"),
        ("extends = ['builtin:cobol']", "'builtin:cobol'", "no built-in pack"),
        ("extends = ['none/*.toml']", "'none/*.toml'", "no file matches"),
        ("extends = ['https://rules.invalid/a.toml']", "'https://rules.invalid/a.toml'", "sha256"),
        ("[language.conf]\nline_comments = ['#']", "conf", "`extensions`"),
        ("[language.conf]\nextensions = 'conf'\ndelimiters = ['begin', 'end']", "'begin'", "list of pairs"),
        ("[language.calc]\nextensions = 'calc'\ngrammar = 'no.grammar'", "'no.grammar'", "cannot read no.grammar"),
    ] {
        let text = text.replace('+', RULE);
        let Err(error) = RuleSet::from_text(&text, Path::new("/nowhere")) else { panic!("accepted: {text}") };
        let place = error.place().unwrap();
        assert!(offending.is_empty() || place.file.text[place.range.clone()] == *offending, "{text}\n{error:?}");
        assert!(error.to_string().contains(words) && !error.hints().is_empty(), "{text}\n{error}");
    }
}

#[test]
fn each_limit_is_named() {
    let nested =
        |open: &str, close: &str, count| format!("{RULE}not = {}'a'{}", open.repeat(count), close.repeat(count));
    let numbered = |count, line: &dyn Fn(usize) -> String| (0..count).map(line).collect::<String>();
    let uses = |count, times| {
        let link = |it| format!("[matcher.m{it}]\nuse = {:?}\n", vec![format!("m{}", it + 1); times]);
        format!("{}[matcher.m{count}]\nkind = 'call'", numbered(count, &link))
    };
    for (text, limit) in [
        (nested("[", "]", 200_000), "80 nested tables"),
        (format!("{RULE}{}kind = 'a'", "not.".repeat(200_000)), "80 nested tables"),
        (nested(&format!("{{ {}not = ", "not.".repeat(70)), "}", 70), "80 nested tables"),
        (uses(120, 1), "100 levels"),
        (uses(40, 2), "20000 matchers"),
        (format!("{RULE}regex = '{}'", r"\w".repeat(5000)), "32 MB"),
        (format!("{RULE}paths = '{}'", "*a".repeat(200_000)), "4096 bytes"),
        (
            RULE.to_owned() + &numbered(201, &|it| format!("transform.T{it} = {{ from = 'X', case = 'snake' }}\n")),
            "200",
        ),
    ] {
        let error = RuleSet::from_text(&text, Path::new("/nowhere")).err().expect(limit);
        assert!(error.message().contains("limit") && error.message().contains(limit), "{error}");
        assert!(error.place().is_some() && !error.hints().is_empty(), "{error}");
    }
    let longest = load(&format!("exclude = '{}'", "?".repeat(4096)));
    assert!(longest.excludes(Path::new(&"a".repeat(4096))) && !longest.excludes(Path::new("a")));
    let error = load_files(&[("bot.toml", "extends = ['a.toml']"), ("a.toml", &"#".repeat(17 << 20))]).err().unwrap();
    assert!(error.to_string().starts_with("a.toml is past the limit of 16 MB"), "{error}");
}

#[test]
fn a_language_has_all_its_names_everywhere() {
    let pack = |name: &str| load(&format!("extends = ['{name}']")).rules.pop().unwrap().id;
    for (written, clean) in [("BUILTIN:Py", "python"), ("builtin:golang", "go"), ("builtin:tsx", "typescript")] {
        assert_eq!(pack(written), pack(&format!("builtin:{clean}")));
    }
    let set = load(
        "[language.JS]\nline_comments = ['#']\n[language.'Élan']\nextensions = 'elan'\ncovers = 'PY'\n\
         [language.node]\nextensions = 'node'\nstrings = []",
    );
    let named = |name| set.language_named(name).unwrap();
    assert_eq!([&named("js").name, &named("ÉLAN").name, &named("Node").name], ["javascript", "élan", "node"]);
    assert!(named("Élan").is_kin(&named("python")));
}

#[test]
fn two_tables_for_one_language_both_add_their_files() {
    let set = load("[language.py]\nextensions = 'one'\n[language.python]\nextensions = 'two'");
    for file in ["a.one", "a.two", "a.py"] {
        assert_eq!(set.language_of(Path::new(file), b"").unwrap().name, "python");
    }
}

#[test]
fn a_byte_that_is_no_text_is_pointed_at() {
    let mixed = document::decode(b"# \xC3\xA9\n# \xE9".to_vec(), FILE_NAME).unwrap_err();
    assert!(mixed.to_string().starts_with("bot.toml:2: this is not valid UTF-8"), "{mixed}");
}

#[test]
fn paths_read_as_in_gitignore() {
    for (patterns, path, expected) in [
        ("'src/**'", "src/a/b.py", true),
        ("'src/**'", "lib/src/b.py", false),
        ("'./src/'", "src/a/b.py", true),
        ("'src/*.py'", "src/a/b.py", false),
        ("'vendor'", "lib/vendor/b.py", true),
        ("'*_test.{py,go}'", "a/b_test.py", true),
        ("'src', '!src/cli'", "src/cli/b.py", false),
        ("'!src/cli'", "src/b.py", true),
    ] {
        let set = load(&format!("exclude = [{patterns}]\n{RULE}paths = [{patterns}]"));
        assert_eq!(set.rules[0].covers(Path::new(path)), expected, "{patterns} on {path}");
        assert_eq!(set.excludes(Path::new(path)), expected, "{patterns} on {path}");
    }
}

#[test]
fn transforms_follow_what_they_are_made_from() {
    let set = load(&format!(
        "{RULE}transform.A = {{ from = '$B', case = 'snake' }}\n\
         transform.B = {{ from = 'X', replace = '^_get(.*)', with = '_$1Value' }}"
    ));
    let value = set.rules[0].transforms.iter().fold("_getHTTPCode".to_owned(), |value, step| step.apply(&value));
    assert_eq!(value, "_http_code_value");
}

#[test]
fn declarations_come_before_built_in_languages() {
    let set = load("[language.'C++']\nextensions = ['.h']\n[language.conf]\nfile_names = ['app.json']");
    let name = |path: &str| set.language_of(Path::new(path), b"").unwrap().name.clone();
    assert_eq!([name("a.H"), name("a.cpp"), name("a.c"), name("x/app.json")], ["cpp", "cpp", "c", "conf"]);
    let typescript = load(&RULE.replace("python", "TS"));
    let names: Vec<&str> = typescript.rules[0].languages.iter().map(|language| language.name.as_str()).collect();
    assert_eq!(names, ["typescript", "tsx"]);
}

#[test]
fn extended_files_come_first_and_once_and_can_be_overridden() {
    let top = format!(
        "extends = ['team/*.toml', 'base.toml']\n{RULE}use = 'shared'\n\
         [override]\na.severity = 'off'\nb = {{ severity = 'note', exclude = 'old' }}"
    );
    let first = format!("extends = ['../base.toml']\n{}", rule("a"));
    let base = format!("{}[matcher.shared]\nkind = 'call'", rule("base"));
    let files =
        [("bot.toml", top.as_str()), ("team/b.toml", &rule("b")), ("team/a.toml", &first), ("base.toml", &base)];
    let mut set = load_files(&files).unwrap();
    assert_eq!((ids(&set.rules), ids(&set.left_out)), (vec!["base", "b", "r"], vec!["a"]));
    assert!(set.rules[1].severity == Severity::Note && !set.rules[1].covers(Path::new("old/a.py")));

    let edited = base.replace("call", "lambda");
    assert_ne!(load_files(&[files[0], files[1], files[2], ("base.toml", &edited)]).unwrap().digest, set.digest);
    let digest = set.digest;
    set.keep_only(&["b".to_owned()]).unwrap();
    assert!(ids(&set.rules) == ["b"] && set.digest != digest);
    assert_eq!(set.keep_only(&["bsae".to_owned()]).unwrap_err().hints(), ["did you mean `base`?"]);
}

#[test]
fn a_cycle_of_files_is_an_error() {
    let error =
        load_files(&[("bot.toml", "extends = ['a.toml']"), ("a.toml", "extends = ['bot.toml']")]).err().unwrap();
    assert!(error.to_string().starts_with("a.toml:1: bot.toml extends itself"), "{error}");
}
