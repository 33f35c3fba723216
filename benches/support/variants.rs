//! Fragments in each form that people write them in, and whether the engine reports each where it was cut, and once.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use fastrand::Rng;
use reflexbot::internals::{Atlas, Code, Edit, Engine, File, NodeId, Piece, RuleSet, Source, Syntax, apply};

use super::{candidates, compile, disjoint, is_replaceable, metavariables, spelled};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// One node, with up to two metavariables.
    Node,
    /// Two to four statements, with up to two metavariables and perhaps `$$$` for the inner statements.
    Run,
    /// One node, with `$$$` for up to three runs of siblings in it.
    Lists,
    /// One of those three, with line breaks added and taken away wherever the file keeps its tree.
    LineBreaks,
    /// Likewise with comments, which name metavariables.
    Comments,
}

impl Form {
    pub const ALL: [Self; 5] = [Self::Node, Self::Run, Self::Lists, Self::LineBreaks, Self::Comments];
}

pub struct Outcome {
    pub form: Form,
    pub fault: Option<String>,
}

/// Each language with an extension, the kinds whose children are statements or members, and its comments.
#[rustfmt::skip]
const LANGUAGES: [(&str, &str, &str, &[&str]); 21] = [
    ("bash", "sh", "program compound_statement do_group subshell", HASH),
    ("c", "c", "translation_unit compound_statement field_declaration_list", SLASHES),
    ("cpp", "cpp", "translation_unit compound_statement field_declaration_list declaration_list", SLASHES),
    ("csharp", "cs", "compilation_unit block declaration_list", SLASHES),
    ("css", "css", "stylesheet block", &[" /* not $A */ "]),
    ("go", "go", "source_file statement_list field_declaration_list", SLASHES),
    ("html", "html", "document element", &["<!-- not $A -->"]),
    ("java", "java", "program block class_body interface_body constructor_body", SLASHES),
    ("javascript", "js", "program statement_block class_body", SLASHES),
    ("json", "json", "object", SLASHES),
    ("kotlin", "kt", "source_file block class_body", SLASHES),
    ("lua", "lua", "chunk block", &[" -- not $A or $$$\n", " --[[ nor $C ]] "]),
    ("php", "php", "program compound_statement declaration_list", SLASHES),
    ("python", "py", "module block", HASH),
    ("ruby", "rb", "program body_statement block_body then", HASH),
    ("rust", "rs", "source_file block declaration_list", SLASHES),
    ("scala", "scala", "compilation_unit block template_body indented_block", SLASHES),
    ("swift", "swift", "source_file statements class_body protocol_body", SLASHES),
    ("tsx", "tsx", "program statement_block class_body interface_body", SLASHES),
    ("typescript", "ts", "program statement_block class_body interface_body", SLASHES),
    ("yaml", "yaml", "block_mapping block_sequence", HASH),
];
const SLASHES: &[&str] = &[" // not $A or $$$\n", " /* nor $C */ ", " // plain words\n"];
const HASH: &[&str] = &[" # not $A or $$$\n", " # plain words\n"];

const MAX_RUN_BYTES: usize = 600;
/// Kinds of statement are few, so more are taken of each.
const MORE_RUNS: usize = 4;

/// Siblings, and the edits that make a pattern of their text.
struct Cut {
    nodes: Vec<NodeId>,
    edits: Vec<Edit>,
}

struct Fragment {
    form: Form,
    file: usize,
    pattern: String,
    /// Where it was cut, without the comments and terminators at its ends.
    range: Range<usize>,
}

struct Cutter<'a> {
    code: &'a Code<'a>,
    blocks: &'a str,
    comments: &'a [&'a str],
    random: &'a mut Rng,
}

/// Cuts `per_kind` fragments of each form for each kind of node, from the files without errors, and looks for them.
pub fn try_all(language: &str, syntax: &Syntax, files: &[&str], per_kind: usize, random: &mut Rng) -> Vec<Outcome> {
    let (_, extension, blocks, comments) = LANGUAGES.into_iter().find(|it| it.0 == language).unwrap();
    let (mut fragments, mut outcomes, mut atlas) = (Vec::new(), Vec::new(), Atlas::default());
    let outcome = |it: &Fragment, fault: Option<String>| Outcome {
        form: it.form,
        fault: fault.map(|fault| {
            format!("{language} {:?}: {fault}: {:?} from {:?}", it.form, it.pattern, &files[it.file][it.range.clone()])
        }),
    };
    let mut taken = HashMap::new();
    for (file, text) in files.iter().enumerate() {
        let Some(parsed) = syntax.parse(text, None).ok().filter(|it| !it.tree().has_errors()) else { continue };
        let code = Code::new(syntax, text, parsed.tree());
        let (mut nodes, mut here) = (candidates(&code), HashMap::new());
        random.shuffle(&mut nodes);
        let mut cutter = Cutter { code: &code, blocks, comments, random };
        for (node, form) in nodes.into_iter().flat_map(|node| Form::ALL.map(|form| (node, form))) {
            let (key, share) = ((code.tree[node].kind, form), if form == Form::Run { MORE_RUNS } else { 1 });
            let (count, tries): (&mut usize, &mut usize) =
                (taken.entry(key).or_default(), here.entry(key).or_default());
            if *count >= share * per_kind || *tries >= share * 2 {
                continue;
            }
            *tries += 1;
            let Some((pattern, range)) = cutter.fragment(form, node) else { continue };
            let fragment = Fragment { form, file, pattern, range: core(&code, range) };
            *count += 1;
            match compile(&code, &mut atlas, &fragment.pattern) {
                Ok(_) => fragments.push(fragment),
                Err(message) => outcomes.push(outcome(&fragment, message.rsplit(": ").next().map(str::to_owned))),
            }
        }
    }
    let rule = |(id, it): (usize, &Fragment)| {
        let (file, pattern) = (it.file, toml::Value::from(&*it.pattern));
        format!("[[rule]]\nid = 'r{id}'\nlanguage = '{language}'\npaths = ['{file}.{extension}']\nmatch = {pattern}\n")
    };
    let rules: String = fragments.iter().enumerate().map(rule).collect();
    let engine = Engine::new(RuleSet::from_text(&rules, Path::new("/")).unwrap());
    let mut ids = (0..).map(|id| format!("r{id}"));
    for group in fragments.chunk_by(|a, b| a.file == b.file) {
        let (text, path) = (files[group[0].file], format!("{}.{extension}", group[0].file));
        let checked = engine.check(File::whole(Path::new(&path), &Source::plain(text.to_owned()))).unwrap();
        let parsed = syntax.parse(text, None).unwrap();
        let code = Code::new(syntax, text, parsed.tree());
        for (fragment, id) in group.iter().zip(&mut ids) {
            let found = checked.findings.iter().filter(|it| it.rule == id).map(|it| core(&code, it.range.clone()));
            outcomes.push(outcome(fragment, fault(fragment, &found.collect::<Vec<_>>())));
        }
    }
    outcomes
}

fn fault(fragment: &Fragment, found: &[Range<usize>]) -> Option<String> {
    let (wanted, lists) = (&fragment.range, fragment.pattern.matches("$$$").count());
    // A list among statements stops as early as it can, and one at an end goes on to that end of the block.
    let is_near = |it: &Range<usize>| {
        it.start == wanted.start || (fragment.pattern.trim_start().starts_with("$$$") && it.contains(&wanted.start))
    };
    match found.iter().filter(|it| *it == wanted).count() {
        0 if lists > 0 && found.iter().any(is_near) => None,
        0 => Some("not found".to_owned()),
        1 => None,
        _ => Some("found twice".to_owned()),
    }
}

/// The range without the comments at its ends, and without a `;` at its end.
fn core(code: &Code<'_>, range: Range<usize>) -> Range<usize> {
    let solid = code.solid(range);
    code.solid(solid.start..solid.start + code.text[solid].trim_end_matches(';').len())
}

impl Cutter<'_> {
    /// A pattern of this form that starts with this node, and the text that it stands for.
    fn fragment(&mut self, form: Form, node: NodeId) -> Option<(String, Range<usize>)> {
        let code = self.code;
        let single = |random: &mut Rng| Cut { nodes: vec![node], edits: metavariables(code, &[node], random) };
        let Cut { nodes, edits } = match (form, self.random.usize(..3)) {
            (Form::Node, _) => single(self.random),
            (Form::Run, _) => self.run(node)?,
            (Form::Lists, _) => self.lists(node)?,
            (_, 0) => self.lists(node).unwrap_or_else(|| single(self.random)),
            _ => self.run(node).unwrap_or_else(|| single(self.random)),
        };
        let range = code.piece(node).start()..code.piece(*nodes.last()?).end();
        let mut edits = disjoint(edits);
        if matches!(form, Form::LineBreaks | Form::Comments) {
            edits.extend(self.layout(form, range.clone(), &edits)?);
        }
        // A pattern loses the indentation of its first line from all its lines, also from those in a string.
        let has_long_token = range.clone().any(|at| code.text.as_bytes()[at] == b'\n' && code.is_verbatim_at(at));
        let margin = match (has_long_token, nodes.len()) {
            (true, 2..) => return None,
            (false, count) if count > 1 || form != Form::Node => self.margin(range.start),
            _ => String::new(),
        };
        let opening = match form {
            Form::Comments if self.random.bool() && self.takes_comments(code.tree.parent(node)?) => {
                self.random.choice(self.comments)?.trim_start_matches(' ')
            }
            _ => "",
        };
        let opening = opening.replace('\n', &format!("\n{margin}"));
        Some((format!("{margin}{opening}{}", spelled(code, range.clone(), edits)), range))
    }

    /// HTML's grammar lets a comment stand in a tag too.
    fn takes_comments(&self, parent: NodeId) -> bool {
        !self.comments[0].starts_with("<!--") || self.is_block(parent)
    }

    fn is_block(&self, id: NodeId) -> bool {
        self.blocks.split(' ').any(|it| it == self.code.syntax.grammar.name(self.code.tree[id].kind))
    }

    /// The indentation of the line at this offset. The dash of an item counts as such.
    fn margin(&self, at: usize) -> String {
        let line = &self.code.text[self.code.text[..at].rfind('\n').map_or(0, |it| it + 1)..at];
        line[..line.len() - line.trim_start_matches([' ', '\t', '-']).len()].replace('-', " ")
    }

    fn run(&mut self, first: NodeId) -> Option<Cut> {
        let code = self.code;
        let kind = |id: NodeId| code.syntax.grammar.name(code.tree[id].kind);
        code.tree.parent(first).filter(|&parent| self.is_block(parent))?;
        let (family, index) = code.siblings(first)?;
        let is_statement = |id: NodeId| {
            !kind(id).ends_with("tag")
                && !kind(id).ends_with("text")
                && !matches!(kind(id), "entity" | "empty_statement")
        };
        let is_between = |piece: &&Piece| !code.is_named(**piece) && matches!(code.text_of(**piece), ";" | ",");
        let later = family[index..].iter().filter(|piece| !is_between(piece));
        let nodes: Vec<NodeId> = later
            .take_while(|piece| code.is_named(**piece) && piece.end() - family[index].start() < MAX_RUN_BYTES)
            .map_while(|piece| piece.node().filter(|&id| is_statement(id)))
            .take(self.random.usize(2..=4))
            .collect();
        let [_, inner @ .., _] = &nodes[..] else { return None };
        let mut edits = metavariables(code, &nodes, self.random);
        if let Some((&from, &to)) = inner.first().zip(inner.last()).filter(|_| self.random.bool()) {
            edits.push(self.list(code.piece(from).start()..code.piece(to).end(), "L"));
        }
        Some(Cut { nodes, edits })
    }

    /// Each list starts and ends with a named node. The brackets and quotes of their parent stay.
    fn lists(&mut self, node: NodeId) -> Option<Cut> {
        let (code, mut edits) = (self.code, Vec::new());
        let is_parent = |&id: &NodeId| code.pieces(id).len() > 1 && is_replaceable(code, id);
        let parents: Vec<NodeId> = code.tree.subtree(node).filter(is_parent).collect();
        for name in ["K", "L", "M"].into_iter().take(self.random.usize(1..=3)) {
            let parent =
                if edits.is_empty() && self.random.bool() { parents.last() } else { self.random.choice(&parents) };
            let pieces = code.pieces(*parent?);
            let is_end = |piece: &Piece| piece.node().is_some_and(|id| is_replaceable(code, id));
            let stays = |piece: &Piece| !is_end(piece) && code.text_of(*piece).contains(|it| "()[]{}\"'".contains(it));
            let Some(from) =
                self.random.choice((0..pieces.len()).filter(|&at| is_end(&pieces[at])).collect::<Vec<_>>())
            else {
                continue;
            };
            let ends: Vec<&Piece> = pieces[from..].iter().take_while(|it| !stays(it)).filter(|it| is_end(it)).collect();
            let range = pieces[from].start()..self.random.choice(ends)?.end();
            let is_glued = code.text[..range.start].ends_with('$')
                || code.text[range.end..].starts_with(|it: char| it.is_alphanumeric() || "_$".contains(it))
                || edits.iter().any(|it: &Edit| it.range.end == range.start || it.range.start == range.end);
            // `$$$;` stands for statements.
            if core(code, range.clone()) != core(code, code.piece(node).range()) && !is_glued {
                edits.push(self.list(range, name));
            }
        }
        (!edits.is_empty()).then(|| Cut { nodes: vec![node], edits })
    }

    fn list(&mut self, range: Range<usize>, name: &str) -> Edit {
        Edit::new(range, format!("$$${}", if self.random.bool() { name } else { "" }))
    }

    /// Changes to up to three gaps between tokens, with which the file still has the same tree.
    fn layout(&mut self, form: Form, range: Range<usize>, holes: &[Edit]) -> Option<Vec<Edit>> {
        let code = self.code;
        let families = code.nodes_within(range.clone()).chain([code.tree.covering(range.clone())]);
        let is_code = |&id: &NodeId| {
            code.tree
                .ancestors(id)
                .chain([id])
                .all(|it| !code.tree[it].is_extra() && !code.syntax.is_verbatim(code.tree[it].kind))
        };
        let gaps_in = |id: NodeId| {
            let pieces = code.pieces(id);
            let is_text = |it: &Piece| it.node().is_none_or(|it| code.syntax.contents.contains(code.tree[it].kind));
            let is_open = !pieces.iter().any(is_text) && (form != Form::Comments || self.takes_comments(id));
            pieces.windows(2).filter(|_| is_open).map(|it| it[0].end()..it[1].start()).collect::<Vec<_>>()
        };
        let mut gaps: Vec<Range<usize>> = families.filter(is_code).flat_map(gaps_in).collect();
        gaps.retain(|gap| {
            range.start < gap.start
                && gap.end < range.end
                && code.text[gap.clone()].trim().is_empty()
                && holes.iter().all(|hole| gap.end <= hole.range.start || hole.range.end <= gap.start)
        });
        gaps.sort_by_key(|gap| gap.start);
        gaps.dedup();
        self.random.shuffle(&mut gaps);
        let (wanted, mut edits) = (skeleton(code), Vec::new());
        for gap in gaps.into_iter().take(3) {
            let (old, margin) = (&code.text[gap.clone()], self.margin(gap.start));
            let new = match (form, old.find('\n')) {
                (Form::LineBreaks, Some(_)) => " ".to_owned(),
                (Form::LineBreaks, None) => format!("\n{margin}  "),
                (_, Some(at)) => format!("{}{}", self.random.choice(self.comments)?.trim_end(), &old[at..]),
                (_, None) => self.random.choice(self.comments)?.replace('\n', &format!("\n{margin}  ")),
            };
            let tried = disjoint([&edits[..], &[Edit::new(gap, new)]].concat());
            let text = apply(code.text, &tried);
            let parsed = code.syntax.parse_strictly(&text, None);
            if parsed.is_ok_and(|it| skeleton(&Code::new(code.syntax, &text, it.tree())) == wanted) {
                edits = tried;
            }
        }
        (!edits.is_empty()).then_some(edits)
    }
}

/// The kind of each node that is no comment, and the length of each such leaf.
fn skeleton(code: &Code<'_>) -> Vec<(u16, usize)> {
    let (tree, mut kinds, mut next) = (code.tree, Vec::new(), code.tree.root() + 1);
    while let Some(id) = next.checked_sub(1) {
        next = if tree[id].is_extra() { tree.subtree(id).start } else { id };
        let len = if tree[id].is_leaf() { code.piece(id).range().len() } else { 0 };
        kinds.extend((!tree[id].is_extra()).then_some((tree[id].kind, len)));
    }
    kinds
}
