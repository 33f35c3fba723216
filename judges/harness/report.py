"""The table of verdicts, and the failing sites by their likeliest cause."""

import os
from collections import Counter

from .verdict import Judgement, Verdict

MAX_LOST_SHARE = 0.005
EXAMPLES = 3
# Code is shown this far around what a site changes.
MARGIN = 60
CODE_KEYS = ("source", "result", "expected", "grouped")


def lost_share(judgements: list[Judgement]) -> float:
    lost = sum(judgement.verdict in (Verdict.MISSED, Verdict.WITHHELD) for judgement in judgements)
    return lost / max(1, sum(judgement.due for judgement in judgements))


def passes(judgements: list[Judgement]) -> bool:
    verdicts = {judgement.verdict for judgement in judgements}
    return not verdicts & {Verdict.WRONG, Verdict.MISGROUPED, Verdict.NEEDLESS} and lost_share(judgements) < MAX_LOST_SHARE


def faults(judgements: list[Judgement]) -> dict[str, int]:
    counts = Counter(judgement.verdict for judgement in judgements)
    return {verdict.name.lower(): counts[verdict] for verdict in Verdict if verdict is not Verdict.RIGHT and counts[verdict]}


def header() -> str:
    names = ["sites", "due", *(verdict.name.lower() for verdict in Verdict), "lost"]
    return f"{'':12}" + "".join(f"{name:>11}" for name in names)


def row(name: str, judgements: list[Judgement]) -> str:
    counts = Counter(judgement.verdict for judgement in judgements)
    cells = [len(judgements), sum(judgement.due for judgement in judgements), *(counts[verdict] for verdict in Verdict)]
    return f"{name:12}" + "".join(f"{cell:>11,}" for cell in cells) + f"{lost_share(judgements):>11.2%}"


def failures(judgements: list[Judgement]) -> str:
    """Takes the entry that fails most often where it is used, lists its sites, and goes on with the rest."""
    lines = []
    uses = Counter(part for judgement in judgements for part in judgement.parts)
    for verdict in Verdict:
        rest = [judgement for judgement in judgements if judgement.verdict is verdict is not Verdict.RIGHT]
        if rest:
            lines.append(f"\n# {verdict.value}: {len(rest)}")
        groups = []
        while rest:
            fails = Counter(part for judgement in rest for part in judgement.parts)
            cause = max(fails, key=lambda part: fails[part] / (uses[part] + 10))
            groups.append((cause, [judgement for judgement in rest if cause in judgement.parts]))
            rest = [judgement for judgement in rest if cause not in judgement.parts]
        for cause, group in sorted(groups, key=lambda group: -len(group[1])):
            lines.append(f"\n## {cause[0]} {cause[1]!r}: {len(group)} of {uses[cause]}")
            for judgement in sorted(group, key=lambda judgement: len(judgement.evidence["source"]))[:EXAMPLES]:
                lines += _example(judgement.evidence)
    return "\n".join(lines) + "\n"


def _example(evidence: dict[str, str]) -> list[str]:
    codes = [evidence[key] for key in CODE_KEYS if key in evidence]
    head = max(0, len(os.path.commonprefix(codes)) - MARGIN) if len(codes) > 1 else 0
    tail = max(0, len(os.path.commonprefix([code[::-1] for code in codes])) - MARGIN) if len(codes) > 1 else 0
    lines = [f"- {evidence['rule']}"]
    for key in CODE_KEYS:
        if key in evidence:
            code = "…" * (head > 0) + evidence[key][head : len(evidence[key]) - tail] + "…" * (tail > 0)
            lines.append(f"    {key:9}" + code.rstrip("\n").replace("\n", "⏎"))
    return lines + ([f"    {'note':9}{evidence['note']}"] if evidence.get("note") else [])
