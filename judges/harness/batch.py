"""Judges many sites side by side, so that one process answers the questions of all.

A site is judged by a generator, which reads as if it were alone:

    source, reference = yield Trees(["v = old(a)", "v = ((a) + 1)"])
    outcome = yield Check(rule, "v = old(a)")
    (result,) = yield Trees(["v = a + 1"])

Each round gathers one kind of question from every generator that has one. `bot` is asked last, so it runs only once.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

from .bot import Bot, Rule
from .parser import Parse, Parser

T = TypeVar("T")


class Trees(NamedTuple):
    texts: list[str]


class Spans(NamedTuple):
    text: str


class Check(NamedTuple):
    rule: Rule
    text: str


Task = Generator[Trees | Spans | Check, Any, T]


def run(tasks: list[Task[T]], parser: Parser, bot: Bot) -> list[T]:
    results: list[Any] = [None] * len(tasks)
    waiting: dict[type, list[tuple[int, Any]]] = {Trees: [], Spans: [], Check: []}
    parses: dict[str, Parse] = {}

    def resume(at: int, answer: Any) -> None:
        try:
            question = tasks[at].send(answer)
            while isinstance(question, Trees) and all(text in parses for text in question.texts):
                question = tasks[at].send([parses[text] for text in question.texts])
            waiting[type(question)].append((at, question))
        except StopIteration as end:
            results[at] = end.value

    for at in range(len(tasks)):
        resume(at, None)
    while kind := next((kind for kind, asked in waiting.items() if asked), None):
        asked, waiting[kind] = waiting[kind], []
        questions = [question for _, question in asked]
        if kind is Trees:
            texts = list(dict.fromkeys(text for question in questions for text in question.texts if text not in parses))
            parses.update(zip(texts, parser.trees(texts)))
            answers: list[Any] = [[parses[text] for text in question.texts] for question in questions]
        elif kind is Check:
            answers = bot.outcomes(questions)
        else:
            texts = list(dict.fromkeys(question.text for question in questions))
            spans = dict(zip(texts, parser.spans(texts)))
            answers = [spans[question.text] for question in questions]
        for (at, _), answer in zip(asked, answers):
            resume(at, answer)
    return results
