"""Each rule can fail."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tests.notebooks import rules
from tools.refresh import WIDGET

PICTURE = new_output("display_data", {"image/png": "", "text/plain": "<Figure size 7x3>"})


def code(source="x", *outputs, **options):
    return new_code_cell(source, outputs=list(outputs), **{"execution_count": 1} | options)


def prints(text, name="stdout"):
    return code("x", new_output("stream", name=name, text=text))


def offences(rule, *cells):
    return list(rule(new_notebook(cells=list(cells))))


@pytest.mark.parametrize(
    ("rule", "cell"),
    [
        (rules.run_once_in_order, code(execution_count=None)),
        (rules.run_once_in_order, code(execution_count=2)),
        (rules.nothing_exempt, code("# NBVAL_IGNORE_OUTPUT")),
        (rules.nothing_exempt, code(metadata={"tags": ["nbval-skip"]})),
        (rules.comparable_code, code("plot();")),
        (rules.comparable_code, code("interact(f)")),
        (rules.comparable_code, code("rng.multivariate_normal(mean, cov)")),
        (rules.comparable_code, code("rng.multinomial(333, shares)")),
        (rules.comparable_code, code("rng.binomial(333, 0.3)")),
        (rules.comparable_code, code("plot()", PICTURE)),
        (rules.clean_outputs, prints("careful", "stderr")),
        (rules.clean_outputs, code("x", new_output("error", ename="E", evalue=""))),
        (rules.clean_outputs, code("x", new_output("display_data", {WIDGET: {}}))),
        (rules.clean_outputs, prints("/home/me/data.csv")),
        (rules.clean_outputs, prints(r"C:\data.csv")),
        (rules.clean_outputs, prints("<Axes at 0x7f3a2b1c>")),
        (rules.clean_outputs, prints("took 12 ms")),
        (rules.clean_outputs, prints("mean -0.000, sd 1")),
        (rules.clean_outputs, prints("0.30000000000000004")),
        (rules.clean_outputs, prints("cross term 2.2e-16")),
        (rules.figures_are_described, code("plt.show()", PICTURE)),
        *(
            (rules.figures_are_described, code("plt.show()", PICTURE, metadata={"alt": text}))
            for text in ("A histogram.", "The figure that the code above draws, " * 2)
        ),
        (rules.pictures_have_numbers, code("plt.show()", PICTURE)),
        (rules.pictures_have_numbers, code("sliders.explore(f)")),
        (rules.portable_mathematics, new_markdown_cell("so $$x$$")),
        (rules.portable_mathematics, new_markdown_cell("so $x")),
    ],
)
def test_an_offence_is_found(rule, cell):
    assert len(offences(rule, cell)) == 1


@pytest.mark.parametrize(
    ("prose", "agrees"),
    [
        ("$F = 4.85$.", True),
        ("$F = 4.84$.", False),
        ("in 1.6% of them", True),
        ("in 4% of them", False),
        ("a loss of 3.3 kg, or −3.30", True),
        ("−4.85", False),
        ("## Elsewhere\nF is 4.85", True),
        ("## Elsewhere\nF is 4.8", False),
    ],
)
def test_numbers_in_prose(prose, agrees):
    cells = [prints("F 4.84609 p 0.01591 mean -3.3"), new_markdown_cell(prose), prints("7")]
    assert (offences(rules.prose_agrees_with_outputs, *cells) == []) == agrees


def test_given_numbers_are_exempt_while_they_are_in_the_cell():
    cell = new_markdown_cell("Given 2.447", metadata={"given": ["2.447", "9.9"]})
    (offence,) = offences(rules.prose_agrees_with_outputs, cell)
    assert offence.startswith("9.9")


def test_a_number_in_a_headline_must_be_printed_too():
    cell = prints("F 4.84609")
    cell.metadata.slideshow = {"title": "F is 4.85, and not 4.95"}
    (offence,) = offences(rules.prose_agrees_with_outputs, cell)
    assert offence.startswith("4.95")
