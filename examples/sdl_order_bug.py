"""Find the line behind a draw-order bug in SDL calls, and keep it fixed with a golden image.

Run it to look for the bug. `pytest examples/sdl_order_bug.py` runs the test.
"""

from pathlib import Path

from rasterizer import sdl
from rasterizer.analysis import capture
from rasterizer.testing import assert_images_match


def draw_level(renderer):
    renderer.set_draw_color(70, 130, 200, 255)
    renderer.clear()
    renderer.set_draw_color(60, 140, 70, 255)
    renderer.fill_rects([(0, 140, 320, 40), (190, 105, 80, 12)])


def draw_night(renderer):
    renderer.set_draw_blend_mode(sdl.BLENDMODE_BLEND)
    renderer.set_draw_color(10, 10, 50, 170)
    renderer.fill_rect(None)


def draw_health_bar(renderer):
    renderer.set_draw_color(255, 70, 70, 255)
    renderer.fill_rect((12, 12, 110, 14))


def test_the_health_bar_stays_bright():
    renderer = sdl.Renderer(320, 180, "rgbx8")
    for step in draw_level, draw_night, draw_health_bar:
        step(renderer)
    # To write the expected file, run once with RASTERIZER_UPDATE_IMAGES=1.
    assert_images_match(renderer, Path(__file__).with_name("sdl_order_bug.png"))


if __name__ == "__main__":
    renderer = sdl.Renderer(320, 180, "rgbx8")
    with capture(renderer) as frame:
        for step in draw_level, draw_health_bar, draw_night:  # The bug: the bar comes out dim.
            step(renderer)
    print(frame.pixel(20, 18))
    print("The last line to touch the bar was", frame.pixel(20, 18)[-1].name)
    frame.report("frame.html")
