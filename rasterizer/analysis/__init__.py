"""What draw order does to a picture, and where its fragments go.

Each function takes what is in the target as the backdrop, and leaves the target as it was.
"""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.analysis._counts import overdraw as overdraw
    from rasterizer.analysis._history import pixel_history as pixel_history
    from rasterizer.analysis._order import order_sensitivity as order_sensitivity
    from rasterizer.analysis._verdict import order_verdict as order_verdict

_HOMES = {
    "order_sensitivity": "_order",
    "order_verdict": "_verdict",
    "overdraw": "_counts",
    "pixel_history": "_history",
}

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
