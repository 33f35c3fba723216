// The judge of Scala 3, around Scalameta's parser, with the compiler's checks that need no names or types.
// Usage: node parser.mjs tree|spans, with NUL-separated texts on stdin.
import { readFileSync } from "node:fs";
import scalameta from "scalameta-parsers";

const children = (node) => Object.values(node).flat().filter((value) => value?.type);

// A block leaves its statements in the list around it.
const statements = (list) => list.flatMap((one) => (one.type === "Term.Block" ? statements(one.stats) : [one]));

const FOLDS = { "-": (value) => -value, "+": (value) => value, "~": (value) => ~value, "!": (value) => !value };

function tree(node) {
  if (Array.isArray(node)) return `[${node.map(tree).join(" ")}]`;
  if (!node?.type) return JSON.stringify(node);
  if (node.type === "Term.Block") {
    const all = statements(node.stats);
    return all.length === 1 ? tree(all[0]) : `{${all.map(tree).join(" ")}}`;
  }
  if (node.type === "Template.Body") return `(Body ${tree(node.selfOpt)} ${tree(statements(node.stats))})`;
  // `(x = a)` is read as a named tuple. It is a group, but for `f((x = a))`, which is no named argument.
  if (node.type === "Term.Tuple" && node.args.length === 1) return tree(node.args[0]);
  if (node.type === "Term.Apply") {
    const argument = (one) => (one.type === "Term.Assign" ? `(Named ${tree(one)})` : tree(one));
    return `(Apply ${tree(node.fun)} ${tree(node.argClause.mod)} ${node.argClause.values.map(argument).join(" ")})`;
  }
  if (node.type === "Pat.Alternative") return `${tree(node.lhs)} | ${tree(node.rhs)}`;
  // `a -> (b, c)` passes a tuple.
  if (node.type === "Term.ApplyInfix" && node.argClause.values.length > 1)
    return tree({ ...node, argClause: { ...node.argClause, values: [{ type: "Term.Tuple", args: node.argClause.values }] } });
  // Scalameta folds `-2` and `!true` into literals, and not `-(2)`.
  const fold = node.type === "Term.ApplyUnary" && /^Lit\.(Int|Double|Boolean)$/.test(node.arg.type) && FOLDS[node.op.value];
  if (fold) return tree({ ...node.arg, value: fold(node.arg.value) });
  const fields = Object.keys(node).filter((key) => !["type", "pos", "syntax"].includes(key));
  return `(${[node.type, ...fields.map((key) => tree(node[key]))].join(" ")})`;
}

function* descendants(root) {
  for (const stack = [root]; stack.length; ) {
    const node = stack.pop();
    yield node;
    stack.push(...children(node));
  }
}

const TARGETS = ["Term.Name", "Term.Select", "Term.Apply", "Term.ApplyUnary", "Term.Placeholder"];

// Operators have one precedence if they start with characters of one class.
const CLASSES = [/^[^=<>!].*=$|^[<>!].+=$/, /^\w/, /^\|/, /^\^/, /^&/, /^[=!]/, /^[<>]/, /^:/, /^[+-]/, /^[*/%]/];
const precedence = (node) => CLASSES.findIndex((one) => one.test(node.op.value));
const isRightAssociative = (node) => node.op.value.endsWith(":");

function mixesSides(node) {
  const right = node.rhs ?? node.argClause.values[0];
  const bare = [node.lhs.pos.start === node.pos.start && node.lhs, right?.pos.end === node.pos.end && right];
  return bare.some((one) => one.type === node.type && precedence(one) === precedence(node) && isRightAssociative(one) !== isRightAssociative(node));
}

function fault(node) {
  if (node.type.endsWith("Infix") && mixesSides(node)) return "left- and right-associative operators with the same precedence may not be mixed";
  if (node.type === "Term.Assign" && !TARGETS.includes(node.lhs.type)) return "not assignable";
  if (node.type === "Term.SelectPostfix") return "postfix operators must be enabled";
  return null;
}

// Only Scala 3 goes on after a `match` without parentheses.
const isLoose = (node) => node.type === "Term.ApplyInfix" && node.lhs.type === "Term.Match" && node.lhs.pos.start === node.pos.start;

const CATEGORIES = {
  "Term.Apply": "call",
  "Term.Return": "return",
  "Defn.Val": "declaration",
  "Defn.Var": "declaration",
  "Defn.Def": "function",
  "Term.If": "if",
};
const EXPRESSIONS = /^(Lit\.|Term\.(Name|Select|Apply\w*|If|Match|New|Tuple|Function|Interpolate)$)/;

function spans(root, text) {
  const bytes = [0];
  for (const character of text) {
    if (character.length === 2) bytes.push(bytes.at(-1));
    bytes.push(bytes.at(-1) + Buffer.byteLength(character));
  }
  const inPatterns = new Set([...descendants(root)].flatMap((node) => [node.pat ?? node.pats ?? []].flat()).flatMap((one) => [...descendants(one)]));
  const categories = (node) => [EXPRESSIONS.test(node.type) && !inPatterns.has(node) ? "expression" : "node", CATEGORIES[node.type]].filter(Boolean);
  const found = (node) => categories(node).map((category) => [category, bytes[node.pos.start], bytes[node.pos.end]]);
  return JSON.stringify([...descendants(root)].flatMap(found));
}

function parse(text, dialect) {
  try {
    return scalameta.parseSource(text, { dialect });
  } catch (broken) {
    // Some mistakes, such as `(a*).b`, are found as a broken invariant of the tree.
    return { error: `${broken.message}` };
  }
}

function verdict(text, mode) {
  let root = parse(text, "Scala3");
  if (mode === "spans" && root.error) root = parse(text, "Scala213");
  if (mode === "spans" && !root.error) return `ok ${spans(root, text)}`;
  const error = root.error ?? [...descendants(root)].map(fault).find(Boolean);
  if (error) return `error ${error.replaceAll("\n", " ")}`;
  return `${[...descendants(root)].some(isLoose) ? "loose" : "ok"} ${tree(root)}`;
}

const texts = readFileSync(0, "utf8").split("\0");
if (texts.at(-1) === "") texts.pop();
process.stdout.write(texts.map((text) => `${verdict(text, process.argv[2])}\n`).join(""));
