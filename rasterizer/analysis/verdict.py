"""The algebra of order lives beside the blend states, where it needs no Numba."""

from rasterizer.blend.order import order_verdict as order_verdict
