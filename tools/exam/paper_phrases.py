"""The words that exam.typ prints. It fills in the {names}, and sets **this** in bold."""

from course_kit import languages
from course_kit.languages import ENGLISH, translate


def phrases() -> dict[str, str]:
    """Return the phrases in the current language, by the names that exam.typ uses."""
    notice = translate(
        "This edition was translated by a language model, and has not been read by a native "
        "speaker. If in doubt, rely on the English edition."
    )
    return {
        "language": languages.current(),
        "notice": "" if languages.current() == ENGLISH else notice,
        "point": translate("1 point"),
        "points": translate("{count} points"),
        "minute": translate("1 minute"),
        "minutes": translate("{count} minutes"),
        "question": translate("1 question"),
        "questions": translate("{count} questions"),
        "page": translate("Page {page} of {pages}"),
        "paper-footer": translate("{title}, version {version}"),
        "version": translate("Version {version}"),
        "student": translate("Name {name} Student ID {number}"),
        "size": translate(
            "This paper has {questions}, worth {points}. The estimated time is {minutes}."
        ),
        "allowed": translate("You have {minutes}."),
        "tables-rule": translate(
            "You may use a calculator and the statistical tables. Take every quantile from the "
            "tables."
        ),
        "working-rule": translate(
            "Show your working, because each step of a calculation earns a point."
        ),
        "digits-rule": translate(
            "Keep four significant digits in your working, and give at least three in an "
            "answer."
        ),
        "answer-rule": translate(
            "Write each answer on its line. Where a part lists options, write the letter or "
            "letters."
        ),
        "score-table": translate("Question | Points | Your score | Total"),
        "key-title": translate("{title}: key"),
        "key-footer": translate("**Key**, version {version}. Do not hand this out."),
        "key-size": translate(
            "**Version {version}.** {points}, and about {minutes}. The seed is {seed}."
        ),
        "marking": translate(
            "Take a point off only once for one mistake. If a later step is right for the "
            "student’s own earlier value, give its point. A right final answer with a shorter "
            "valid method earns all the points of its part. This key rounds each value for "
            "display, and continues with all its digits, except that it uses each quantile as "
            "the tables print it."
        ),
        "again": translate(
            "These options of {command} make the same problems again, with the same version of "
            "the course: {options}"
        ),
        "heading": translate("Question {number}"),
        "question-size": translate("{points}, about {minutes}"),
        "part-points": translate("[{points}]"),
        "answer-line": translate("Answer {line}"),
        "solution": translate("**Solution**"),
        "answer": translate("**Answer:** {answer}"),
        "mark-scheme": translate("**Mark scheme:** {marking}"),
        "mistake": translate("If the student has {value}: {hint}"),
        "tables": translate("Statistical tables"),
    }
