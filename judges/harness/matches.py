"""Judges the matches of an operator pattern.

`$A & $B` is held against `v = p ^ a & b`. A finding `a & b` is right, since `v = p ^ ((a) & (b))` has the same tree, and it
is missed if it is not reported. A finding `p ^ a & b` is misgrouped, since `v = ((p ^ a) & (b))` has another.
"""

import re
from dataclasses import dataclass
from typing import Any

from .batch import Check, Spans, Task, Trees
from .bot import Rule
from .language import HOLE, Sort
from .parser import Span
from .verdict import Judgement, Verdict

NAMES = "ABCDEF"

Range = tuple[int, int]


@dataclass(slots=True)
class MatchSite:
    sort: Sort
    pattern: str
    source: str
    # What looks like a match, each as its own range and those of its captures. It is due if the parser agrees.
    candidates: list[list[Range]]
    parts: list[tuple[str, str]]


def metavariables(text: str, names: str) -> str:
    """Spells the holes as `bot` does."""
    spelled, *rest = text.split(HOLE)
    for name, piece in zip(names, rest):
        spelled += (f"$<{name}>" if re.match(r"\w", piece) else f"${name}") + piece
    return spelled


def judge_matches(site: MatchSite) -> Task[Judgement | None]:
    sort, data = site.sort, site.source.encode()
    parse, *grouped = yield Trees([site.source, *(_grouped(sort, data, ranges) for ranges in site.candidates)])
    if not parse.legal or parse.is_loose:
        return None
    due = [ranges for ranges, other in zip(site.candidates, grouped) if other.same(parse)]
    rule = Rule("match", metavariables(site.pattern, NAMES))
    outcome = yield Check(rule, site.source)

    def fault(verdict: Verdict, ranges: list[Range], note: str) -> Judgement:
        evidence = {"rule": str(rule), "source": site.source, "grouped": _grouped(sort, data, ranges), "note": note}
        return Judgement(verdict, site.parts, bool(due), evidence)

    found = [_ranges(site.pattern, data, finding) for finding in outcome.findings]
    others = yield Trees([_grouped(sort, data, ranges) for ranges in found])
    if doubtful := [ranges for ranges, other in zip(found, others) if not other.same(parse)]:
        # Some nodes take no parentheses, such as a target or a type, so the parser's own ranges may still vouch for them.
        singles = [(ranges, at) for ranges in doubtful for at in range(len(ranges))]
        others = yield Trees([_grouped(sort, data, [ranges[at]], at > 0) for ranges, at in singles])
        spans = (yield Spans(site.source)) or []
        for (ranges, at), other in zip(singles, others):
            if not other.same(parse) and not is_node(data, *ranges[at], spans):
                note = f"{data[slice(*ranges[at])].decode()!r} is not a node"
                return fault(Verdict.MISGROUPED, ranges, note)
    for ranges in due:
        if not any(ranges[0] == other[0] for other in found):
            return fault(Verdict.MISSED, ranges, outcome.note)
    return Judgement(Verdict.RIGHT, site.parts, bool(due))


def has_all_nodes(spans: list[Span] | None) -> bool:
    """A parser's program need not list every node. One that does has the category `node`."""
    return any(category == "node" for category, _, _ in spans or [])


def is_node(data: bytes, start: int, end: int, spans: list[Span]) -> bool:
    """Whether the parser has this range, give or take parentheses around it and a closing `;`."""

    def core(start: int, end: int) -> Range:
        while True:
            while end > start and data[end - 1] in b"; \t\r\n":
                end -= 1
            while start < end and data[start] in b" \t\r\n":
                start += 1
            if data[start : start + 1] != b"(" or _closing(data, start) != end - 1:
                return start, end
            start, end = start + 1, end - 1

    wanted = core(start, end)
    return any(core(first, last) == wanted for _, first, last in spans if first <= wanted[0] and wanted[1] <= last)


def _closing(data: bytes, start: int) -> int | None:
    depth = 0
    for bracket in re.compile(rb"[()]").finditer(data, start):
        depth += 1 if bracket[0] == b"(" else -1
        if depth == 0:
            return bracket.start()
    return None


def _ranges(pattern: str, data: bytes, finding: dict[str, Any]) -> list[Range]:
    """The ranges of a finding and of its captures, of which `bot` gives only the text."""
    start, end = finding["start"]["byte"], finding["end"]["byte"]
    ranges, at = [(start, end)], start
    for name, literal in zip(NAMES, pattern.split(HOLE)[:-1]):
        for byte in b"".join(literal.encode().split()):
            at = data.find(byte, at, end) + 1 or at
        capture = finding["bindings"][name].encode()
        is_last = pattern.endswith(HOLE) and len(ranges) == pattern.count(HOLE)
        at = data.rfind(capture, at, end) if is_last else data.find(capture, at, end)
        if at < 0:
            break
        ranges.append((at, at + len(capture)))
        at += len(capture)
    return ranges


def _grouped(sort: Sort, data: bytes, ranges: list[Range], is_capture: bool = False) -> str:
    (start, end), *captures = ranges
    inner, at = "", start
    for first, last in captures:
        inner += data[at:first].decode() + sort.value_group.replace(HOLE, data[first:last].decode())
        at = last
    group = sort.value_group if is_capture else sort.group
    return data[:start].decode() + group.replace(HOLE, inner + data[at:end].decode()) + data[end:].decode()
