"""A student works in the Chinese edition, in a real JupyterLab."""

import re

import pytest

from tests.browser import looks
from tests.browser.test_practice import OPEN, follow
from tools.browser import choose, jupyter, lecture, step_through
from tools.refresh import ROOT

pytestmark = pytest.mark.browser


def menu_items_in_the_text():
    files = [*ROOT.glob("translations/zh/**/*.md"), *ROOT.glob("homework/translations/zh/*.md")]
    text = "".join(path.read_text(encoding="utf-8") for path in files)
    return set(re.findall(r"[*“](内核|运行) [→>] ([^*”]+)", text))


def follow_to_another_notebook(page, link, heading):
    """On a busy computer, the first click may open the notebook and not reach the cell."""
    tabs = page.locator("#jp-main-dock-panel .lm-TabBar-tab")
    count = tabs.count()
    page.locator(OPEN).get_by_role("link", name=link, exact=True).first.click()
    tabs.nth(count).wait_for()
    page.locator(OPEN).last.locator(".jp-CodeCell:visible").first.wait_for()
    page.get_by_text("| 空闲").wait_for()
    tabs.nth(count - 1).locator(".lm-TabBar-tabLabel").click()
    follow(page, link, heading)


def test_menus_links_a_check_and_the_drill(page, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "data"))
    page.set_default_timeout(120_000)
    with jupyter("course_utils.cli", str(tmp_path / "我的"), "--language", "zh") as address:
        page.goto(address.replace("/?", "/lab/tree/solutions/02_one_way_anova.ipynb?reset&"))
        page.get_by_text("| 空闲").wait_for()
        named = menu_items_in_the_text()
        assert len(named) >= 2
        for menu, item in named:
            page.locator(".lm-MenuBar-itemLabel").get_by_text(menu, exact=True).click()
            labels = page.locator(".lm-Menu-itemLabel").all_inner_texts()
            assert item in [re.sub("[ …]", "", label) for label in labels]
            page.keyboard.press("Escape")

        page.locator(OPEN).get_by_role("heading", name="习题 2").click()
        choose(page, "运行", "运行选中单元格上方的所有单元格")
        page.locator(OPEN).get_by_text("ss_a：正确。").wait_for()
        follow_to_another_notebook(page, "返回习题", "习题 1（手算）")
        follow(page, "定理 2.2", "定理 2.2（")  # in the same notebook
        assert looks.bad_tex(page.locator(OPEN).last) == []

        page.locator(OPEN).locator(".jp-Cell", has_text="drill(2)").click()
        page.keyboard.press("Shift+Enter")
        page.get_by_role("button", name="显示解答").click()
        page.locator(OPEN).get_by_text("答案：").first.wait_for()
        page.goto("about:blank")


def test_a_chinese_lecture_is_presented(page, tmp_path):
    from course_kit.workspace import learner_copy

    learner_copy.copy_notebooks(tmp_path, "zh")
    with lecture(page, str(tmp_path / "00_start_here.ipynb")):
        assert "从这里开始" in page.locator(".jp-deck-mod-onscreen").first.inner_text()
        assert len(list(step_through(page))) > 8
