"""The report in a real browser, with its colours read from screenshots."""

import numpy as np
import pytest
from browser import needs_chromium, opened, wait_until

import rasterizer as rz
from rasterizer.analysis import capture

pytestmark = [needs_chromium, pytest.mark.slow]

MARKUP = "<b>&</b></script><script>document.title = 'ran'</script>"
# Half red and then half blue on black, and the other way round.
SUBMITTED, REVERSED = (64, 0, 128), (128, 0, 64)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    target = rz.Framebuffer(8, 4)
    with capture(target) as frame:
        target.draw(rz.Rects([(0, 0, 8, 3)], colors="black"))  # <img src=x onerror="document.title = 'ran'">
        target.draw(rz.Rects([(0, 0, 6, 3), (2, 0, 6, 3)], colors=["#ff000080", "#0000ff80"], name=MARKUP))
        for _ in range(146):
            target.draw(rz.Rects([(7, 0, 1, 1)], colors="#000100", blend="additive"))
    folder = tmp_path_factory.mktemp("report")
    frame.report(folder / "frame.html")
    with opened(folder / "frame.html", folder / "profile") as page:
        yield page
        assert {each["request"]["url"][:5] for each in page.seen("Network.requestWillBeSent")} <= {"file:", "data:"}
        assert page.seen("Log.entryAdded") == page.seen("Runtime.exceptionThrown") == []


@pytest.fixture
def page(report):
    report.evaluate("delete document.body.dataset.ready")
    report.call("Page.reload")
    wait_until(lambda: report.evaluate("document.body?.dataset.ready"))
    return report


def middle_of(x, y):
    return (x + 0.5) / 8, (y + 0.5) / 4


def test_names_and_source_lines_stay_text(page):
    assert MARKUP in page.text(".leads") and MARKUP in page.text("#draws") and "<img src=x" in page.text("#draws")
    assert page.evaluate("document.title") != "ran"


def test_stepping_builds_the_picture_and_names_each_draw(page):
    seen = []
    for step in 1, 2:
        page.choose("#step", step)
        seen.append(page.color("#behind", *middle_of(3, 1)))
    assert seen == [(0, 0, 0), SUBMITTED] and MARKUP in page.text("#step-name")


def test_any_pixel_has_its_whole_history(page):
    page.click("#behind", *middle_of(7, 0))
    assert page.text("#summary") == "Pixel (7, 0) was changed by 148 draws."
    assert page.text("#history tbody tr:last-child td:last-child") == "0, 146, 128, 255"
    assert page.text("#command") == "print(frame.pixel(7, 0))"


def test_the_keyboard_marks_zooms_and_pans_and_pixels_stay_sharp(page):
    page.click("#behind", *middle_of(3, 1))
    page.press("ArrowLeft", "ArrowLeft")
    assert page.text("#pointer") == "(1, 1)  128, 0, 0, 255"
    fitted = page.box("#behind")
    page.press("+", "d")
    assert page.box("#behind")["width"] == 8 * 128 and page.box("#behind")["x"] < fitted["x"] - 59
    picture, stage = page.box("#behind"), page.box("#stage")
    x, y = picture["x"] + 2 * 128 - stage["x"], picture["y"] + 2.5 * 128 - stage["y"]
    edge = [page.color("#stage", (x + shift) / stage["width"], y / stage["height"]) for shift in (-1.5, 1.5)]
    assert edge == [(128, 0, 0), SUBMITTED]
    page.press("0")
    assert page.box("#behind") == fitted


def test_backgrounds_show_through_and_checks_come_back(page):
    seen = []
    for name in "white", "black", "checks":
        page.choose("#background", name)
        seen.append(page.color("#behind", *middle_of(3, 3)))
    assert seen[:2] == [(255, 255, 255), (0, 0, 0)] and seen[2] in [(0x55,) * 3, (0x77,) * 3]


def test_overdraw_has_a_legend(page):
    page.choose("#show", "overdraw")
    wait_until(lambda: page.text("#legend .note") == "Fragments at each pixel")
    brightness = [sum(page.color("#behind", *middle_of(*place))) for place in ((3, 3), (3, 1), (7, 0))]
    assert 0 == brightness[0] < brightness[1] < brightness[2]


def test_the_table_sorts(page):
    page.click("#by-fragments button")
    assert page.text("#draws td.name").startswith(MARKUP)
    page.click("#by-fragments button")
    assert page.text("#draws tbody td:nth-child(3)") == "1"


def test_dragging_the_slider_to_a_name_shows_that_order(page):
    seen = []
    for across in 0.02, 0.98:
        page.click("#slider", across)
        seen.append(page.color("#wipe", *middle_of(3, 1)))
    assert seen == [SUBMITTED, REVERSED] and page.text("#wipe ~ .ticks span") == "as submitted"


def test_two_thousand_draws_fit_a_small_file_and_a_phone(tmp_path):
    target, rng = rz.Framebuffer(320, 180), np.random.default_rng(0)
    with capture(target) as frame:
        for x, y in rng.integers(0, 300, (2000, 2)):
            target.draw(rz.Rects([(x, y, 20, 20)], colors="red"))
    frame.report(tmp_path / "frame.html")
    assert (tmp_path / "frame.html").stat().st_size < 1e6
    with opened(tmp_path / "frame.html", tmp_path / "profile", width=360) as page:
        wait_until(lambda: page.evaluate("document.body.dataset.ready"))
        assert page.evaluate("document.querySelectorAll('#draws tbody tr').length") == 2000
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.box("#draws")["right"] <= 360
