"""Translate the English phrases on a feedback page into the current language.

They come from nbgrader's template, or are stored in the gradebook, where they stay in English.
"""

import html
import re
from functools import partial

from course_kit import languages
from course_kit.languages import ENGLISH, translatable, translate
from tools.homework.student_notebooks import TEXT_STUB

# The forms of the notes that a student is shown. The first that matches is used.
_NOTES = [
    translatable("Deleted cells were restored: {cells}."),
    translatable("Edited cells were restored: {cells}."),
    translatable("These pictures cannot be shown: {files}."),
    translatable("No question was answered."),
    translatable("Of the files {files}, {file} was graded."),
    translatable("The file {file} was recognised as {assignment}."),
    translatable("Also, {file} is damaged, or is not a notebook."),
    translatable("Also, {file} has none of the cells of any assignment."),
    translatable("Also, {problem}"),
    translatable("The roster has no ID for this student, so {typed} was trusted."),
    translatable("The notebook gives another ID, {typed}."),
    translatable("A time limit stopped {cells}."),
    translatable("There is a syntax error in {cells}."),
    translatable("A module is missing in {cells}."),
    translatable("An import fails in {cells}."),
    translatable("A very long output was shortened in {cells}."),
    translatable(
        "It was handed in at {time}. That is late for the deadline {due}, but on time {source}."
    ),
    translatable(
        "It was handed in at {time}. That is on time for the deadline {due}, but late {source}."
    ),
]
# These can be in the values of a note.
_IN_NOTES = [
    translatable("an added cell"),
    translatable("by the roster"),
    translatable("if the deadline is in the time zone of the submission"),
]
# Each phrase of a page, with the HTML before and after it. Code and outputs have no such HTML.
_ON_A_PAGE = [
    (" ", translatable("(Score: {score})"), "</(?:h4|li)>"),
    (r'"pull-right">\s*', translatable("Score: {score}"), " <a "),
    ('">', translatable("Test cell"), "</a>"),
    ('">', translatable("Coding free-response"), "</a>"),
    ('">', translatable("Written response"), "</a>"),
    ('">', translatable("Task"), "</a>"),
    ('">', translatable("Comment"), "</a>"),
    ('">', translatable("(Top)"), "</a>"),
    ('"late-penalty">', translatable("Late submission penalty"), ""),
    ('"nbgrader-label">', translatable("Student's answer"), "</span>"),
    ('"nbgrader-label">', translatable("Student's task"), "</span>"),
    ('"nbgrader-label">', translatable("Grade cell:"), " <code>"),
    ("<b>", translatable("Comments:"), "</b>"),
    ("<p>", translatable("No response."), "</p>"),
    ("<p>", TEXT_STUB, "</p>"),
]
# Grading puts these into a student's answer, in italics. A translation is upright.
_IN_AN_ANSWER = [
    translatable("(This cell was left as it was. Look for the answer in the cells below.)"),
    translatable("(This cell was left as it was. Look for the answer in another file.)"),
    translatable("(The picture {picture} cannot be shown.)"),
]


def _pattern(phrase: str, value: str) -> str:
    """Return a regular expression for a phrase, with a named group for each value."""
    pieces = enumerate(re.split(r"\{(\w+)\}", phrase))
    return "".join(f"(?P<{x}>{value})" if n % 2 else re.escape(x) for n, x in pieces)


def translate_note(note: str) -> str:
    """Translate a stored note. One of an unknown form stays as it is."""
    for form in _NOTES if languages.current() != ENGLISH else []:
        if found := re.fullmatch(_pattern(form, ".+"), note):
            values = {key: x.replace("' and '", "', '") for key, x in found.groupdict().items()}
            for phrase in _IN_NOTES:
                values = {
                    key: x.replace(phrase, translate(phrase)) for key, x in values.items()
                }
            return translate(form, **values)
    return note


def _replacement(phrase: str, found: re.Match[str]) -> str:
    values = found.groupdict()
    before = values.pop("before", "")
    return before + html.escape(translate(phrase), quote=False).format(**values)


def translate_page(body: str) -> str:
    """Translate the phrases in the HTML of a page that nbgrader has written."""
    if languages.current() == ENGLISH:
        return body
    for before, phrase, after in _ON_A_PAGE:
        pattern = f"(?P<before>{before}){_pattern(phrase, '[-0-9. /]+')}(?={after})"
        body = re.sub(pattern, partial(_replacement, phrase), body)
    for phrase in _IN_AN_ANSWER:
        pattern = f"<em>{_pattern(phrase, '<code>[^<]*</code>')}</em>"
        body = re.sub(pattern, partial(_replacement, phrase), body)
    return body
