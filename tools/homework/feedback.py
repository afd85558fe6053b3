"""Write a feedback page for each submission, and a zip file of them for each assignment.

The pages include MathJax, so that they can be read offline.
"""

import html
import io
import re
import zipfile
from collections import defaultdict
from typing import Any

from nbgrader.converters import GenerateFeedback

from course_kit import languages
from course_kit.languages import ENGLISH, sentences, translate
from tools.homework import feedback_phrases, offline_pages
from tools.homework.course import Course
from tools.homework.marks_table import Row
from tools.homework.store import Key, Record, Store, write
from tools.homework.submissions import TYPED_ID_NOTE

# Notes that start like this are hidden from the student. The notes are stored in the gradebook,
# so these words must not change.
_FOR_THE_INSTRUCTOR = ("Read the code", "Look at the other", TYPED_ID_NOTE)


def write_pages(course: Course, store: Store, table: dict[Key, Row]) -> None:
    graded, failed = store.graded(), []
    if not graded:
        raise ValueError("Nothing has been graded yet.")
    zips: dict[str, io.BytesIO] = defaultdict(io.BytesIO)
    for key, work in sorted(graded.items()):
        (student, name), record = key, store.records.get(key, Record())
        if not course.convert(GenerateFeedback, name, student):
            failed.append(f"{student} {name}")
            continue
        path = store.path("feedback", key).with_suffix(".html")
        head, _, body = path.read_text(encoding="utf-8").partition("</head>")
        head = re.sub(r"(?s)<script\b.*?</script>", "", head)
        grades = [grade for notebook in work.notebooks for grade in notebook.grades]
        # nbgrader lets a penalty take the total below 0.
        body = re.sub(r"(<h4>[^<]* \(Score: )-[\d.]+", r"\g<1>0.0", body, count=1)
        with languages.using(record.language):
            preface = _preface(record, table[key], grades)
            body = feedback_phrases.translate_page(body)
        body = body.replace('<div id="toc">', f'{preface}<div id="toc">', 1)
        if record.language != ENGLISH:  # a browser then chooses the right forms of characters
            head = head.replace("<html>", f'<html lang="{record.language}">', 1)
        write(path, page := f"{head}{offline_pages.head()}</head>{body}".encode())
        if "final" not in table[key]:
            print(f"{student} {name}: the mark is not final, so the page is not in the zip.")
            continue
        with zipfile.ZipFile(zips[name], "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(f"{record.prefix or f'{student}_'}{name}-feedback.html", page)
        comments = {x.name: x.comment for notebook in work.notebooks for x in notebook.comments}
        for grade in grades:
            lost_marks = grade.manual_score is not None and grade.manual_score < grade.max_score
            if lost_marks and grade.name in comments and not comments[grade.name]:
                print(
                    f"{student} {name}: {grade.name} lost marks, and has no comment to say why."
                )
    for name in {name for _, name in graded}:
        path = store.root / "feedback" / f"{name}.zip"
        if name not in zips:
            path.unlink(missing_ok=True)
        else:
            write(path, zips[name].getvalue())
            print(f"To return the feedback to the students, upload {path}")
    print(f"The pages are in {store.root / 'feedback'}.")
    if failed:
        raise ValueError(f"There is no page for {', '.join(failed)}; see nbgrader.log.")


def _preface(record: Record, row: Row, grades: list[Any]) -> str:
    """Return the paragraph at the top of a feedback page, with the notes for the student."""
    lines = [translate("{student}.", student=row["name"] or row["student"])]
    to_mark = [x.manual_score for x in grades if x.needs_manual_grade]
    lines += [translate("Not final.")] * ("final" not in row)
    lines += [translate("Answers that are not marked yet count as 0 here.")] * (None in to_mark)
    if any(score is not None for score in to_mark):
        lines.append(
            translate(
                "Answers that you have changed keep their old marks until they are marked "
                "again."
            )
        )
    data_id = record.data_id or row["student"]
    lines += [translate("Your work was checked with the data for ID {id!r}.", id=data_id)]
    lines += [translate("Your work was submitted late.")] * record.is_late
    lines += [
        feedback_phrases.translate_note(x.partition(" It is in another column")[0])
        for x in record.notes
        if record.sender and not x.startswith(_FOR_THE_INSTRUCTOR)
    ]
    lines += [translate("Another file of yours was not graded. Ask your instructor.")] * bool(
        record.problem
    )
    return f"<p>{html.escape(sentences(*lines))}</p>"
