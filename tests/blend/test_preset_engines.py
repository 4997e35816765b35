"""The presets of MonoGame, pygame, Godot, PixiJS, LÖVE 12 and GameMaker, from their sources; and pygame itself."""

import numpy as np
import pygame
import pytest
from blend_maths import premultiplied, telling_pixels

import rasterizer as rz
from rasterizer.blend.equivalence import equivalent

OVER = "src_alpha,one_minus_src_alpha"
SAME = {
    "monogame:AlphaBlend": "premultiplied",
    "fna:BlendState.NonPremultiplied": OVER,
    "xna:AlphaBlend": OVER,
    "monogame:Additive": "src_alpha,one",
    "monogame:Opaque": "replace",
    "monogame:ColorSourceBlend=Blend.DestinationColor": "dst_color,zero,add,one,zero,add",
    "monogame:SourceAlpha,One,Max": "lighten",
    "monogame:BlendFactor,Zero": "replace",
    "godot:mix": "alpha",
    "godot:BLEND_MODE_ADD": "src_alpha,one",
    "godot:subtract": "src_alpha,one,reverse_subtract",
    "godot:mul": "dst_color,zero",
    "godot:premult_alpha": "premultiplied",
    "pixi:normal": "premultiplied",
    "pixi:add-npm": "additive",
    "pixi:multiply": "dst_color,one_minus_src_alpha,add,one,one_minus_src_alpha,add",
    "pixi:erase": "zero,one_minus_src_alpha",
    "pixi:screen-npm": "love:screen",
    "love@12:add": "love:add",
    "love@12:reversesubtract,srcalpha,oneminusdstcolor": "src_alpha,one_minus_dst_color,reverse_subtract",
    "love@12.0:add,max,srcalphasaturated,one,zero,one": "src_alpha_saturate,zero,add,one,one,max",
    "gamemaker:bm_min": "darken",
    "gamemaker:bm_reverse_subtract": "src_alpha,one,subtract",
    "gamemaker:bm_src_alpha,bm_one,bm_eq_subtract": "src_alpha,one,reverse_subtract",
    "gamemaker:bm_one,bm_one,bm_zero,bm_one,bm_eq_max,bm_eq_add": "one,one,max,zero,one,add",
    "pygame:BLEND_ADD": "pygame:pygame.BLEND_RGB_ADD",
}


@pytest.mark.parametrize("text", SAME)
def test_each_name_means_what_its_engine_says(text):
    assert equivalent(rz.BlendState.parse(text), rz.BlendState.parse(SAME[text]))


FLAGS = [f"BLEND_{kind}_{op}" for kind in ("RGB", "RGBA") for op in ("ADD", "SUB", "MULT", "MIN", "MAX")]


@pytest.mark.parametrize("flag", [*FLAGS, "BLEND_PREMULTIPLIED"])
def test_pygames_flags_give_pygames_bytes_or_round_one_level_better(flag):
    source, below = (premultiplied(pixels).reshape(64, 64, 4) for pixels in telling_pixels(4096))
    image, screen = (pygame.image.frombytes(pixels.tobytes(), (64, 64), "RGBA") for pixels in (source, below))
    screen.blit(image, (0, 0), special_flags=getattr(pygame, flag))
    for text in flag, getattr(pygame, flag):
        target = rz.Framebuffer.from_array(below.copy())
        target.draw(rz.Sprites(rz.Texture(source), [(32, 32)], blend=f"pygame:{text}"))
        error = target.pixels.ravel().astype(int) - np.frombuffer(pygame.image.tobytes(screen, "RGBA"), np.uint8)
        assert abs(error).max() <= ("MULT" in flag)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("xna:NonPremultiplied", 'Write "monogame:NonPremultiplied"'),
        ("AlphaBlend", 'Did you mean "monogame:AlphaBlend"'),
        ("canvas:lighter", "additive"),
        (1, "pygame:BLEND_RGB_ADD"),
        ("overlay", 'Did you mean "w3c:overlay"'),
        ("w3c:overly", 'Did you mean "overlay"'),
        ("w3c:hue;constant=red", "has no constant"),
    ],
)
def test_a_near_miss_gets_advice(text, advice):
    with pytest.raises(rz.RasterizerError, match=advice):
        rz.BlendState.parse(text)


@pytest.mark.parametrize("keys", [{}, {"format": "rgba32f", "linear": True}])
def test_a_premultiplied_tint_draws_what_its_straight_twin_does(keys):
    def drawn(colors, **tint):
        white = rz.Texture(np.ones((1, 1)), alpha="premultiply")
        sprite = rz.Sprites(white, [(0.5, 0.5)], colors=colors, **tint)
        triangle = rz.Triangles([(1, 0), (3, 0), (1, 2)], colors=colors, **tint)
        scene = rz.Scene(size=(2, 1), background="navy", draw=[{"batch": [sprite, triangle], "opacity": 0.5}], **keys)
        return np.asarray(scene.render().to_image(dither=False), int)

    assert abs(drawn((0.4, 0.2, 0, 0.5), tint="premultiplied") - drawn((0.8, 0.4, 0, 0.5))).max() <= 1
    assert (drawn((0.4, 0.0, 0.0, 0.0), tint="premultiplied")[..., 0] > 40).all()  # Light without alpha adds.
