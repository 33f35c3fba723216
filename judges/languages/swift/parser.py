"""The judge of Swift. No registry has its compiler, so this is a parser of our own, written from the
language reference and the standard library's precedence groups. It reads what the lists use, and no more.

Usage: python3 parser.py tree|spans, with NUL-separated texts on stdin.

The space around an operator says what it is: `a - b` and `a-b` are infix, `a -b` is prefix, `a! ` is postfix.
An expression is then read by precedence climbing:

    try -a.b + c as T ?? d    gives    (try (?? (as (+ (prefix - (. a b)) c) T) d))
"""

import json
import re
import sys
from collections.abc import Callable
from typing import NamedTuple

Tree = str | tuple

ASSIGNMENT, TERNARY, CASTING = 0, 1, 6
GROUPS = [
    ("right", "= *= /= %= += -= <<= >>= &= |= ^= &*= &+= &-="),
    ("right", "?"),
    ("left", "||"),
    ("left", "&&"),
    ("none", "< <= > >= == != === !== ~="),
    ("right", "??"),
    ("left", "is as"),
    ("none", "..< ..."),
    ("left", "+ - &+ &- | ^"),
    ("left", "* / % &* &"),
    ("none", "<< >> &<< &>>"),
]
INFIX = {name: (level, side) for level, (side, names) in enumerate(GROUPS) for name in names.split()}
PREFIX = {"!", "~", "+", "-", "...", "..<", "&"}
KEYWORDS = set(
    "as await break case catch continue default defer do else for func guard if in is let repeat return switch throw "
    "try var where while".split()
)
TOKEN = re.compile(
    r"""(?P<number>\d+(?:\.\d+)?) | (?P<name>[A-Za-z_$]\w*)
      | (?P<operator>\.\.[./=\-+!*%<>&|^~?]* | [/=\-+!*%<>&|^~?]+) | (?P<mark>[.,:;()\[\]{}"\\])""",
    re.VERBOSE,
)
SPACE = re.compile(r"(?:\s+|//[^\n]*|/\*.*?\*/)*", re.DOTALL)
CLOSURE_IN_HEADER = re.compile(r"(?:[^{}\n]|\{[^{}]*\})*\}(?! */[/*])(?: *[-+*/%<>=!&|^~?.,:(\[{]| (?:is|as|where)\b)")


class Illegal(Exception):
    pass


class Token(NamedTuple):
    kind: str
    text: str
    end: int
    starts_line: bool
    left_bound: bool


def is_target(tree: Tree) -> bool:
    if isinstance(tree, str):
        return not tree[0].isdigit()
    if tree[0] == "tuple":
        return all(is_target(part) for _, part in tree[1:])
    return is_target(tree[1]) if tree[0] in ("force", "chain") else tree[0] in (".", "index", "optional", "implicit")


class Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.in_header = False
        self.is_loose = False
        # The links of postfix chains, since not all of them take parentheses.
        self.spans: list[tuple[str, int, int]] = []
        self.move_to(0)

    def move_to(self, position: int) -> None:
        text = self.text
        self.position = position
        start = SPACE.match(text, position).end()
        found = TOKEN.match(text, start)
        if not found and start < len(text):
            raise Illegal(f"unexpected {text[start]}")
        kind, end = (found.lastgroup, found.end()) if found else ("end", start)
        left = start == position > 0 and text[start - 1] not in "([{,;:"
        if kind == "operator":
            if left and text[start] in "!?":
                end = start + 1
            after = text[end : end + 1]
            right = after not in " \t\n)]},;:" and not (after == "." and left)
            if left and text[start] in "!?":
                kind = "postfix"
            else:
                kind = "infix" if left == right else "postfix" if left else "prefix"
            if text[start:end] == "?" and not left:
                kind = "infix"
        elif kind == "name" and text[start:end] in KEYWORDS:
            kind = "keyword"
        self.token = Token(kind, text[start:end], end, "\n" in text[position:start], left)

    def advance(self) -> str:
        text = self.token.text
        self.move_to(self.token.end)
        return text

    def eat(self, text: str) -> bool:
        return self.token.text == text and bool(self.advance())

    def eat_attached(self) -> str:
        """The `?` or `!` of `try?`, `as!` and `T?`."""
        return self.advance() if self.token.left_bound and self.token.text in ("?", "!") else ""

    def expect(self, text: str) -> None:
        if not self.eat(text):
            raise Illegal(f"expected {text} before {self.token.text}")

    def name(self) -> str:
        if self.token.kind != "name":
            raise Illegal(f"expected a name before {self.token.text}")
        return self.advance()

    def inside(self, in_header: bool, read: Callable[[], Tree]) -> Tree:
        """In the header of a statement, a brace opens the body and no trailing closure."""
        outer, self.in_header = self.in_header, in_header
        tree = read()
        self.in_header = outer
        return tree

    def listed(self, closer: str, read: Callable[[], Tree]) -> tuple:
        items = []
        while not self.eat(closer):
            items.append(self.inside(False, read))
            if self.token.text != closer:
                self.expect(",")
        return tuple(items)

    def label(self) -> str:
        if self.token.kind != "name" or not self.text.startswith(":", self.token.end):
            return ""
        return self.advance() + self.advance()

    # Types

    def type(self) -> Tree:
        if self.token.text in ("some", "any"):
            keyword, constraint = self.advance(), self.type()
            if constraint[0] in ("->", "some", "any"):
                raise Illegal(f"{keyword} needs a protocol")
            return (keyword, constraint)
        opens = self.token.text == "("
        tree = self.simple_type()
        if self.eat("->"):
            if not opens:
                raise Illegal("the parameters of a function type need parentheses")
            return ("->", tree, self.type())
        while self.token.text == "&":
            tree = (self.advance(), tree, self.simple_type())
        return tree

    def simple_type(self) -> Tree:
        if self.eat("("):
            parts = self.listed(")", lambda: (self.label(), self.type()))
            tree = parts[0][1] if len(parts) == 1 else ("tuple", *parts)
        elif self.eat("["):
            tree = ("array", self.type(), *([self.type()] if self.eat(":") else []))
            self.expect("]")
        else:
            tree = self.generic(self.name())
        while True:
            if mark := self.eat_attached():
                tree = (mark, tree)
            elif self.token.left_bound and self.eat("."):
                tree = self.generic((".", tree, self.name()))
            else:
                return tree

    def generic(self, tree: Tree) -> Tree:
        # Also after a space, so `a as T < b` is not legal.
        if not self.token.text.startswith("<"):
            return tree
        self.move_to(self.token.end - len(self.token.text) + 1)
        arguments = [self.type()]
        while self.eat(","):
            arguments.append(self.type())
        if not self.token.text.startswith(">"):
            raise Illegal("expected >")
        self.move_to(self.token.end - len(self.token.text) + 1)
        return ("generic", tree, *arguments)

    # Expressions

    def expression(self, lowest: int = ASSIGNMENT) -> Tree:
        if self.token.text in ("try", "await"):
            # They cover all that stands to their right.
            if lowest > TERNARY:
                raise Illegal(f"{self.token.text} cannot stand to the right of this operator")
            return (self.advance() + self.eat_attached(), self.expression(lowest))
        tree, last = self.prefixed(), None
        while self.token.kind == "infix" or self.token.text in ("is", "as"):
            if self.token.text not in INFIX:
                raise Illegal(f"no operator {self.token.text}")
            level, side = INFIX[self.token.text]
            if level < lowest:
                break
            if side == "none" and last == level:
                raise Illegal("adjacent operators are in a non-associative group")
            operator, last = self.advance(), level
            if level == CASTING:
                tree = (operator + self.eat_attached(), tree, self.type())
            elif level == TERNARY:
                middle = self.expression()
                self.expect(":")
                tree = ("?:", tree, middle, self.expression(level))
            elif level == ASSIGNMENT and not is_target(tree):
                raise Illegal("not assignable")
            else:
                tree = (operator, tree, self.expression(level + (side != "right")))
        return tree

    def prefixed(self) -> Tree:
        if self.token.kind != "prefix":
            return self.postfixed()
        if self.token.text not in PREFIX:
            raise Illegal(f"no prefix operator {self.token.text}")
        operator, operand = self.advance(), self.prefixed()
        if operator == "&" and not is_target(operand):
            raise Illegal("not assignable")
        return ("prefix", operator, operand)

    def postfixed(self) -> Tree:
        start = self.token.end - len(self.token.text)
        tree, chained = self.primary(), False
        while True:
            self.spans.append(("expression", start, self.position))
            token = self.token
            if token.text == "." and (token.left_bound or token.starts_line):
                self.advance()
                tree = (".", tree, self.advance() if self.token.kind == "number" else self.name())
            elif token.text in ("(", "[") and not token.starts_line:
                kind, closer = ("call", ")") if self.advance() == "(" else ("index", "]")
                tree = (kind, tree, *self.listed(closer, self.argument))
                if kind == "call" and self.has_trailing_closure():
                    tree = (*tree, ("trailing", self.closure()))
            elif self.has_trailing_closure():
                tree = ("call", tree, ("trailing", self.closure()))
            elif token.kind == "postfix":
                if token.text not in ("!", "?", "..."):
                    raise Illegal(f"no postfix operator {token.text}")
                chained |= token.text == "?"
                tree = ({"!": "force", "?": "optional", "...": "from"}[self.advance()], tree)
            else:
                # Parentheses end an optional chain: `(a?.b).c` is not `a?.b.c`.
                return ("chain", tree) if chained else tree

    def has_trailing_closure(self) -> bool:
        """In a header the compiler takes one, with a warning, if what follows shows that it is not the body."""
        if self.token.text != "{" or not self.in_header:
            return self.token.text == "{"
        found = CLOSURE_IN_HEADER.match(self.text, self.token.end)
        self.is_loose |= bool(found)
        return bool(found)

    def argument(self) -> Tree:
        start = self.token.end - len(self.token.text)
        tree = (self.label(), self.expression())
        self.spans.append(("argument", start, self.position))
        return tree

    def element(self) -> Tree:
        key = self.expression()
        return (":", key, self.expression()) if self.eat(":") else key

    def primary(self) -> Tree:
        if self.token.kind in ("name", "number"):
            return self.advance()
        if self.token.text == '"':
            return self.string()
        if self.token.text == "{":
            return self.closure()
        if self.eat("."):
            return ("implicit", self.name())
        if self.eat("["):
            return ("array", *self.listed("]", self.element))
        self.expect("(")
        parts = self.listed(")", self.argument)
        return parts[0][1] if len(parts) == 1 else ("tuple", *parts)

    def string(self) -> Tree:
        parts, at = [], self.token.end
        while True:
            plain = re.compile(r'(?:[^"\\\n]|\\[^(])*').match(self.text, at)
            parts.append(repr(plain.group()))
            if self.text.startswith('"', plain.end()):
                self.move_to(plain.end() + 1)
                return ("string", *parts)
            if not self.text.startswith("\\(", plain.end()):
                raise Illegal("unterminated string")
            self.move_to(plain.end() + 2)
            parts.append(self.inside(False, self.argument))
            if self.token.text != ")":
                raise Illegal("expected ) in a string")
            at = self.token.end

    def closure(self) -> Tree:
        header = re.compile(r"\s*(\w+(?:, \w+)*) in\b").match(self.text, self.token.end)
        self.move_to(header.end() if header else self.token.end)
        body = self.inside(False, self.statements)
        self.expect("}")
        return ("closure", header.group(1) if header else "", body)

    # Statements

    def statements(self) -> Tree:
        """A `do` block leaves its statements in the list around it."""
        found = []
        while self.token.text not in ("", "}", "case", "default"):
            one = self.statement()
            found += one[1][1:] if one[0] == "do" else [one]
            if not self.eat(";") and not self.token.starts_line and self.token.text not in ("", "}"):
                raise Illegal("statements on one line must be separated by ;")
        return ("statements", *found)

    def block(self) -> Tree:
        self.expect("{")
        body = self.inside(False, self.statements)
        self.expect("}")
        return body

    def binding(self) -> Tree:
        keyword, name = self.advance(), self.name()
        return (keyword, name, self.type() if self.eat(":") else "", self.expression() if self.eat("=") else "")

    def header(self) -> Tree:
        tree = self.inside(True, self.binding if self.token.text in ("let", "var") else self.expression)
        return (",", tree, self.header()) if self.eat(",") else tree

    def cases(self) -> Tree:
        found = []
        self.expect("{")
        while not self.eat("}"):
            label = "default" if self.eat("default") else (self.expect("case"), self.header(), self.eat("where") and self.header())
            self.expect(":")
            if self.token.text in ("}", "case", "default"):
                raise Illegal("a case needs a statement")
            body = self.statements()
            found.append((label, ("statements",) if body[1:] == ("break",) else body))
        return tuple(found)

    def parameter(self) -> Tree:
        return (self.eat("_"), self.label(), self.type())

    def statement(self) -> Tree:
        keyword = self.token.text
        if keyword in ("let", "var"):
            return self.binding()
        if self.token.kind != "keyword" or keyword in ("try", "await"):
            return self.expression()
        match self.advance():
            case "if":
                head = ("if", self.header(), self.block())
                return (*head, self.statement() if self.token.text == "if" else self.block()) if self.eat("else") else head
            case "guard":
                return ("guard", self.header(), self.expect("else"), self.block())
            case "while":
                return ("while", self.header(), self.block())
            case "repeat":
                return ("repeat", self.block(), self.expect("while"), self.expression())
            case "for":
                return ("for", self.name(), self.expect("in"), self.header(), self.eat("where") and self.header(), self.block())
            case "switch":
                return ("switch", self.header(), self.cases())
            case "do" | "defer":
                return (keyword, self.block())
            case "func":
                head = ("func", self.name(), self.expect("("), self.listed(")", self.parameter))
                return (*head, self.eat("async"), self.eat("throws"), self.eat("->") and self.type(), self.block())
            case "return" | "throw":
                return (keyword, "" if self.token.text in ("", "}", ";", "case", "default") else self.expression())
            case "break" | "continue":
                return keyword
        raise Illegal(f"unexpected {keyword}")


def verdict(text: str, mode: str) -> str:
    try:
        parser = Parser(text)
        tree = parser.statements()
        if parser.token.kind != "end":
            raise Illegal(f"unexpected {parser.token.text}")
    except Illegal as error:
        return f"error {error}"
    if mode == "spans":
        return f"ok {json.dumps(parser.spans)}"
    return f"{'loose' if parser.is_loose else 'ok'} {json.dumps(tree)}"


if __name__ == "__main__":
    for one in sys.stdin.read().removesuffix("\0").split("\0"):
        print(verdict(one, sys.argv[1]))
