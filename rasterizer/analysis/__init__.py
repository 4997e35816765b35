"""What draw order does to a picture, and where its fragments go."""

from rasterizer._lazy import lazy_exports
from rasterizer.blend._order import order_verdict as order_verdict

_HOMES: dict[str, str] = {}

__all__ = ["order_verdict", *_HOMES]
__getattr__, _ = lazy_exports(__name__, _HOMES)
