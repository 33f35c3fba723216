"""Builds and runs the program around a language's real parser."""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from . import JudgeError
from .language import Language

CACHE = Path(os.environ.get("BOT_JUDGES") or Path(os.environ.get("TMPDIR", "/tmp")) / "bot-judges")

Span = tuple[str, int, int]


@dataclass(frozen=True, slots=True)
class Parse:
    """The digest of a text's tree, or why it is not legal."""

    tree: bytes | None
    error: str = ""
    # The compiler takes it and the specification does not, so `bot` may write it but need not.
    is_loose: bool = False

    @property
    def legal(self) -> bool:
        return self.tree is not None

    @property
    def is_undecided(self) -> bool:
        """A parser that needs types says this where they, and not the syntax, are at fault."""
        return self.error.startswith("undecided")

    def same(self, other: "Parse") -> bool:
        return self.legal and self.tree == other.tree


def missing_packages(language: Language) -> list[str]:
    """The Debian packages of `needs` whose command or file is not there."""
    needs: dict[str, str] = language.parser.get("needs", {})
    return sorted({package for need, package in needs.items() if not (shutil.which(need) or os.path.exists(need))})


class Parser:
    def __init__(self, language: Language) -> None:
        if missing := missing_packages(language):
            raise JudgeError(f"{language.name} needs the Debian packages {' '.join(missing)}")
        self.language = language
        self.cache = CACHE / language.folder.name
        self.environment = os.environ | {"HERE": str(language.folder), "CACHE": str(self.cache)}
        sources = [path for path in sorted(language.folder.rglob("*")) if path.is_file() and path.name != "language.toml"]
        self.build: str = language.parser.get("build", "")
        self.digest = hashlib.sha256(self.build.encode() + b"".join(map(Path.read_bytes, sources))).hexdigest()

    def trees(self, texts: list[str]) -> list[Parse]:
        return [
            Parse(None, rest.decode(errors="replace"))
            if word == b"error"
            else Parse(hashlib.blake2b(rest, digest_size=12).digest(), is_loose=word == b"loose")
            for word, _, rest in (line.partition(b" ") for line in self.lines("tree", texts))
        ]

    def spans(self, texts: list[str], files: list[Path] | None = None) -> list[list[Span] | None]:
        """`files` are where the texts were read, for a language in which a file includes its neighbours."""
        self.environment["FILES"] = "\n".join(str(file.resolve()) for file in files or [])
        return [
            [tuple(span) for span in json.loads(line[2:])] if line.startswith(b"ok") else None
            for line in self.lines("spans", texts)
        ]

    def lines(self, mode: str, texts: list[str]) -> list[bytes]:
        if not texts:
            return []
        data = b"".join(text.encode(errors="surrogateescape") + b"\0" for text in texts)
        with self._built():
            lines = self._shell(f"{self.language.parser['command']} {mode}", data).split(b"\n")[:-1]
        if len(lines) != len(texts) or not all(line.startswith((b"ok", b"loose", b"error")) for line in lines):
            raise JudgeError(f"{self.language.name}: the parser must print `ok`, `loose` or `error` on one line for each text")
        return lines

    @contextmanager
    def _built(self) -> Iterator[None]:
        """Builds the program if need be, and keeps other runs from building theirs over it meanwhile."""
        self.cache.mkdir(parents=True, exist_ok=True)
        stamp = self.cache / "built"
        with open(stamp, "a") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH)
            if stamp.read_text() != self.digest:
                fcntl.flock(lock, fcntl.LOCK_EX)
            if stamp.read_text() != self.digest:
                stamp.write_text("")
                self._shell(self.build, b"")
                stamp.write_text(self.digest)
            yield

    def _shell(self, command: str, data: bytes) -> bytes:
        done = subprocess.run(
            ["bash", "-ec", command], input=data, capture_output=True, cwd=self.cache, env=self.environment
        )
        if done.returncode != 0:
            raise JudgeError(f"`{command}` failed:\n{done.stderr.decode(errors='replace')[-3000:]}")
        return done.stdout
