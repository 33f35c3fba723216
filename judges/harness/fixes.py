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

from .batch import Check, Spans, Task, Trees
from .bot import Rule
from .language import HOLE, Context, Sort
from .matches import has_all_nodes, is_node, metavariables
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


def judge_fix(site: FixSite) -> Task[Judgement | None]:
    setting = yield from _setting(site)
    if setting is None:
        return None
    sort, place, fill = site.sort, site.place, site.sort.fill
    old = fill(setting.old, setting.value)
    source = fill(place.text, old)
    grouped_old = fill(setting.place_group, fill(setting.old, fill(setting.value_group, setting.value)))
    plain = fill(place.text, fill(site.form.text, setting.value) if site.form else "")
    reference = _reference(site, setting)
    texts = [source, fill(place.reference, grouped_old), reference or source]
    source_parse, grouped_parse, expected = yield Trees(texts)
    if source_parse.is_loose or not source_parse.same(grouped_parse):
        return None
    has_reference = reference is not None and expected.legal
    if expected.error.startswith("undecided"):
        return None
    if has_reference and site.form and setting.place_group != sort.group and place.text == place.reference:
        # Without its group the replacement may come apart, as `x + y` does in PHP's `§ = p`. Then that is no reference.
        spans = (yield Spans(reference)) or []
        before, _, after = (piece.encode() for piece in place.text.partition(HOLE))
        data = reference.encode()
        if any(span[0] == "node" for span in spans):
            has_reference = is_node(data, len(before), len(data) - len(after), spans)
    # A fix is owed if groups are all that it needs. Not so a stand-in for a deleted body, or lines of its own in Python.
    is_owed = sort.group != HOLE or place.text == place.reference if site.form else place.deleted is not None
    if has_reference and not is_owed:
        is_owed = expected.same(*(yield Trees([plain])))
    rule = _rule(site, setting.old)
    # To a template `<` and `>` are no brackets, so its hole ends at the first `>`.
    is_cut_short = rule.key == "template" and f"{HOLE}>" in setting.old and ">" in setting.value
    due = has_reference and is_owed and not expected.is_loose and not is_cut_short
    outcome = yield Check(rule, source)
    evidence = {"rule": str(rule), "source": source}
    if has_reference:
        evidence["expected"] = reference

    def judgement(verdict: Verdict, **more: str) -> Judgement:
        parts = [*site.parts, ("match", f"{sort.name} {setting.old}"), ("rule with", rule.key)]
        return Judgement(verdict, parts, due, {} if verdict is Verdict.RIGHT else evidence | more)

    start = len(place.text.partition(HOLE)[0].encode())
    end = len(source.encode()) - len(place.text.partition(HOLE)[2].encode())
    finding = min(outcome.findings, key=lambda found: _distance(found, start, end), default=None)
    if finding is None:
        return judgement(Verdict.MISSED if due else Verdict.RIGHT, note=outcome.note)
    if finding["fix"] is None:
        return judgement(Verdict.WITHHELD if due else Verdict.RIGHT, note=finding.get("note", ""))

    edits = finding["fix"]["edits"]
    result = _apply(source, edits)
    leaner = _without_an_added_pair(result, plain, source) if site.form else []
    result_parse, *leaner_parses = yield Trees([result, *leaner])
    if not has_reference and result_parse.error.startswith("undecided"):
        # A parser that needs types says this where they, and not the syntax, are at fault.
        return None
    if not result_parse.legal:
        return judgement(Verdict.WRONG, result=result, note=result_parse.error)
    if has_reference and not result_parse.same(expected):
        return judgement(Verdict.WRONG, result=result, note="it has another tree")
    if not has_reference and site.form and result == plain and place.text == place.reference:
        # Without a reference, the replacement must at least stand by itself.
        (regrouped,) = yield Trees([fill(place.text, fill(sort.group, fill(site.form.text, setting.value)))])
        spans = None if regrouped.same(result_parse) else (yield Spans(result))
        end += len(result.encode()) - len(source.encode())
        if has_all_nodes(spans) and not is_node(result.encode(), start, end, spans):
            return judgement(Verdict.WRONG, result=result, note="the replacement is not a node")
    for text, parse in zip(leaner, leaner_parses):
        if parse.same(result_parse) and not parse.is_loose:
            return judgement(Verdict.NEEDLESS, result=result, expected=text)
    return judgement(Verdict.RIGHT)


def judge_operator_template(site: FixSite) -> Task[Judgement | None]:
    """A template also matches what is no node, as `old(a) + y` in `p * old(a) + y`. There it must give no fix."""
    fill, (old,) = site.sort.fill, site.olds
    code = fill(old, site.value)
    source = fill(site.place.text, code)
    parse, grouped = yield Trees([source, fill(site.place.reference, fill(site.sort.group, code))])
    if not (parse.legal and grouped.legal) or parse.is_loose or parse.same(grouped):
        return (yield from judge_fix(site))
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
    if not (site.place.olds or is_enclosed(old)):
        return False
    before, _, after = site.place.text.partition(HOLE)
    text = site.sort.fill(site.place.text, site.sort.fill(old, site.sort.values[0]))
    spans = yield Spans(text)
    data = text.encode()
    return not has_all_nodes(spans) or is_node(data, len(before.encode()), len(data) - len(after.encode()), spans)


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
