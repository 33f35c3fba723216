"""What is said of one site."""

from dataclasses import dataclass, field
from enum import Enum


class Verdict(Enum):
    WRONG = "wrong fix"
    MISGROUPED = "misgrouped match"
    MISSED = "missed match"
    WITHHELD = "legal fix withheld"
    NEEDLESS = "needless parentheses"
    RIGHT = "right"


@dataclass(slots=True)
class Judgement:
    verdict: Verdict
    # The entries that the site was made from, such as `("place", "del §")`.
    parts: list[tuple[str, str]]
    # Whether `bot` had to match or fix here. Where no fix is legal, it is right to give none.
    due: bool
    evidence: dict[str, str] = field(default_factory=dict)
