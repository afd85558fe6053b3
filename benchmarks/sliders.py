"""How long each slider of the course takes to redraw, in JupyterLab under Chromium."""

from statistics import median

from tools.browser import chromium, find_chromium, lecture, move_slider, step_through
from tools.refresh import chapters

MOVES = 7


def run() -> bool:
    print(f"\nSliders: from a key to the new picture, the median of {MOVES} moves")
    if not find_chromium():
        print("  Chromium: not installed")
        return True
    with chromium() as browser:
        for path in chapters():
            with browser.new_page() as page, lecture(page, path.stem):
                for _ in step_through(page):
                    for box in page.locator(".jp-deck-mod-visible .widget-vbox").all():
                        names = box.locator(".widget-hslider .widget-label").all_inner_texts()
                        for index, name in enumerate(names):
                            seconds = median(move_slider(box, index) for _ in range(MOVES))
                            print(f"  {path.stem}, {name}: {1000 * seconds:.0f} ms", flush=True)
    return True
