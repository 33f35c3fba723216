//! Rule files, grammars and other tools' rules as people save them: each form must behave like the clean one.

use crate::world::World;

type Form = Box<dyn Fn(&str) -> Vec<u8>>;

/// Each encoding, with and without a mark, with each line ending. The clean form is the first.
fn forms() -> Vec<Form> {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let mut forms: Vec<Form> = Vec::new();
    for encode in encodings {
        for (mark, ending) in [("", "\n"), ("\u{FEFF}", "\n"), ("", "\r\n"), ("\u{FEFF}", "\r\n"), ("", "\r")] {
            forms.push(Box::new(move |text| encode(&format!("{mark}{}", text.replace('\n', ending)))));
        }
    }
    forms
}

#[test]
fn rule_files_and_grammars() {
    let top = "# 规则\nextends = ['team.toml']\n[language.Calc]\nextensions = 'calc'\ngrammar = 'calc.grammar'\n\
               [[rule]]\nid = 'zero'\nlanguage = 'CALC'\nmatch = '$A + 0'\nrewrite = '$A'\n";
    let team = "# é\n[[rule]]\nid = 'pair'\nlanguage = 'PY'\nmatch = '''\na = $X\nb = $Y\n'''\n\
                rewrite = \"\"\"\nif é:\n    a, b = $X, $Y\n\"\"\"\n";
    let grammar = "// é\n<number> : /[0-9]+/ ;\n%left \"+\" ;\nExp : Exp \"+\" Exp {{Add}}\n | <number> {{Num}} ;\n";
    for (index, form) in forms().iter().enumerate() {
        let world = World::new();
        world.write("bot.toml", form(top)).write("team.toml", form(team)).write("calc.grammar", form(grammar));
        world.write("a.py", "a = 1\nb = 2\n").write("b.py", "a = 1\r\nb = 2\r\n").write("c.calc", "7 + 0\n");
        world.bot(&["fix", "--all"]).exits(0);
        let fixed = ["a.py", "b.py", "c.calc"].map(|file| world.read(file));
        assert_eq!(fixed, ["if é:\n    a, b = 1, 2\n", "if é:\r\n    a, b = 1, 2\r\n", "7\n"], "form {index}");
    }
}

#[test]
fn rules_to_import() {
    let ast_grep = "# é\nid: a\nlanguage: PY\nrule:\n  pattern: |\n    if $A:\n        f()\nfix: |-\n  é($A)\n  g()\n";
    let semgrep = "# 规则\nrules:\n- id: b\n  languages: [Golang]\n  pattern: |\n    f()\n    g()\n";
    let comby = "# é\n[c]\nmatch = '''f(:[x])\ng()'''\n";
    let import = |form: &Form| {
        let world = World::new();
        world.write("a.yml", form(ast_grep)).write("b.YAML", form(semgrep)).write("c.TOML", form(comby));
        world.bot(&["import", "-l", "C#", "a.yml", "b.YAML", "c.TOML"]).exits(0).says("Imported 3 of 3")
    };
    let forms = forms();
    let clean = import(&forms[0]).prints("é($A)\ng()").prints("f(:[x])\ng()").prints("language = \"csharp\"").stdout;
    forms[1..].iter().for_each(|form| assert_eq!(import(form).stdout, clean));
}

#[test]
fn a_stray_byte_in_an_extended_file_is_shown_where_it_stands() {
    let world = World::new();
    world.write("bot.toml", "extends = ['team.toml']").write("team.toml", b"# \xC3\xA9\n# \xE9\n");
    world.bot(&["check"]).exits(2).says("team.toml:2: this is not valid UTF-8").says("save the file as UTF-8");
}
