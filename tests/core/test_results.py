import dataclasses

import numpy as np
import pandas as pd
import pytest

import course_utils as cu
from course_utils.core.results import number, probability


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (27, "27"),
        (-0.0, "0"),
        (1 / 3, "0.3333"),
        (-1.23456e-7, "-1.235e-07"),
        (1e12 + 0.25, "1000000000000.2500"),
        (np.inf, "inf"),
    ],
)
def test_numbers_have_a_fixed_precision(value, text):
    assert number(value) == text


def test_a_p_value_is_never_shown_as_zero():
    assert [probability(p) for p in (1.0, 2.5e-40, 0.0)] == ["1.000", "2.500e-40", "< 1e-300"]


def test_labels_stay_text():
    bold, money = "<b>x</b>", "$5_a$"
    frame = pd.DataFrame({"y": [1, 2, 4, 7], f"{bold} {money}": [bold, bold, money, money]})
    for result in [
        cu.two_sample_t(frame, *frame.columns),
        cu.one_way_anova(frame, *frame.columns),
        cu.pairwise(frame, *frame.columns),
        cu.two_way_anova(frame.assign(b=[1, 2, 1, 2]), "y", [frame.columns[1], "b"], False),
        cu.cochran({bold: np.eye(2), money: np.eye(2)}),
    ]:
        html = result._repr_html_()
        assert bold in repr(result) and money in repr(result)
        assert "&lt;b&gt;x&lt;/b&gt;" in html and bold not in html
        assert money in html and "mathjax_ignore" in html.splitlines()[0]


def test_the_conclusion_follows_alpha_and_never_accepts_h0(plants):
    assert "H0 is rejected at the 5% level" in repr(cu.one_way_anova(plants, "weight", "group"))
    strict = repr(cu.one_way_anova(plants, "weight", "group", alpha=0.001))
    assert "H0 is not rejected at the 0.1% level" in strict and "do not prove H0" in strict


def test_cells_without_meaning_are_blank(plants):
    result = cu.one_way_anova(plants, "weight", "group")
    assert "nan" not in (repr(result) + result._repr_html_()).lower()


def test_results_are_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        cu.two_sample_t([[1, 2], [3, 5]]).pvalue = 0.01
