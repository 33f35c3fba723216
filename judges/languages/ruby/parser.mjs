// The judge of Ruby, around Prism, which is Ruby's own parser since 3.4.
// Usage: node parser.mjs tree|spans, with NUL-separated texts on stdin.
import { readFileSync } from "node:fs";
import { loadPrism } from "@ruby/prism";

const isNode = (value) => typeof value?.compactChildNodes === "function";
const kind = (node) => node.constructor.name;

function* descendants(root) {
  for (const stack = [root]; stack.length; ) {
    const node = stack.pop();
    yield node;
    stack.push(...Object.values(node).flat().filter(isNode));
  }
}

// Prism lets some chains pass that Ruby's grammar, parse.y, declares non-associative.
const EQUALITY = ["<=>", "==", "===", "!=", "=~", "!~"];
const isEquality = (node) => kind(node) === "CallNode" && !node.callOperatorLoc && EQUALITY.includes(node.name);

const isRange = (node) => isNode(node) && kind(node) === "RangeNode";
const end = (node) => node.location.startOffset + node.location.length;
const endsIn = (node, test) => [...descendants(node)].some((one) => end(one) === end(node) && test(one));

function fault(node) {
  if (isRange(node) && node.left && endsIn(node.left, isRange)) return "ranges are non-associative";
  if (kind(node) !== "CallNode" || !node.receiver) return null;
  if (isEquality(node) && endsIn(node.receiver, isEquality)) return "equality operators are non-associative";
  return isRange(node.receiver) && node.receiver.left ? "a range needs parentheses here" : null;
}

const isModifier = (node) => (node?.ifKeywordLoc ?? node?.keywordLoc)?.startOffset > node?.location.startOffset;

// The grammar takes `!..a`, though a range binds less tightly, and Prism differs from it on `v = a rescue b and c`.
function isLoose(node) {
  // Prism takes `if a while b`, and parse.y does not.
  if (isModifier(node.predicate) && !isModifier(node)) return true;
  if (kind(node).endsWith("WriteNode") && node.value?.rescueExpression) return /^(And|Or)Node/.test(kind(node.value.rescueExpression));
  return kind(node) === "CallNode" && !/^[\w[]/.test(node.name) && [node.receiver, ...(node.arguments_?.arguments_ ?? [])].some(isRange);
}

// Positions, and what only says how a node was spelled or where its variables live.
const IGNORED = /^(location|nodeID|locals|depth)$|Loc$/;
const FLAGS = ["isSafeNavigation", "isExcludeEnd", "isBeginModifier"];

function tree(node) {
  if (Array.isArray(node)) return `[${node.map(tree).join(" ")}]`;
  if (!isNode(node)) return JSON.stringify(node?.value ?? node, (_, v) => (typeof v === "bigint" ? `${v}` : v));
  if (kind(node) === "ParenthesesNode" && node.body) return tree(node.body);
  if (kind(node) === "StatementsNode") {
    const all = statements(node);
    return all.length > 1 ? tree(all) : tree(all[0] ?? null);
  }
  // `-2` is one token and `-(2)` a call, with one value.
  if (kind(node) === "CallNode" && node.name === "-@") {
    const number = /^\((IntegerNode|FloatNode) (\d.*)\)$/.exec(tree(node.receiver));
    if (number) return `(${number[1]} -${number[2]})`;
  }
  const fields = Object.keys(node).filter((key) => !IGNORED.test(key));
  const flags = FLAGS.filter((flag) => node[flag]?.());
  return `(${[kind(node), ...flags, ...fields.map((key) => tree(node[key]))].join(" ")})`;
}

// A run of statements in parentheses is part of the run around it.
function statements(node) {
  if (kind(node) === "ParenthesesNode") return node.body ? statements(node.body) : [];
  return kind(node) === "StatementsNode" ? node.body.flatMap(statements) : [node];
}

function category(node) {
  switch (kind(node)) {
    case "CallNode":
      if (node.isAttributeWrite() || node.isVariableCall()) return null;
      return /^[\p{L}_]/u.test(node.name) ? "call" : null;
    case "ReturnNode":
      return "return";
    case "LocalVariableWriteNode":
      return "declaration";
    case "DefNode":
      return "function";
    case "IfNode":
      return node.ifKeywordLoc?.length === 2 ? "if" : null;
    default:
      return null;
  }
}

const EXPRESSIONS = /^(Call|And|Or|Range|Array|Hash|Lambda|Defined|Integer|Float|Nil|True|False|Self|Parentheses|\w+Read|ConstantPath)Node$/;

function spans(root) {
  const found = [];
  for (const node of descendants(root)) {
    const { startOffset, length } = node.location;
    if (category(node)) found.push([category(node), startOffset, startOffset + length]);
    // The target of an assignment is no node to Prism.
    const isWrite = kind(node).endsWith("WriteNode") || node.isAttributeWrite?.();
    const target = isWrite && (node.nameLoc ?? node.closingLoc ?? node.messageLoc);
    if (target) found.push(["node", startOffset, target.startOffset + target.length]);
    const isExpression = EXPRESSIONS.test(kind(node)) && !node.isAttributeWrite?.();
    found.push([isExpression ? "expression" : "node", startOffset, startOffset + length]);
  }
  return JSON.stringify(found);
}

let parse = await loadPrism();
const describe = { tree, spans }[process.argv[2]];
const texts = readFileSync(0, "utf8").split("\0");
if (texts.at(-1) === "") texts.pop();
function verdict(text) {
  const { value, errors } = parse(text);
  const error = errors[0]?.message ?? [...descendants(value)].map(fault).find(Boolean);
  if (error) return `error ${error.replaceAll("\n", " ")}\n`;
  return `${describe === tree && [...descendants(value)].some(isLoose) ? "loose" : "ok"} ${describe(value)}\n`;
}

const lines = [];
for (const text of texts) {
  try {
    lines.push(verdict(text));
  } catch (error) {
    // Prism fails an assertion on the tree of some broken code, and is of no use after that.
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    lines.push("error Prism aborted\n");
    parse = await loadPrism();
  }
}
process.stdout.write(lines.join(""));
