"""The engines, by the names that blend text gives them."""

from rasterizer.blend import gamemaker, gl, love, monogame, preset_engines, sdl, w3c, wonderland, xna
from rasterizer.errors import choose_name

ENGINES = {
    "love": love.ENGINE,
    "love@12": love.ENGINE_12,
    "sdl": sdl.ENGINE,
    "pygame": preset_engines.PYGAME,
    "monogame": monogame.ENGINE,
    "xna": xna.ENGINE,
    "gamemaker": gamemaker.ENGINE,
    "godot": preset_engines.GODOT,
    "pixi": preset_engines.PIXI,
    "w3c": w3c.ENGINE,
    "wonderland": wonderland.ENGINE,
    "gl": gl.ENGINE,
}
OTHER_NAMES = {"fna": "monogame", "pixijs": "pixi", "css": "w3c", "canvas": "w3c", "mix-blend-mode": "w3c"}


def engine_name(name: str) -> str:
    name = name.strip().lower().replace("ö", "o")
    return choose_name("engine", OTHER_NAMES.get(name, name), ENGINES)
