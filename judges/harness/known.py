"""How many faults the quick sites are known to show, so that a change can add none."""

import tomllib
from pathlib import Path

FILE = Path(__file__).parent.parent / "known-faults.toml"
HEAD = "# The faults that `judges/run BOT --quick` is known to find. `--record` writes this file.\n\n"


def load() -> dict[str, dict[str, int]]:
    return tomllib.loads(FILE.read_text("utf-8"))


def beyond(found: dict[str, dict[str, int]]) -> list[str]:
    known = load()
    return [
        f"{name}: {count} {verdict}, and {known.get(name, {}).get(verdict, 0)} known"
        for name, counts in found.items()
        for verdict, count in counts.items()
        if count > known.get(name, {}).get(verdict, 0)
    ]


def record(found: dict[str, dict[str, int]]) -> None:
    rows = [
        f"{name} = {{ {', '.join(f'{verdict} = {count}' for verdict, count in counts.items())} }}\n"
        for name, counts in sorted((load() | found).items())
        if counts
    ]
    FILE.write_text(HEAD + "".join(rows), "utf-8")
