//! `bot explain`: readings, matches, misses and the web page.

use crate::world::World;

const SOURCE: &str = "\
def main(a):
    print(\"</script><b>\u{1b}[31m\", a)
    pprint(1)
    if a == b:
        x = foo.bar(a, 2)
    else:
        y = a + b

# The end.
print(é)  # bot: ignore[no-print]
print(2)
";

fn world() -> World {
    let world = World::new();
    world.write("a.py", SOURCE);
    world
}

#[test]
fn each_reading_has_its_tree_and_the_kinds_of_its_metavariables() {
    let run = World::new().bot(&["explain", "-l", "python", "$A = $B"]).exits(0).prints("4 readings.");
    run.prints("keyword_argument\n    `$A`\n    `=`\n    `$B`\n  $A takes identifier\n  $B takes expression\n");
    let explain = |language, pattern| World::new().bot(&["explain", "-l", language, pattern]).exits(0);
    explain("java", "return $X").prints("Reading 1: return_statement");
    explain("python", "a()\nb($$$)").prints("a run of statements").prints("$$$ takes any number of siblings");
    explain("js", "f('$S', $<N: number>)").prints("$S takes any text in the string").prints("$N takes number");
    explain("go", "$X").prints("Reading 1: any node");
}

#[test]
fn a_file_shows_its_matches_with_their_bindings() {
    let run = world().bot(&["explain", "$O.bar($$$REST)", "a.py"]).exits(0).prints("a.py:5:13: a match, by reading 1");
    run.prints("$O = `foo`").prints("$$$REST = `a, 2`").prints("1 match in a.py.");
    world().bot(&["explain", "nothing($X)", "a.py"]).exits(1).prints("Give a line");
    world().bot(&["explain", "$A + $B", "a.py:7:13"]).exits(0).prints("left: identifier `a`  <- $A");
    assert!(!world().bot(&["explain", "print($$$)", "a.py"]).exits(0).stdout.contains('\u{1b}'));
}

#[test]
fn a_miss_names_the_first_token_that_failed() {
    for (pattern, line, place, reason) in [
        ("print($X)", 3, "3:5", "the pattern has `print` where the code has `pprint`"),
        ("$O.bar($X, 3)", 5, "5:24", "the pattern has `3` where the code has `2`"),
        ("print($X)", 2, "2:30", "the pattern has `)` where the code has `,`"),
        ("if $C: $B", 4, "6:5", "the pattern ends where the code goes on with `else: y = a + b`"),
        ("$A == $A", 4, "4:13", "$A is already `a`, and here the code has `b`"),
        ("$A + $<B: integer>", 7, "7:17", "$<B: integer> does not take `b`, of the kind identifier"),
        ("pprint($X)\nf()", 3, "4:5", "the pattern has `f` where the code has `if`"),
        ("print(\"$A!\", a)", 2, "2:12", "does not fit `$A!`"),
        ("while $C: $B", 3, "3:5", "No node on this line has a reading's kind"),
        ("f($X)", 8, "8:1", "There is no code on this line."),
        ("f($X)", 9, "9:1", "There is no code on this line."),
    ] {
        let run = world().bot(&["explain", pattern, &format!("a.py:{line}")]).exits(1);
        run.prints(reason).prints(&format!("a.py:{place}: no match"));
    }
}

#[test]
fn a_miss_of_a_rule_names_the_constraint_that_failed() {
    let world = world();
    let keys = "match = 'print($X, $$$)'\nwhere.X = { not = { kind = 'integer' } }\nnot_inside = 'def main($$$): $$$'";
    world.write("bot.toml", format!("[[rule]]\nid = 'no-print'\nlanguage = 'python'\n{keys}\n"));
    let at = |place| world.bot(&["explain", "--rule", "no-print", place]).exits(1);
    at("a.py:2").prints("fails: not_inside = \"def main($$$): $$$\"").prints("What it rules out is on line 1");
    at("a.py:11").prints("fails: where.X = { not = { kind = \"integer\" } }").prints("$X is `2`, of the kind integer.");
    at("a.py:10").prints("a `bot: ignore` comment silences it");
}

#[test]
fn source_stays_text_in_the_page() {
    let world = world();
    world.bot(&["explain", "print($X, $$$)", "a.py", "--html", "page.html"]).exits(0).says("Wrote page.html");
    let page = world.read("page.html");
    assert!(page.contains("&lt;/script&gt;&lt;b&gt;") && !page.contains("<b>") && !page.contains('\u{1b}'));
    assert_eq!(page.matches("</script>").count(), 1);
    assert!(!page.contains("http:") && !page.contains("https:") && !page.contains(" src="));
    world.bot(&["explain", "-l", "python", "f($X)", "--html", "page.html"]).exits(0);
}

#[test]
fn mistakes_are_errors_and_cost_nothing() {
    let world = world();
    world.bot(&["explain", "f($X)"]).exits(2).says("-l python");
    world.bot(&["explain", "f($X", "a.py"]).exits(2).says("has no reading");
    world.bot(&["explain", "f($X)", "a.py:99"]).exits(2).says("it has 11 lines");
    world.bot(&["explain", "f($X)", "b.py:1"]).exits(2).says("cannot read b.py");
    world.bot(&["explain", "-l", "python", "f($X)", "--html", "a.py"]).exits(2).says("did not write it");
    assert_eq!(world.read("a.py"), SOURCE);
}

#[test]
fn deep_code_is_explained_as_far_as_the_limit() {
    let world = World::new();
    world.write("a.py", format!("x = {}a{}\n", "[".repeat(20_000), "]".repeat(20_000)));
    world.bot(&["explain", "[1, $X]", "a.py:1"]).exits(1).prints("past the limit of 2000 nodes");
    world.bot(&["explain", "[a]", "a.py:1"]).exits(0).prints("a.py:1:20004: a match");
}
