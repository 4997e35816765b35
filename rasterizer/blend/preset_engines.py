"""The engines that have named modes and no more: pygame, Godot and PixiJS."""

from rasterizer.blend.state import BlendState
from rasterizer.blend.vocabulary import preset_engine

_KEEP_ALPHA = "zero", "one", "add"
_OVER_ALPHA = "one", "one_minus_src_alpha", "add"

# The special_flags of Surface.blit. Alpha never weights the colour of the first ten.
_PYGAME = {
    "BLEND_RGB_ADD": BlendState("one", "one", "add", *_KEEP_ALPHA),
    "BLEND_RGB_SUB": BlendState("one", "one", "reverse_subtract", *_KEEP_ALPHA),
    "BLEND_RGB_MULT": BlendState("dst_color", "zero", "add", *_KEEP_ALPHA),
    "BLEND_RGB_MIN": BlendState("one", "one", "min", *_KEEP_ALPHA),
    "BLEND_RGB_MAX": BlendState("one", "one", "max", *_KEEP_ALPHA),
    "BLEND_RGBA_ADD": BlendState("one", "one"),
    "BLEND_RGBA_SUB": BlendState("one", "one", "reverse_subtract"),
    "BLEND_RGBA_MULT": BlendState("dst_color", "zero"),
    "BLEND_RGBA_MIN": BlendState("one", "one", "min"),
    "BLEND_RGBA_MAX": BlendState("one", "one", "max"),
    "BLEND_PREMULTIPLIED": BlendState("one", "one_minus_src_alpha"),
    "BLEND_ALPHA_SDL2": BlendState("src_alpha", "one_minus_src_alpha", "add", *_OVER_ALPHA),
}
PYGAME_FLAGS = dict(zip([*range(1, 10), 16, 17, 18], _PYGAME, strict=True))
_PYGAME_ALIASES = {name.replace("_RGB_", "_"): name for name in _PYGAME if "_RGB_" in name}
_PYGAME_ALIASES |= {str(number): name for number, name in PYGAME_FLAGS.items()}
PYGAME = preset_engine(
    "pygame",
    "pygame",
    _PYGAME,
    "screen.blit(image, place, special_flags=pygame.{})",
    _PYGAME_ALIASES,
    ("pygame", "blend"),
    premultiplied=["BLEND_PREMULTIPLIED"],
)

# Godot 4's CanvasItemMaterial.blend_mode.
GODOT = preset_engine(
    "godot",
    "Godot",
    {
        "MIX": BlendState("src_alpha", "one_minus_src_alpha", "add", *_OVER_ALPHA),
        "ADD": BlendState("src_alpha", "one"),
        "SUB": BlendState("src_alpha", "one", "reverse_subtract"),
        "MUL": BlendState("dst_color", "zero", "add", "dst_alpha", "zero"),
        "PREMULT_ALPHA": BlendState("one", "one_minus_src_alpha"),
    },
    "material.blend_mode = CanvasItemMaterial.BLEND_MODE_{}",
    {"Subtract": "SUB", "Multiply": "MUL", "Premultiplied Alpha": "PREMULT_ALPHA", "premul_alpha": "PREMULT_ALPHA"},
    ("canvasitemmaterial", "blend", "mode"),
    premultiplied=["PREMULT_ALPHA"],
)

# PixiJS 8, under WebGL.
PIXI = preset_engine(
    "pixi",
    "PixiJS",
    {
        "normal": BlendState("one", "one_minus_src_alpha"),
        "add": BlendState("one", "one"),
        "multiply": BlendState("dst_color", "one_minus_src_alpha", "add", *_OVER_ALPHA),
        "screen": BlendState("one", "one_minus_src_color", "add", *_OVER_ALPHA),
        "erase": BlendState("zero", "one_minus_src_alpha"),
        "none": BlendState("zero", "zero"),
        "min": BlendState("one", "one", "min"),
        "max": BlendState("one", "one", "max"),
        "normal-npm": BlendState("src_alpha", "one_minus_src_alpha", "add", *_OVER_ALPHA),
        "add-npm": BlendState("src_alpha", "one", "add", "one", "one"),
        "screen-npm": BlendState("src_alpha", "one_minus_src_color", "add", *_OVER_ALPHA),
    },
    "sprite.blendMode = '{}';",
    prefixes=("pixi", "blendmodes"),
    premultiplied=["normal", "add", "multiply", "screen", "erase", "none", "min", "max"],
)
