"""Send each channel of a box of 8-bit pixels through a table."""

from rasterizer.kernels.jit import kernel
from rasterizer.kernels.layout import Array, Box, Canvas
from rasterizer.kernels.memory import get, put


@kernel
def look_up(canvas: Canvas, box: Box, table: Array) -> None:
    """Entry 256 * channel + level holds that channel's new level, at its place in a pixel."""
    for row in range(box.top * canvas.width, box.bottom * canvas.width, canvas.width):
        for at in range(row + box.left, row + box.right):
            pixel = get(canvas.pixels, at)
            red_green = get(table, pixel & 255) | get(table, 256 + (pixel >> 8 & 255))
            put(canvas.pixels, at, red_green | get(table, 512 + (pixel >> 16 & 255)) | get(table, 768 + (pixel >> 24)))
