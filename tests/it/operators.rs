//! Random expressions are written without needless parentheses, and each of their parts must be a node again.

use std::ops::Range;

use crate::samples::syntax;

/// From the specification, the tightest first. `§` is an operand, and a level with `R` groups to the right.
const LANGUAGES: [(&str, &str, &[&[&str]]); 4] = [
    (
        "kotlin",
        "val v = ",
        &[&["§.b", "§.f(x)", "§[0]", "§!!"], &["!§"], &["§ * §"], &["§ + §"], &["§ to §"], &["§ ?: §"], &["§ && §"]],
    ),
    (
        "swift",
        "let v = ",
        &[&["§.b", "§.f(x)"], &["§ * §", "§ & §"], &["§ + §", "§ | §"], &["R§ ?? §"], &["§ && §"], &["§ || §"]],
    ),
    (
        "typescript",
        "v = ",
        &[&["§.b", "§.f<T>(x)", "§!"], &["await §", "! §"], &["§ * §"], &["§ + §"], &["§ == §"], &["§ && §"]],
    ),
    (
        "python",
        "v = ",
        &[&["§.b", "§(x)"], &["§ + §"], &["§ & §"], &["§ ^ §"], &["§ | §"], &["not §"], &["R§ if c else §"]],
    ),
];

/// Appends an expression that binds at least as tightly as `loosest`, and notes the range of each part.
fn write(
    levels: &[&[&str]],
    loosest: usize,
    depth: usize,
    random: &mut fastrand::Rng,
    out: &mut (String, Vec<Range<usize>>),
) {
    if depth == 0 {
        return out.0.push('a');
    }
    let level = random.usize(..levels.len());
    let form = levels[level][random.usize(..levels[level].len())];
    let (is_grouped, is_right) = (level > loosest, form.starts_with('R'));
    out.0.extend(is_grouped.then_some('('));
    let (start, pieces) = (out.0.len(), Vec::from_iter(form.trim_start_matches('R').split('§')));
    for (index, piece) in pieces.iter().enumerate() {
        if index > 0 {
            let is_tighter = pieces.len() == 3 && (index == 1) == is_right;
            write(levels, level - usize::from(is_tighter), random.usize(..depth), random, out);
        }
        out.0.push_str(piece);
    }
    out.1.push(start..out.0.len());
    out.0.extend(is_grouped.then_some(')'));
}

#[test]
fn each_part_of_an_expression_is_a_node() {
    for (language, opening, levels) in LANGUAGES {
        let (syntax, mut random) = (syntax(language), fastrand::Rng::with_seed(3));
        for _ in 0..300 {
            let mut out = (opening.to_owned(), Vec::new());
            write(levels, levels.len(), 6, &mut random, &mut out);
            let text = out.0 + "\n";
            let parsed = syntax.parse_strictly(&text, None).unwrap_or_else(|_| panic!("{language}: {text}"));
            let tree = parsed.tree();
            for part in out.1 {
                assert_eq!(tree[tree.covering(part.clone())].range(), part, "{language}: {text}");
            }
            for id in 0..tree.nodes().len() {
                let children = tree.children(id);
                assert!(children.windows(2).all(|pair| tree[pair[0]].range().end <= tree[pair[1]].range().start));
                assert_eq!(
                    children.iter().map(|&child| tree.subtree(child).len()).sum::<usize>() + 1,
                    tree.subtree(id).len()
                );
            }
        }
    }
}

#[test]
fn a_long_chain_is_regrouped_without_recursion() {
    let text = format!("val v = {}a{}\n", "!f(".repeat(20_000), ").b".repeat(20_000));
    let syntax = syntax("kotlin");
    let parsed = syntax.parse_strictly(&text, None).unwrap();
    let outermost = parsed.tree().covering(8..text.len() - 1);
    assert_eq!(syntax.grammar.name(parsed.tree()[outermost].kind), "unary_expression");
}
