"""Holds what `bot` matches and writes against each language's real parser. See docs/judges.md."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class JudgeError(Exception):
    """The judge could not do its work, which says nothing about `bot`."""
