"""Runs `bot` once over many small files, each with one rule."""

import json
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import JudgeError
from .language import Language


@dataclass(frozen=True, slots=True)
class Rule:
    key: str  # `match` or `template`
    pattern: str
    rewrite: str | None = None

    def __str__(self) -> str:
        return f"{self.key} {self.pattern!r}" + ("" if self.rewrite is None else f" -> {self.rewrite!r}")


@dataclass(slots=True)
class Outcome:
    findings: list[dict[str, Any]] = field(default_factory=list)
    # Why the rule was refused, or what `bot` says of the file.
    note: str = ""


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def check(bot: Path, folder: Path, rules: list[dict[str, Any]], *flags: str) -> subprocess.CompletedProcess[str]:
    """Checks all of `folder`. Rule N stands on line N + 2 of its bot.toml."""
    (folder / "bot.toml").write_text("rule = [\n" + "".join(f"{toml(rule)},\n" for rule in rules) + "]\n", "utf-8")
    command = [str(bot), "check", "--all", "--format", "json", "--no-cache", *flags]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace")


class Bot:
    def __init__(self, path: Path, language: Language) -> None:
        self.path = path
        self.language = language
        self.refused: dict[Rule, str] = {}

    def outcomes(self, jobs: list[tuple[Rule, str]]) -> list[Outcome]:
        numbers = {rule: number for number, rule in enumerate(dict.fromkeys(rule for rule, _ in jobs))}
        outcomes = [Outcome() for _ in jobs]
        memory = "/dev/shm" if Path("/dev/shm").is_dir() and _is_roomy("/dev/shm", len(jobs)) else None
        with tempfile.TemporaryDirectory(prefix="bot-judge-", dir=memory) as name:
            for number in numbers.values():
                Path(name, f"r{number}").mkdir()
            for at, (rule, text) in enumerate(jobs):
                with open(f"{name}/r{numbers[rule]}/{at}.{self.language.extension}", "wb") as file:
                    file.write(text.encode())
            report = self._report(Path(name), numbers)

        def outcome_of(entry: dict[str, Any]) -> Outcome:
            return outcomes[int(entry["path"].rpartition("/")[2].partition(".")[0])]

        for finding in report["findings"]:
            outcome_of(finding).findings.append(finding)
        for entry in report.get("skipped", []):
            outcome_of(entry).note = entry["reason"]
        for outcome, (rule, _) in zip(outcomes, jobs):
            outcome.note = self.refused.get(rule, outcome.note)
        return outcomes

    def _report(self, folder: Path, numbers: dict[Rule, int]) -> dict[str, Any]:
        """`bot` stops at the first rule that it refuses, so each is noted and left out of the next try."""
        while rules := [rule for rule in numbers if rule not in self.refused]:
            done = check(self.path, folder, [self._table(rule, numbers[rule]) for rule in rules])
            if done.stdout.startswith("{") and done.returncode in (0, 1, 2):
                return json.loads(done.stdout)
            refusal = re.search(r"^error: bot\.toml:(\d+)\S* (.*)", done.stderr, re.MULTILINE)
            if not refusal:
                raise JudgeError(f"bot ended with {done.returncode}:\n{done.stderr[-3000:]}")
            self.refused[rules[int(refusal[1]) - 2]] = f"the rule is refused: {refusal[2]}"
        return {"findings": []}

    def _table(self, rule: Rule, number: int) -> dict[str, Any]:
        table = {"id": f"r{number}", "language": self.language.bot_name, "paths": f"/r{number}", rule.key: rule.pattern}
        return table if rule.rewrite is None else table | {"rewrite": rule.rewrite}


def _is_roomy(folder: str, files: int) -> bool:
    return shutil.disk_usage(folder).free > files * 16384
