"""Check that a translation has the formulas, numbers, links and layout of its English."""

import re
from collections import Counter
from collections.abc import Iterator

from course_kit.languages import set_phrases
from course_kit.languages.cell_text import FORMULA, LABEL

_CODE = r"`[^`\n]+`"
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?%?"
_ONES = "zero one two three four five six seven eight nine"
_TEENS = "ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_NUMBER_WORDS = {word: n for n, word in enumerate(f"{_ONES} {_TEENS}".split())}
_NUMBER_WORDS |= {word: 10 * n for n, word in enumerate(_TENS.split(), start=2)}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"
_NUMBER_WORDS |= {word: n for n, word in enumerate(_ORDINALS.split(), start=1)}
_NUMBER_WORDS |= {"no": 0, "none": 0, "once": 1, "single": 1, "unit": 1}
_NUMBER_WORDS |= {"twice": 2, "double": 2, "dozen": 12, "hundred": 100}
_LARGE_UNITS = {"million": 10**6, "billion": 10**9, "万": 10**4, "亿": 10**8}
# A translation must have each of these as often as the English has it.
_LAYOUT = {
    "link": r"\]\(#\d+\)",
    "block of code": r"\[\[code \d+\]\]",
    "HTML tag": r"</?[a-z]+\b[^<>]*>",
    "placeholder": r"@[({]?[A-Za-z][A-Za-z0-9_]*(?:\[[\d, ]+\])?(?::\d)?|\{[a-z_]+(?:![rs])?\}",
    "start of a heading": r"(?m)^#+ (?:\d+\. )?",
    "star of a heading": r"(?m)(?<= )\*$",
    "item of a list": r"(?m)^ *(?:-|\d+\.) ",
    "marker": r"(?m)^===.*|^### (?:BEGIN|END).*|∎|⚠",
    "break between paragraphs": r"\n\n+",
}


def formulas(text: str) -> list[str]:
    """List a text's formulas, without spaces and without the words in them."""

    def without_words(found: re.Match[str]) -> str:
        kept = re.findall(rf"{FORMULA}|{_NUMBER}|@[A-Za-z]+", found[1])
        return rf"\text{{{','.join(kept)}}}" if kept else " "

    found = re.findall(FORMULA, re.sub(_CODE, " ", text))
    found = [re.sub(r"\\text\{([^{}]*)\}", without_words, formula) for formula in found]
    return [re.sub(r"(?<![a-z]) | (?![A-Za-z])", "", " ".join(x.split())) for x in found]


def prose(text: str) -> str:
    """Return a text with a letter in place of each formula and each piece of code."""
    return re.sub(rf"{_CODE}|{FORMULA}", "X", text)


def _differences(what: str, english: Counter[str], translated: Counter[str]) -> Iterator[str]:
    yield from (f"It lacks the {what} {item!r}." for item in english - translated)
    yield from (f"It adds the {what} {item!r}." for item in translated - english)


def _count_formulas(text: str) -> Counter[str]:
    """Count the formulas. A sentence may repeat a symbol, or use a pronoun for it."""
    counts = Counter(formulas(text))
    is_statement = re.compile(r"[=<>]|\\(le|ge|ne|sim|to|approx|in)(?![a-z])|^\$\$")
    return Counter({x: n if is_statement.search(x) else 1 for x, n in counts.items()})


def _count_numbers(text: str) -> Counter[str]:
    """Count the numbers in the prose. A whole number or a result's number may be repeated."""
    text = re.sub(r"\]\(#\d+\)|\[\[code \d+\]\]", " ", prose(text))
    large = rf"(\d+(?:\.\d+)?) ({'|'.join(_LARGE_UNITS)})"
    text = re.sub(large, lambda x: f"{float(x[1]) * _LARGE_UNITS[x[2]]:,.0f}", text)
    return Counter(set(re.findall(_NUMBER, text)))


def _spelled_out(english: str) -> set[str]:
    """Return the digits of the numbers that a text has in words, such as forty-eight."""
    found = set()
    for word in re.findall(r"[a-z]+(?:-[a-z]+)*", english.lower()):
        parts = (_NUMBER_WORDS.get(part.removesuffix("s")) for part in word.split("-"))
        numbers = [number for number in parts if number is not None]
        found |= {*numbers, sum(numbers)} if numbers else set()
    return set(map(str, found))


def _table_shape(text: str) -> list[int]:
    rows = (line for line in prose(text).splitlines() if line.startswith("|"))
    return [len(re.findall(r"(?<!\\)\|", row)) for row in rows]


def disagreements(english: str, translated: str, language: str) -> Iterator[str]:
    """Yield a sentence for each way in which a translation differs from its English."""
    yield from _differences("formula", _count_formulas(english), _count_formulas(translated))
    displayed = [[x for x in formulas(y) if x.startswith("$$")] for y in (english, translated)]
    if displayed[0] != displayed[1] and sorted(displayed[0]) == sorted(displayed[1]):
        yield "Its displayed formulas are in another order."

    wanted, found = _count_numbers(english), _count_numbers(translated)
    for number in _spelled_out(english) - set(wanted):
        del found[number]
    yield from _differences("number", wanted, found)

    code = [Counter(set(re.findall(_CODE, text))) for text in (english, translated)]
    yield from _differences("code", *code)
    for label in dict.fromkeys(re.findall(LABEL, english)):
        name = set_phrases.replace(label, language, "label")
        if not re.search(rf"{re.escape(name)}(?!\d)", translated):
            yield f"It does not mention {name}."
    for what, pattern in _LAYOUT.items():
        items = [re.findall(pattern, prose(text)) for text in (english, translated)]
        counts = [Counter(set(x) if what == "placeholder" else x) for x in items]
        yield from _differences(what, *counts)
    if _table_shape(english) != _table_shape(translated):
        yield "Its table has other numbers of rows or columns."
