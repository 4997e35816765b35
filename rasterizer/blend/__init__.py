"""Blend states, and each engine's way of writing them. It needs no compiled code."""

from rasterizer.blend import gamemaker, gl, love, sdl, text, wonderland, xna
from rasterizer.blend.state import BlendState, Factor, Op

__all__ = ["BlendState", "Factor", "Op", "gamemaker", "gl", "love", "sdl", "wonderland", "xna"]

# The reader of text knows every engine, and the engines are made of states. So a state is handed it from here.
BlendState._read_text = staticmethod(text.parse)
