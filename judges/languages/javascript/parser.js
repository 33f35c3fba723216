// @babel/parser, which reports the specification's early errors too. Usage: parser.js DIALECT MODE
const fs = require("fs");
const babel = require("@babel/parser");

const [dialect, mode] = process.argv.slice(2);
const PLUGINS = {
  javascript: ["jsx", "decorators", "decoratorAutoAccessors"],
  typescript: ["typescript", "decorators-legacy", "decoratorAutoAccessors"],
  tsx: ["typescript", "jsx", "decorators-legacy", "decoratorAutoAccessors"],
};
const CATEGORIES = {
  CallExpression: "call",
  OptionalCallExpression: "call",
  ReturnStatement: "return",
  VariableDeclaration: "declaration",
  FunctionDeclaration: "function",
  ClassMethod: "function",
  IfStatement: "if",
};
const UNSEEN = new Set(["type", "start", "end", "loc", "range", "extra", "comments", "errors", "shorthand", "sourceType"]);
const BODIES = new Set(["body", "consequent", "alternate"]);
// Flat lists in Babel's tree, which group to the left in the grammar.
const CHAINS = new Set(["SequenceExpression", "TSUnionType", "TSIntersectionType"]);
// Errors in a module only. A `.js` file without `import` and `export` may be a CommonJS script.
const MODULE_ERRORS = new Set(["StrictDelete", "IllegalReturn"]);
const EXPRESSION = /Expression$|Literal$|^Identifier$|^JSXElement$|^JSXFragment$|^TSTypeAssertion$/;

function parse(text, plugins) {
  const options = { plugins, attachComment: false, allowUndeclaredExports: true };
  try {
    return babel.parse(text, { ...options, sourceType: "module" }).program;
  } catch (error) {
    if (mode === "tree" && dialect === "javascript" && MODULE_ERRORS.has(error.reasonCode)) {
      return babel.parse(text, { ...options, sourceType: "script", allowReturnOutsideFunction: true }).program;
    }
    if (mode === "tree") throw error;
    // Real code may be a script, or a file of declarations.
    const lenient = { sourceType: "unambiguous", allowReturnOutsideFunction: true, errorRecovery: true };
    return babel.parse(text, { ...options, ...lenient }).program;
  }
}

// A block counts as its statements, so that braces are a group as parentheses are.
function statements(node) {
  if (Array.isArray(node)) return node.flatMap(statements);
  if (node?.type === "EmptyStatement") return [];
  return node?.type === "BlockStatement" && !node.directives.length ? statements(node.body) : [node];
}

// TypeScript's checker, and the proposal, want parentheses around anything but `a.b.c` and a call of that.
function checkDecorator({ expression }) {
  if (expression.extra?.parenthesized) return;
  let node = expression.type === "CallExpression" ? expression.callee : expression;
  while (!node.extra?.parenthesized && !node.computed && /^(Member|TSNonNull)Expression$/.test(node.type)) {
    node = node.object ?? node.expression;
  }
  if (node.type !== "Identifier" || node.extra?.parenthesized) throw new SyntaxError("This decorator needs parentheses.");
}

// Babel takes these. The JSX specification takes no such text, and TypeScript no element before `.`, `(` or a template.
function isLoose(node) {
  if (node.type === "JSXText") return /[>}]/.test(node.extra.raw);
  const operand = node.object ?? node.callee ?? node.tag;
  return /^JSX(Element|Fragment)$/.test(operand?.type) && !operand.extra?.parenthesized;
}

let hasLooseNode = false;

function tree(node) {
  if (Array.isArray(node)) return `[${statements(node).map(tree).join(" ")}]`;
  if (node === null || typeof node !== "object") return typeof node === "bigint" ? `${node}n` : JSON.stringify(node);
  hasLooseNode ||= isLoose(node);
  if (node.type === "Decorator") checkDecorator(node);
  if (node.type === "TSParenthesizedType") return tree(node.typeAnnotation);
  if (node.type === "JSXExpressionContainer" && /^JSX(Element|Fragment)$/.test(node.expression.type)) return tree(node.expression);
  if (node.type === "JSXAttribute" && node.value?.expression?.type === "StringLiteral") node.value = node.value.expression;
  // Without a name, a default export is the same as a declaration and as an expression.
  if (node.type === "ExportDefaultDeclaration" && !node.declaration.id) {
    node.declaration.type = node.declaration.type.replace(/^(Function|Class)Declaration$/, "$1Expression");
  }
  if (CHAINS.has(node.type)) {
    return (node.types ?? node.expressions).map(tree).reduce((left, right) => `(${node.type} ${left} ${right})`);
  }
  let text = `(${node.type}`;
  // The order of the keys depends on the way that Babel came to the node.
  for (const key of Object.keys(node).filter((key) => !UNSEEN.has(key)).sort()) {
    const value = node[key];
    if (value === undefined || value === null || value === false) continue;
    const isBody = BODIES.has(key) && /Statement$/.test(node.type) && !Array.isArray(value);
    text += ` ${key}:${tree(isBody ? [value] : value)}`;
  }
  return `${text})`;
}

function spans(program, text) {
  const offsets = [0];
  for (const character of text) {
    const next = offsets.at(-1) + Buffer.byteLength(character);
    offsets.push(...Array(character.length).fill(next));
  }
  const found = [];
  const pending = [program];
  while (pending.length) {
    const node = pending.pop();
    for (const key in node) {
      if (UNSEEN.has(key)) continue;
      for (const child of Array.isArray(node[key]) ? node[key] : [node[key]]) {
        if (!child?.type) continue;
        // The head of `for (const a of b)` is not a statement.
        if (key === "left" && child.type === "VariableDeclaration") child.type = "ForDeclaration";
        const isInType = node.type.startsWith("TS") && !/Expression$|Assertion$|^TSEnumMember$/.test(node.type);
        child.isName = isInType || (!node.computed && (key === "property" || key === "key"));
        pending.push(child);
      }
    }
    const range = [offsets[node.start], offsets[node.end]];
    found.push([EXPRESSION.test(node.type) && !node.isName ? "expression" : "node", ...range]);
    // Babel counts the type of a name or a pattern as a part of it.
    if (node.typeAnnotation?.type === "TSTypeAnnotation") found.push(["node", range[0], offsets[node.typeAnnotation.start]]);
    if (typeof node.name === "string") found.push(["node", range[0], offsets[node.start + node.name.length]]);
    if (CATEGORIES[node.type]) found.push([CATEGORIES[node.type], ...range]);
  }
  return JSON.stringify(found);
}

function answer(text, check) {
  try {
    if (mode === "tree") {
      const program = parse(text, PLUGINS[dialect]);
      check(text);
      hasLooseNode = program.sourceType === "script";
      const line = tree(program);
      return `${hasLooseNode ? "loose" : "ok"} ${line}`;
    }
    try {
      return `ok ${spans(parse(text, PLUGINS[dialect]), text)}`;
    } catch (error) {
      if (dialect !== "typescript") throw error;
      return `ok ${spans(parse(text, PLUGINS.tsx), text)}`;
    }
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return `error ${error.message.split("\n")[0]}`;
  }
}

// TypeScript must pass its own compiler's parser as well.
function typescriptCheck() {
  const ts = require("typescript");
  return (text) => {
    const [first] = ts.createSourceFile(dialect === "tsx" ? "site.tsx" : "site.ts", text, ts.ScriptTarget.Latest).parseDiagnostics;
    if (first) throw new SyntaxError(ts.flattenDiagnosticMessageText(first.messageText, " "));
  };
}

Error.stackTraceLimit = 0;
const check = dialect === "javascript" || mode === "spans" ? () => {} : typescriptCheck();
const texts = fs.readFileSync(0, "utf8").split("\0").slice(0, -1);
process.stdout.write(texts.map((text) => `${answer(text, check)}\n`).join(""));
