"""Limits on input and output, which are checked before the memory is taken."""

from rasterizer.errors import RasterizerError, shown

MEGABYTE = 2**20

MAX_SIDE = 16_384
MAX_PIXELS = 2**27
MAX_INFLATED_BYTES = 512 * MEGABYTE
MAX_FILE_BYTES = 64 * MEGABYTE
MAX_NESTING = 32
MAX_PARTICLES = 50_000_000
MAX_FRAMES = 1_000_000
MIN_FPS, MAX_FPS = 0.01, 1000  # What the clocks of all the animation formats can count.


def check_image_size(width: int, height: int, bytes_per_pixel: int = 4) -> None:
    size = f"{shown(width)}x{shown(height)}"
    if min(width, height) < 1:
        raise RasterizerError(f"an image of {size} is empty; each side needs at least 1 pixel")
    if max(width, height) > MAX_SIDE:
        raise RasterizerError(f"an image of {size} is too large; the limit is {MAX_SIDE:,} pixels a side")
    if width * height > MAX_PIXELS:
        raise RasterizerError(f"an image of {size} is too large; the limit is {MAX_PIXELS:,} pixels")
    if (needed := width * height * bytes_per_pixel) > MAX_INFLATED_BYTES:
        raise RasterizerError(
            f"an image of {size} inflates to {megabytes(needed)}; the limit is {megabytes(MAX_INFLATED_BYTES)}"
        )


def megabytes(count: int) -> str:
    return f"{-(-count // MEGABYTE):,} MB"
