"""Assertions for your own tests. A failure says how many pixels differ, by how much and where, and draws it."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.testing.assertions import assert_images_match as assert_images_match
    from rasterizer.testing.assertions import assert_order_independent as assert_order_independent

_HOMES = dict.fromkeys(["assert_images_match", "assert_order_independent"], "assertions")

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
