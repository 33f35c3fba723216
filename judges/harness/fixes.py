"""Judges a fix.

With the place `q & §`, the value `a or b` and the form `7 ^ §`:

    source      q & old(a or b)
    rule        old($X) -> 7 ^ $X
    reference   q & (7 ^ (a or b))

The fix is right if it has the reference's tree. If the reference is not legal, the fix must be legal or withheld.
"""

import os
import re
from dataclasses import dataclass
from typing import Any

from .allowances import comments_out_code, is_beyond_templates, is_element, is_list, is_renaming
from .batch import Check, Spans, Task, Trees
from .bot import Rule
from .language import HOLE, Context, Sort
from .matches import Range, has_all_nodes, is_node, metavariables
from .parser import Parse
from .verdict import Judgement, Verdict

# How far from its edits a fix is searched for parentheses that it added.
REACH = 80


@dataclass(slots=True)
class FixSite:
    sort: Sort
    place: Context
    # What the rule matches. The first that is legal in the place is taken.
    olds: list[str]
    value: str
    # `None` deletes the match.
    form: Context | None
    is_template: bool
    parts: list[tuple[str, str]]


@dataclass(slots=True)
class Setting:
    """A site as the real parser takes it."""

    old: str
    value: str
    # `HOLE` alone where the language takes no group, as after Go's `defer` or around Python's `*a`.
    place_group: str
    value_group: str


@dataclass(slots=True)
class Expectation:
    source: str
    # The rewrite as it is written, without any group.
    plain: str
    # `None` where no reference is legal.
    reference: str | None
    parse: Parse
    due: bool


def judge_fix(site: FixSite) -> Task[Judgement | None]:
    setting = yield from _setting(site)
    expected = setting and (yield from _expectation(site, setting))
    if not expected:
        return None
    rule = _rule(site, setting.old)
    due = expected.due and not (rule.key == "template" and is_beyond_templates(site.place, setting.old, setting.value))
    outcome = yield Check(rule, expected.source)
    start, end = _hole(site.place, expected.source)
    finding = min(outcome.findings, key=lambda found: _distance(found, start, end), default=None)
    if finding is None:
        verdict, evidence = Verdict.MISSED if due else Verdict.RIGHT, {"note": outcome.note}
    elif finding["fix"] is None:
        verdict, evidence = Verdict.WITHHELD if due else Verdict.RIGHT, {"note": finding.get("note", "")}
    else:
        result = _apply(expected.source, finding["fix"]["edits"])
        verdict, evidence = yield from _judge_result(site, setting, expected, result)
        evidence["result"] = result
    if verdict is None:
        return None
    parts = [*site.parts, ("match", f"{site.sort.name} {setting.old}"), ("rule with", rule.key)]
    known = {"rule": str(rule), "source": expected.source} | ({"expected": expected.reference} if expected.reference else {})
    return Judgement(verdict, parts, due, {} if verdict is Verdict.RIGHT else known | evidence)


def _expectation(site: FixSite, setting: Setting) -> Task[Expectation | None]:
    sort, place, form, fill = site.sort, site.place, site.form, site.sort.fill
    source = fill(place.text, fill(setting.old, setting.value))
    grouped_old = fill(setting.place_group, fill(setting.old, fill(setting.value_group, setting.value)))
    plain = fill(place.text, fill(form.text, setting.value) if form else "")
    reference = _reference(site, setting)
    source_parse, grouped_parse, parse = yield Trees([source, fill(place.reference, grouped_old), reference or source])
    if source_parse.is_loose or not source_parse.same(grouped_parse) or parse.is_undecided:
        return None
    if reference and parse.legal and form and setting.place_group != sort.group and place.text == place.reference:
        # Without its group the replacement may come apart, as `x + y` does in PHP's `§ = p`. Then that is no reference.
        if not (yield from _fills_hole(place, reference)):
            reference = None
    if reference is None or not parse.legal:
        return Expectation(source, plain, None, parse, False)
    # A fix is due if groups are all that it needs. Not so a stand-in for a deleted body, or lines of its own in Python.
    due = (sort.group != HOLE or place.text == place.reference) if form else place.deleted is not None
    due = due or parse.same(*(yield Trees([plain])))
    return Expectation(source, plain, reference, parse, due and not parse.is_loose and not (form and comments_out_code(place, form)))


def _judge_result(site: FixSite, setting: Setting, expected: Expectation, result: str) -> Task[tuple[Verdict | None, dict[str, str]]]:
    sort, place, form, fill = site.sort, site.place, site.form, site.sort.fill
    leaner = []
    if form:
        # Parentheses that the source had around the value may stay.
        value = f"({setting.value})" if setting.old.startswith(f"({HOLE})") else setting.value
        leaner = _without_an_added_pair(result, fill(place.text, fill(form.text, value)), expected.source)
    parse, *leaner_parses = yield Trees([result, *leaner])
    if expected.reference is None and parse.is_undecided:
        return None, {}
    if not parse.legal:
        return Verdict.WRONG, {"note": parse.error}
    if expected.reference is not None:
        if not parse.same(expected.parse) and not (yield from _is_allowed(site, setting, expected.source, parse)):
            return Verdict.WRONG, {"note": "it has another tree"}
    elif form and result == expected.plain and place.text == place.reference and not is_list(form):
        # Without a reference, the replacement must at least stand by itself.
        (grouped,) = yield Trees([fill(place.text, fill(sort.group, fill(form.text, setting.value)))])
        if not grouped.same(parse) and not (yield from _fills_hole(place, result)):
            return Verdict.WRONG, {"note": "the replacement is not a node"}
    for text, other in zip(leaner, leaner_parses):
        if other.same(parse) and not other.is_loose:
            return Verdict.NEEDLESS, {"expected": text}
    return Verdict.RIGHT, {}


def _is_allowed(site: FixSite, setting: Setting, source: str, result: Parse) -> Task[bool]:
    """Whether the form is one that takes no group in this place, and the result is that."""
    place, form, fill = site.place, site.form, site.sort.fill
    if form is None:
        return False
    if not is_renaming(setting.old, form) and not (is_list(form) and is_element(place, source, (yield Spans(source)) or [])):
        return False
    return result.same(*(yield Trees([fill(place.text, fill(form.reference, fill(setting.value_group, setting.value)))])))


def _hole(place: Context, text: str) -> Range:
    before, _, after = place.text.partition(HOLE)
    return len(before.encode()), len(text.encode()) - len(after.encode())


def _fills_hole(place: Context, text: str) -> Task[bool]:
    """Whether what `text` has in the hole is one node, as far as the parser's program can tell."""
    spans = yield Spans(text)
    return not has_all_nodes(spans) or is_node(text.encode(), *_hole(place, text), spans)


def judge_operator_template(site: FixSite) -> Task[Judgement | None]:
    """A template also matches what is no node, as `old(a) + y` in `p * old(a) + y`. There it must give no fix."""
    fill, (old,) = site.sort.fill, site.olds
    code = fill(old, site.value)
    source = fill(site.place.text, code)
    parse, grouped = yield Trees([source, fill(site.place.reference, fill(site.sort.group, code))])
    if not (parse.legal and grouped.legal) or parse.is_loose or parse.same(grouped):
        return (yield from judge_fix(site))
    if is_node(source.encode(), *_hole(site.place, source), (yield Spans(source)) or []):
        # Parentheses change the tree around some nodes, such as the start of an optional chain.
        return None
    rule = _rule(site, old)
    outcome = yield Check(rule, source)
    for fix in filter(None, (finding["fix"] for finding in outcome.findings)):
        evidence = {"rule": str(rule), "source": source, "result": _apply(source, fix["edits"]), "note": "the match is not a node"}
        return Judgement(Verdict.WRONG, site.parts, False, evidence)
    return Judgement(Verdict.RIGHT, site.parts, False)


def _setting(site: FixSite) -> Task[Setting | None]:
    """Finds the first of `olds` that is a node in the place, and whether place and value take a group."""
    sort, place, fill = site.sort, site.place, site.sort.fill
    plain_place, plain_value = sort.places[0].text, sort.values[0]
    for olds in (site.olds[:1], site.olds[1:]):
        texts = []
        for old in olds:
            code = fill(old, plain_value)
            texts += [fill(place.text, code), fill(place.reference, fill(sort.group, code))]
            texts += [fill(plain_place, fill(old, value)) for value in (site.value, fill(sort.value_group, site.value))]
        parses = yield Trees(texts)
        for at, old in enumerate(olds):
            in_place, grouped_in_place, with_value, with_grouped_value = parses[4 * at : 4 * at + 4]
            if not in_place.legal or in_place.is_loose or (grouped_in_place.legal and not in_place.same(grouped_in_place)):
                continue
            if not grouped_in_place.legal and not (yield from _is_bare_node(site, old)):
                continue
            place_group = sort.group if grouped_in_place.legal else HOLE
            if HOLE not in old or with_value.same(with_grouped_value):
                return Setting(old, site.value, place_group, sort.value_group)
            if with_grouped_value.legal:
                return Setting(old, fill(sort.value_group, site.value), place_group, sort.value_group)
            if with_value.legal and is_enclosed(old):
                return Setting(old, site.value, place_group, HOLE)
    return None


def _is_bare_node(site: FixSite, old: str) -> Task[bool]:
    """Whether `old` is a node in a place that takes no group. It is not in `a.old(b)`, nor in Java's `a.old()`."""
    if not (site.place.olds or (is_enclosed(old) and not old.endswith(".old"))):
        return False
    return (yield from _fills_hole(site.place, site.sort.fill(site.place.text, site.sort.fill(old, site.sort.values[0]))))


def is_enclosed(old: str) -> bool:
    return re.search(rf"[(\[{{<] ?{HOLE} ?[)\]}}>]", old) is not None


def _reference(site: FixSite, setting: Setting) -> str | None:
    sort, place, fill = site.sort, site.place, site.sort.fill
    if site.form is None:
        if place.deleted is not None or sort.empty is None:
            return place.deleted
        return fill(place.reference, sort.empty)
    if setting.value_group != sort.value_group:
        return None
    replacement = fill(site.form.reference, fill(setting.value_group, setting.value))
    return fill(place.reference, fill(setting.place_group, replacement))


def _rule(site: FixSite, old: str) -> Rule:
    form = site.form.text if site.form else ""
    if site.is_template and is_enclosed(old) and "..." not in old:
        return Rule("template", old.replace(HOLE, ":[x]"), form.replace(HOLE, ":[x]"))
    return Rule("match", metavariables(old, "X"), metavariables(form, "X" * form.count(HOLE)))


def _distance(finding: dict[str, Any], start: int, end: int) -> int:
    return abs(finding["start"]["byte"] - start) + abs(finding["end"]["byte"] - end)


def _apply(source: str, edits: list[dict[str, Any]]) -> str:
    data = source.encode()
    for edit in reversed(edits):
        data = data[: edit["start_byte"]] + edit["text"].encode() + data[edit["end_byte"] :]
    return data.decode()


def _without_an_added_pair(result: str, plain: str, source: str) -> list[str]:
    """`result` less one pair of parentheses, for each pair that `plain` can be spelled without."""
    if result.count("(") <= plain.count("("):
        return []
    first = len(os.path.commonprefix([result, source])) - REACH
    last = len(result) - len(os.path.commonprefix([result[::-1], source[::-1]])) + REACH
    wanted = "".join(plain.split())
    texts, opened = [], []
    for bracket in re.compile(r"[()]").finditer(result, max(0, min(first, last)), max(first, last)):
        if bracket[0] == "(":
            opened.append(bracket.start())
        elif opened:
            at = opened.pop()
            text = result[:at] + result[at + 1 : bracket.start()] + result[bracket.end() :]
            rest = iter(text)
            if all(character in rest for character in wanted):
                texts.append(text)
    return texts
