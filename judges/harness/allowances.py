"""Where `bot` differs from the reference on purpose. docs/judges.md lists each."""

import re

from .language import HOLE, Context
from .parser import Span


def is_beyond_templates(place: Context, old: str, value: str) -> bool:
    """A template does not look into strings, and its hole ends at the first `>`, which is no bracket to it."""
    before, _, after = place.text.partition(HOLE)
    before, after = before.rpartition("\n")[2], after.partition("\n")[0]
    is_in_string = any(before.count(quote) % 2 and after.count(quote) % 2 for quote in "\"'")
    return is_in_string or (f"{HOLE}>" in old and ">" in value)


def comments_out_code(place: Context, form: Context) -> bool:
    rest_of_line = place.text.partition(HOLE)[2].partition("\n")[0]
    return bool(rest_of_line.strip() and re.search(r" (//|#|--) \w+$", form.text))


def is_renaming(old: str, form: Context) -> bool:
    """A bare name matches keys too, so `{ old }` may become `{ x }`."""
    return old.isidentifier() and form.text.isidentifier()


def is_list(form: Context) -> bool:
    text, count = form.text, 1
    while count:
        text, count = re.subn(r"[(\[{<][^()\[\]{}<>]*[)\]}>]", "", text)
    return "," in text


def is_element(place: Context, source: str, spans: list[Span]) -> bool:
    """Whether the hole is an element of a list, into which a form such as `§, x` is spliced."""
    before, _, after = place.text.partition(HOLE)
    left, right = before.rstrip()[-1:], after.lstrip(" \t")[:1]
    if left in tuple(",([{<") and right in (*",)]}>;:\n", ""):
        return True
    # The first of a list without brackets, as in Python's `v = §, p`. In JavaScript no node starts there.
    start, end = len(before.encode()), len(source.encode()) - len(after.encode())
    return right == "," and any(first == start and last > end for _, first, last in spans)
