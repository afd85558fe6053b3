"""Each check of a translation finds the fault that it is for."""

import pytest

from tools.translation import agreement, chinese

ENGLISH = r"""## 3. The **null hypothesis** *

By Theorem 2.1, three groups of @m give $F \ge 2$ and p = 0.999. See `cu.show` and [this](#1).

$$
a = b \quad\text{if } n > 2
$$

$$
c = d
$$

| Term | Value |
|---|---|
| one | 5% |

- An item. ∎"""

CHINESE = r"""## 3. **原假设**（null hypothesis） *

由定理 2.1，3 组（每组 @m 个）给出 $F \ge 2$，p 值为 0.999。见 `cu.show` 和[此处](#1)。

$$
a = b \quad\text{若 } n > 2
$$

$$
c = d
$$

| 术语 | 值 |
|---|---|
| 甲 | 5% |

- 一项。∎"""


def faults(text):
    return " ".join(
        [*agreement.disagreements(ENGLISH, text, "zh"), *chinese.faults(ENGLISH, text)]
    )


def test_a_right_translation_has_no_fault():
    assert faults(CHINESE) == ""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (r"F \ge 2", "F > 2", "lacks the formula"),
        ("n > 2", "n > 3", "lacks the formula"),
        ("c = d", "c = d，", "ASCII marks"),
        ("见 `cu", r"由 $F \ge 2$，见 `cu", "adds the formula"),
        ("p 值为 0.999", "p值为0.99", "lacks the number '0.999'"),
        ("5%", "5", "lacks the number '5%'"),
        ("3 组", "4 组", "adds the number '4'"),
        ("定理 2.1", "引理 2.1", "does not mention 定理 2.1"),
        ("(#1)", "(#2)", "lacks the link"),
        ("cu.show", "cu.shows", "lacks the code"),
        ("@m", "@k", "lacks the placeholder"),
        ("## 3.", "### 3.", "start of a heading"),
        ("） *", "）", "star of a heading"),
        ("| 甲 | 5% |", "| 甲 5% |", "rows or columns"),
        ("- 一项", "一项", "item of a list"),
        ("∎", "", "lacks the marker"),
        ("。见", "。\n\n见", "break between paragraphs"),
        ("。见", "。\n见", "line break shows as a space"),
        ("一项。", "一项.", "full-width marks"),
        ("（每组 @m 个）", "(每组 @m 个)", "full-width brackets"),
        ("@m 个", "@m个", "space between Chinese and Latin"),
        ("一项", "*一项*", "not slanted"),
        ("一项", "**证明。**设一项", "not bold"),
        ("一项", "一**$F \\ge 2$ 项**", "not bold"),
        ("一项", "Each of them is a sum of squares 一项", "still in English"),
        ("**原假设**", "**零假设**", "Write 原假设, and not 零假设"),
        ("**原假设**", "**假设**", "translates 'null hypothesis' as 原假设"),
        ("一项", "正态定律", "Write 分布"),
        ("一项", "实验单位", "Write 试验"),
    ],
)
def test_a_fault_is_found(old, new, message):
    assert old in CHINESE and message in faults(CHINESE.replace(old, new))


def test_displayed_formulas_keep_their_order():
    first = r"a = b \quad\text{若 } n > 2"
    swapped = CHINESE.replace(first, "FIRST").replace("c = d", first).replace("FIRST", "c = d")
    assert "another order" in faults(swapped)


@pytest.mark.parametrize("text", ["大数定律", "一项，又称零假设", "**证明**：设一项"])
def test_these_are_allowed(text):
    assert faults(CHINESE.replace("一项", text)) == ""
