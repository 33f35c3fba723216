"""Python's own `ast`, and `compile` for the checks that come after parsing."""

import ast
import json
import sys
import warnings
from typing import Any

CATEGORIES = {
    ast.Call: "call",
    ast.Return: "return",
    ast.Assign: "declaration",
    ast.AnnAssign: "declaration",
    ast.FunctionDef: "function",
    ast.AsyncFunctionDef: "function",
    ast.If: "if",
}
# `simple` tells `(a): int` from `a: int`.
UNSEEN = {"ctx", "simple", "type_comment", "type_ignores", "kind"}


def tree(node: Any) -> str:
    if isinstance(node, list):
        return "[" + " ".join([tree(item) for item in node if not isinstance(item, ast.Pass)]) + "]"
    if isinstance(node, ast.Name):
        return node.id
    if not isinstance(node, ast.AST):
        return ascii(node)
    if isinstance(node, ast.BoolOp):
        # `a or b or c` is one node here, and means `(a or b) or c`.
        text, *rest = map(tree, node.values)
        for operand in rest:
            text = f"({type(node.op).__name__} {text} {operand})"
        return text
    if isinstance(node, ast.Delete) and len(node.targets) == 1 and isinstance(node.targets[0], ast.Tuple):
        # `del (a, b)` means `del a, b`.
        return tree(ast.Delete(node.targets[0].elts))
    fields = [tree(getattr(node, name, None)) for name in node._fields if name not in UNSEEN]
    return f"({type(node).__name__} {' '.join(fields)})"


def spans(module: ast.Module, data: bytes) -> list[tuple[str, int, int]]:
    starts = [0, 3 if data.startswith(b"\xef\xbb\xbf") else 0]
    for line in data[starts[1] :].splitlines(keepends=True):
        starts.append(starts[-1] + len(line))
    found = []
    # The stars of a parameter, or of an entry of a dict, are in no node of their own.
    starred: set[int] = set()
    pending: list[ast.AST] = [module]
    while pending:
        node = pending.pop()
        pending += ast.iter_child_nodes(node)
        if isinstance(node, ast.arguments):
            starred |= {id(node.vararg), id(node.kwarg)}
        if isinstance(node, ast.Dict):
            starred |= {id(value) for key, value in zip(node.keys, node.values) if key is None}
        if isinstance(node, ast.JoinedStr):
            # Its pieces have the range of the whole string.
            del pending[len(pending) - len(node.values) :]
            pieces = [piece for piece in node.values if isinstance(piece, ast.FormattedValue)]
            pending += [part for piece in pieces for part in (piece.value, piece.format_spec) if part]
        if getattr(node, "end_lineno", None) is None or node.end_lineno >= len(starts):
            continue
        start, end = starts[node.lineno] + node.col_offset, starts[node.end_lineno] + node.end_col_offset
        found.append(("expression" if isinstance(node, ast.expr) else "node", start, end))
        if id(node) in starred:
            stars = data.rfind(b"*", 0, start)
            first = stars - data.endswith(b"*", 0, stars)
            found.append(("node", first, end + data.count(b"(", stars, start)))
        if type(node) in CATEGORIES and not (isinstance(node, ast.If) and data.startswith(b"elif", start)):
            found.append((CATEGORIES[type(node)], start, end))
    return found


def answer(mode: str, data: bytes) -> str:
    try:
        module = ast.parse(data)
        if mode == "spans":
            return "ok " + json.dumps(spans(module, data))
        compile(module, "site", "exec", dont_inherit=True)
        return "ok " + tree(module)
    except (SyntaxError, ValueError, RecursionError) as error:
        return "error " + ascii(getattr(error, "msg", error))


warnings.simplefilter("ignore")
for text in sys.stdin.buffer.read().split(b"\0")[:-1]:
    print(answer(sys.argv[1], text))
