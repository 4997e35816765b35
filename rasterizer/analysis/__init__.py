"""What draw order does to a frame, and where its time and fragments go. It takes passes, whoever made them."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.analysis.batches import order_sensitivity as order_sensitivity
    from rasterizer.analysis.batches import overdraw as overdraw
    from rasterizer.analysis.batches import pixel_history as pixel_history
    from rasterizer.analysis.captures import capture as capture
    from rasterizer.blend.order import order_verdict as order_verdict

_HOMES = {"capture": "captures", "order_verdict": ".blend.order"}
_HOMES |= dict.fromkeys(["order_sensitivity", "overdraw", "pixel_history"], "batches")

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
