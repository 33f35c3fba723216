"""Crosses the values, places and forms of a sort into sites."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from .batch import Task
from .fixes import FixSite, is_enclosed, judge_fix, judge_operator_template
from .language import HOLE, Context, Sort, fill_each
from .matches import MatchSite, judge_matches
from .verdict import Judgement

T = TypeVar("T")

SHARES = {"rewrite": 60, "template": 10, "operator template": 2, "deletion": 4, "match": 24}
# How often an operator stands between the place and the code, and how often around the value.
NESTED_PLACES, NESTED_VALUES = 0.2, 0.1


def shuffled(entries: Sequence[T], rng: random.Random) -> Iterator[T]:
    """Every entry once, before any comes again."""
    while entries:
        yield from rng.sample(entries, len(entries))


def pick_olds(sort: Sort, place: Context, form: Context | None, rng: random.Random) -> list[str]:
    olds = [old for old in place.olds or sort.olds if HOLE in old or form is None or HOLE not in form.text]
    if olds and rng.random() < 0.25:
        olds.insert(0, olds.pop(rng.randrange(len(olds))))
    return olds


class Generator:
    def __init__(self, sort: Sort, rng: random.Random, share: float) -> None:
        """Takes `share` of the forms and patterns, since each is a rule that `bot` must compile."""
        self.sort, self.rng = sort, rng
        self.forms = rng.sample(sort.forms, min(len(sort.forms), max(8, round(len(sort.forms) * share))))
        self.patterns = rng.sample(sort.patterns, min(len(sort.patterns), max(8, round(len(sort.patterns) * share))))
        self.rewrites = self._crossed(self.forms)
        self.matches = self._crossed(self.patterns)
        self.deletions = shuffled([p for p in sort.places if sort.empty is not None or p.deleted is not None], rng)
        operators = [text for text in sort.outer_values if is_enclosed(sort.olds[0]) and "old" in sort.olds[0]]
        self.operators = rng.sample(operators, min(len(operators), round(len(operators) * share / 4) + 1))
        needs = {"rewrite": self.forms, "template": self.forms, "operator template": self.operators, "match": self.patterns}
        self.kinds = [kind for kind in SHARES if needs.get(kind, True)]

    def task(self) -> Task[Judgement | None]:
        (kind,) = self.rng.choices(self.kinds, [SHARES[kind] for kind in self.kinds])
        if kind == "match":
            return judge_matches(self._match_site())
        if kind == "operator template":
            return judge_operator_template(self._operator_template_site())
        if kind == "deletion":
            place = next(self.deletions, None) if self.rng.random() < 0.7 else None
            return judge_fix(self._fix_site(kind, None, place or self.rng.choice(self.sort.places), self.sort.values[0]))
        return judge_fix(self._fix_site(kind, *next(self.rewrites)))

    def _crossed(self, entries: list[T]) -> Iterator[tuple[T, Context, str]]:
        """Each entry meets every place and every value before it meets one again."""
        partners = [zip(shuffled(self.sort.places, self.rng), shuffled(self.sort.values, self.rng)) for _ in entries]
        for entry, partner in itertools.cycle(zip(entries, partners)):
            yield entry, *next(partner)

    def _nest(self, place: Context, value: str) -> tuple[Context, str, list[tuple[str, str]]]:
        sort, rng = self.sort, self.rng
        parts = [("place", place.label), ("value", value)]
        if sort.inner_places and not place.olds and rng.random() < NESTED_PLACES:
            inner = rng.choice(sort.inner_places)
            text, reference = sort.fill(place.text, inner), sort.fill(place.reference, inner)
            place = replace(place, text=text, reference=reference, deleted=None)
            parts.append(("operand of", inner))
        if sort.outer_values and rng.random() < NESTED_VALUES:
            outer = rng.choice(sort.outer_values)
            value = sort.fill(outer, value)
            parts.append(("value within", outer))
        return place, value, parts

    def _fix_site(self, kind: str, form: Context | None, place: Context, value: str) -> FixSite:
        olds = pick_olds(self.sort, place, form, self.rng)
        if not olds and (closed := [form for form in self.forms if HOLE not in form.text]):
            # What this place matches captures nothing.
            form = self.rng.choice(closed)
            olds = pick_olds(self.sort, place, form, self.rng)
        place, value, parts = self._nest(place, value)
        parts.append(("form", form.label) if form else ("kind", kind))
        return FixSite(self.sort, place, olds, value, form, kind == "template", parts)

    def _operator_template_site(self) -> FixSite:
        sort, call = self.sort, self.sort.olds[0]
        old, place = sort.fill(self.rng.choice(self.operators), call), self.rng.choice(sort.places)
        fresh = call.replace("old", "fresh")
        parts = [("kind", "operator template"), ("place", place.label)]
        return FixSite(sort, place, [old], sort.values[0], Context(fresh, fresh, fresh), True, parts)

    def _match_site(self) -> MatchSite:
        pattern, place, value = next(self.matches)
        place, value, parts = self._nest(place, value)
        operands = [self.sort.values[0]] * pattern.count(HOLE)
        if operands and self.rng.random() < 0.7:
            operands[self.rng.randrange(len(operands))] = value
        else:
            parts = [part for part in parts if not part[0].startswith("value")]
        before, _, after = place.text.partition(HOLE)
        code = fill_each(pattern, operands)
        at = len(before.encode())
        ranges = [(at, at + len(code.encode()))]
        for literal, operand in zip(pattern.split(HOLE), operands):
            at += len(literal.encode()) + len(operand.encode())
            ranges.append((at - len(operand.encode()), at))
        parts += [("kind", "match"), ("pattern", pattern)]
        return MatchSite(self.sort, pattern, before + code + after, [ranges], parts)
