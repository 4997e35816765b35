"""The ways in which a placed shape can be drawn. The place kernels choose one, and the pipeline asks about it."""

from rasterizer.jit.kernel import inline

POLYGON = 0  # Any convex shape of up to four corners, through the queue. The next four are fast paths for it.
TRIMMED = 1  # A sprite, less the clear rim of its texture.
BOX = 2  # An upright rectangle of one colour.
UPRIGHT = 3  # A sprite that is not turned, as most particles are.
BLIT = 4  # A sprite whose texels land one to one on pixels, untinted.
DISC = 5
RING = 6
ROUTE_NAMES = ("polygon", "trimmed polygon", "box", "upright", "blit", "disc", "ring")


@inline
def is_polygon(route: int) -> bool:
    return route in (POLYGON, TRIMMED)


@inline
def is_direct(route: int) -> bool:
    """It is blended straight into the target."""
    return route in (BOX, UPRIGHT, BLIT)


@inline
def is_round(route: int) -> bool:
    return route in (DISC, RING)
