"""Reads `languages/NAME/language.toml`."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import ROOT, JudgeError

HOLE = "§"


@dataclass(frozen=True)
class Context:
    """A place or a form: text around a hole."""

    label: str
    text: str
    # What `text` means, spelled so that any group may stand in its hole.
    reference: str
    # For a place: what is left when the code in its hole is deleted.
    deleted: str | None = None
    olds: tuple[str, ...] = ()


@dataclass
class Sort:
    """The lists for one sort of code: expressions, types, statements."""

    name: str
    group: str
    value_group: str
    indent: bool
    empty: str | None
    weight: float
    olds: list[str]
    values: list[str]
    places: list[Context]
    forms: list[Context]
    patterns: list[str]
    spans: list[str]
    # Operators with one hole left, to be put between a place and its code, or around a value.
    inner_places: list[str] = field(default_factory=list)
    outer_values: list[str] = field(default_factory=list)

    def fill(self, context: str, code: str) -> str:
        return fill(context, code, self.indent)


@dataclass
class Language:
    name: str
    folder: Path
    bot_name: str
    extension: str
    scale: float
    parser: dict[str, Any]
    real: dict[str, Any]
    coverage: dict[str, Any]
    sorts: list[Sort]


def fill(context: str, code: str, indent: bool = False) -> str:
    """Puts `code` in each hole. With `indent`, its later lines are indented as the hole's line is."""
    if not indent or "\n" not in code:
        return context.replace(HOLE, code)
    text, *rest = context.split(HOLE)
    for piece in rest:
        line = text.rpartition("\n")[2]
        text += code.replace("\n", "\n" + line[: len(line) - len(line.lstrip())]) + piece
    return text


def fill_each(context: str, codes: list[str]) -> str:
    text, *rest = context.split(HOLE)
    return text + "".join(code + piece for code, piece in zip(codes, rest))


def names() -> list[str]:
    return sorted(path.parent.name for path in ROOT.glob("languages/*/language.toml"))


def load(name: str) -> Language:
    data = _read(name)
    _check_keys(name, data, "language extension scale name frame parser real coverage sort")
    return Language(
        name=name,
        folder=ROOT / "languages" / data["parser"].get("of", name),
        bot_name=data.get("language", name),
        extension=data["extension"],
        scale=data.get("scale", 1.0),
        parser=data["parser"],
        real=data.get("real", {}),
        coverage=data.get("coverage", {}),
        sorts=[_sort(key, table, data) for key, table in data["sort"].items()],
    )


def _read(name: str) -> dict[str, Any]:
    if name not in names():
        raise JudgeError(f"no judge for `{name}`; there are: {', '.join(names())}")
    try:
        data = tomllib.loads((ROOT / "languages" / name / "language.toml").read_text("utf-8"))
    except tomllib.TOMLDecodeError as error:
        raise JudgeError(f"{name}/language.toml: {error}") from error
    return _merge(_read(data.pop("extends")), data, False) if "extends" in data else data


def _merge(base: Any, own: Any, appends: bool) -> Any:
    """Tables merge. The lists of a sort append, and all else replaces."""
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _merge(base.get(key), value, appends or key == "sort") for key, value in own.items()}
    return base + own if appends and isinstance(base, list) and isinstance(own, list) else own


def _check_keys(where: str, table: dict[str, Any], known: str) -> None:
    if unknown := sorted(table.keys() - set(known.split())):
        raise JudgeError(f"{where}: unknown key `{unknown[0]}`; there are: {known}")


def _context(entry: str | dict[str, Any], frame: str) -> Context:
    table = {"text": entry} if isinstance(entry, str) else entry
    _check_keys(table["text"], table, "text reference deleted olds frame")
    frame = table.get("frame", frame)
    return Context(
        label=table["text"],
        text=fill(frame, table["text"], True),
        reference=fill(frame, table.get("reference", table["text"]), True),
        deleted=fill(frame, table["deleted"], True) if "deleted" in table else None,
        olds=tuple(table.get("olds", ())),
    )


def _sort(name: str, table: dict[str, Any], data: dict[str, Any]) -> Sort:
    keys = "group value_group indent empty weight frame name plain olds operators values places forms patterns spans"
    _check_keys(f"sort.{name}", table, keys)
    frame = table.get("frame", data.get("frame", HOLE))
    spelling = table.get("name", data.get("name", HOLE))
    operators = table.get("operators", [])

    def operands(letters: str) -> list[str]:
        return [fill(spelling, letter) for letter in letters]

    def with_one_hole(letters: str) -> list[str]:
        return [
            fill_each(operator, operands(letters[:at]) + [HOLE] + operands(letters[at + 1 :]))
            for operator in operators
            for at in range(operator.count(HOLE))
        ]

    def unique(entries: list[Any]) -> list[Any]:
        return list(dict.fromkeys(entries))

    inner_places = with_one_hole("pqrs")
    places = table["places"] + [fill(table.get("plain", HOLE), inner) for inner in inner_places]
    return Sort(
        name=name,
        group=table.get("group", f"({HOLE})"),
        value_group=table.get("value_group", table.get("group", f"({HOLE})")),
        indent=table.get("indent", False),
        empty=table.get("empty"),
        weight=table.get("weight", 1.0),
        olds=table["olds"],
        values=unique(table.get("values", []) + [fill_each(operator, operands("abcd")) for operator in operators]),
        places=unique([_context(entry, frame) for entry in places]),
        forms=unique([_context(entry, HOLE) for entry in table.get("forms", []) + with_one_hole("xyzw")]),
        patterns=unique(table.get("patterns", []) + operators),
        spans=table.get("spans", []),
        inner_places=inner_places,
        outer_values=with_one_hole("klmn"),
    )
