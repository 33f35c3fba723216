"""Sites in real code. A function of the corpus is the place, and a node that the real parser finds in it is the value."""

import random
import re
import subprocess
import textwrap
from pathlib import Path

from . import ROOT, JudgeError
from .batch import Task
from .fixes import FixSite, judge_fix
from .generate import Generator, pick_olds
from .language import HOLE, Context, Language, fill
from .matches import MatchSite, Range, judge_matches
from .parser import Parser, Span
from .verdict import Judgement

# Each site costs several parses of its function, so long ones are left out.
MAX_FUNCTION_BYTES = 900
MAX_FILE_BYTES = 60_000
SITES_PER_FILE = 25
MATCH_SHARE = 0.3


def source_files(language: Language, folders: list[Path]) -> list[Path]:
    suffixes = {f".{extension}" for extension in language.real.get("extensions", [language.extension])}
    files = (path for folder in folders for path in ([folder] if folder.is_file() else folder.rglob("*")))
    return sorted(path for path in files if path.suffix in suffixes and path.is_file())


def _functions(language: Language, parser: Parser, rng: random.Random, sites: int) -> list[tuple[str, list[Span]]]:
    """Functions of the corpus, each in the first frame that makes it legal, with its spans."""
    done = subprocess.run([ROOT.parent / "benches/corpus", *language.real["corpus"]], capture_output=True, text=True)
    if done.returncode != 0:
        raise JudgeError(f"benches/corpus failed:\n{done.stderr}")
    files = source_files(language, [Path(line) for line in done.stdout.splitlines()])
    files = [path for path in files if path.stat().st_size < MAX_FILE_BYTES]
    files = rng.sample(files, min(len(files), 10 + sites // SITES_PER_FILE))
    texts = [path.read_text("utf-8", "replace") for path in files]
    functions = []
    for text, spans in zip(texts, parser.spans(texts, files)):
        data = text.encode()
        for category, start, end in spans or []:
            if category == "function" and end - start <= MAX_FUNCTION_BYTES:
                margin = re.match(rb"[ \t]*", data[data.rfind(b"\n", 0, start) + 1 : start])[0]
                functions.append(textwrap.dedent((margin + data[start:end]).decode()))
    functions = [code for code in rng.sample(functions, min(len(functions), sites)) if HOLE not in code]
    found = []
    for frame in language.real.get("frames", [HOLE]):
        framed = [fill(frame, code, True) + "\n" for code in functions]
        parses = parser.trees(framed)
        found += [text for text, parse in zip(framed, parses) if parse.legal]
        functions = [code for code, parse in zip(functions, parses) if not parse.legal]
    if not found:
        raise JudgeError(f"{language.name}: no function of the corpus is legal in any of `real.frames`")
    return [(text, spans or []) for text, spans in zip(found, parser.spans(found))]


class RealCode:
    def __init__(self, language: Language, parser: Parser, generators: list[Generator], rng: random.Random, sites: int):
        self.rng = rng
        self.generators = [generator for generator in generators if generator.sort.spans]
        self.functions = _functions(language, parser, rng, sites)

    def task(self) -> Task[Judgement | None] | None:
        rng = self.rng
        (generator,) = rng.choices(self.generators, [generator.sort.weight for generator in self.generators])
        sort = generator.sort
        text, spans = rng.choice(self.functions)
        data = text.encode()
        ranges = sorted({(start, end) for category, start, end in spans if category in sort.spans})
        if not ranges:
            return None
        if generator.patterns and rng.random() < MATCH_SHARE:
            shapes = _shapes(data, ranges)
            patterns = [pattern for pattern in generator.patterns if "".join(pattern.split()) in shapes]
            if not patterns:
                return None
            pattern = rng.choice(patterns)
            parts = [("kind", "match in real code"), ("pattern", pattern)]
            return judge_matches(MatchSite(sort, pattern, text, shapes["".join(pattern.split())], parts))
        start, end = rng.choice(ranges)
        before, value, after = data[:start].decode(), data[start:end].decode(), data[end:].decode()
        if sort.indent and before.rpartition("\n")[2].strip():
            return None
        place = Context("", before + HOLE + after, before + HOLE + after)
        form = None if sort.empty is not None and rng.random() < 0.3 else rng.choice(generator.forms)
        if sort.empty is not None:
            value = rng.choice(sort.values)
        parts = [("kind", "rewrite in real code"), ("form", form.label)] if form else [("kind", "deletion in real code")]
        return judge_fix(FixSite(sort, place, pick_olds(sort, place, form, rng), value, form, False, parts))


def _shapes(data: bytes, ranges: list[Range]) -> dict[str, list[list[Range]]]:
    """The nodes by their text, with a hole for each child and no white space: `a + f(b)` is under `§+§`."""
    nodes: list[list[Range]] = []
    ancestors: list[list[Range]] = []
    for start, end in sorted(ranges, key=lambda span: (span[0], -span[1])):
        while ancestors and ancestors[-1][0][1] < end:
            ancestors.pop()
        if ancestors:
            ancestors[-1].append((start, end))
        ancestors.append([(start, end)])
        nodes.append(ancestors[-1])
    shapes: dict[str, list[list[Range]]] = {}
    for node in nodes:
        edges = [node[0][0], *(edge for child in node[1:] for edge in child), node[0][1]]
        shape = HOLE.join(data[start:end].decode() for start, end in zip(edges[::2], edges[1::2]))
        shapes.setdefault("".join(shape.split()), []).append(node)
    return shapes
