"""The engines, by the names that blend text gives them."""

from rasterizer.blend import gamemaker, gl, love, sdl, wonderland, xna
from rasterizer.errors import choose_name

ENGINES = {
    "love": love.ENGINE,
    "sdl": sdl.ENGINE,
    "xna": xna.ENGINE,
    "gamemaker": gamemaker.ENGINE,
    "wonderland": wonderland.ENGINE,
    "gl": gl.ENGINE,
}


def engine_name(name: str) -> str:
    return choose_name("engine", name.lower().replace("ö", "o"), ENGINES)
