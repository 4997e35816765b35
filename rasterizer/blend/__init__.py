"""Blend states, and each engine's way of writing them."""

from rasterizer.blend._state import BlendState, Factor, Op

__all__ = ["BlendState", "Factor", "Op"]
