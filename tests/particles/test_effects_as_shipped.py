"""Effects in the forms that real games have them."""

import json
import random
import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import rasterizer as rz
from rasterizer.particles import Effect, Emitter, ParticleSystem

BASE = {"maxParticles": 100, "particleLifespan": 1, "angle": 90, "speed": 100}
LACKING = BASE | {"textureImageData": None, "textureFileName": "fx/spark.png"}


def lit_pixels(scene):
    return (np.asarray(scene.render(scene.still_frame).to_image()).max(axis=2) > 40).sum()


def test_a_full_pool_does_not_blink():
    system = ParticleSystem(Emitter(pool=10, rate=6000, life=0.11))
    assert {len(system.at(moment / 180)) for moment in range(3, 200)} == {10}


def test_a_system_gives_the_same_from_four_threads():
    system, times = ParticleSystem(Emitter(rate=900, spread=6, speed=50)), [0.013 * (7 * n % 40) for n in range(80)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(system.at, times))
    assert all(
        np.array_equal(each.positions, system.at(seconds).positions)
        for each, seconds in zip(together, times, strict=True)
    )


def test_json_is_the_same_effect_with_y_down_as_in_solar2d(files):
    files.write("dot.png", files.image())
    keys = BASE | {"textureImageData": "", "textureFileName": "dot.png"}
    path = files.write("effect.json", json.dumps(files.values(keys)))
    assert Effect.open(path).emitter == Effect.open(files.plist(**keys), y="down").emitter
    assert lit_pixels(rz.Scene.load(path)) > 100


def test_cocos_creators_emission_rate(files):
    effect = Effect.open(files.plist(**BASE | {"maxParticles": 200, "emissionRate": 10}))
    assert len(ParticleSystem(effect.emitter).at(2.5)) == 10


@pytest.mark.parametrize("pair", [(2, 1), ("SOURCE_ALPHA", "ONE"), ("GL_SRC_ALPHA", "one")])
def test_blend_factors_in_other_spellings(pair, files):
    assert Effect.open(files.plist(blendFuncSource=pair[0], blendFuncDestination=pair[1])).blend == rz.BlendState.parse(
        "src_alpha,one"
    )


@pytest.mark.parametrize("name", [None, "gone.png"])
def test_without_its_texture_an_effect_takes_the_scenes_or_warns(name, files):
    path = files.plist(**LACKING | {"textureFileName": name})
    with pytest.warns(UserWarning, match="A soft disc stands in") as caught:
        assert lit_pixels(rz.Scene.load(path)) > 100
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        draw = {"kind": "particles", "effect": path, "texture": rz.Texture([[[255, 0, 0]]]), "position": [8, 40]}
        assert rz.Scene(size=(16, 40), duration=1, draw=[draw]).render(20).pixels[20, 8, :3].tolist() == [255, 0, 0]
        assert Effect.open(path, texture=files.write("other.png", files.image(size=(5, 3)))).texture.width == 5


@pytest.mark.filterwarnings("error")
def test_a_texture_is_found_beside_the_effect_or_as_a_frame_of_an_atlas(files, tmp_path):
    path = files.plist(**LACKING)
    Image.fromarray(np.uint8([[[0, 255, 0], [0, 0, 255]]])).save(tmp_path / "sheet.png")
    atlas = files.write("sheet.atlas", "sheet.png\nleaf\nbounds:0,0,1,1\nspark\nbounds:1,0,1,1\n")
    assert Effect.open(path, texture=atlas).texture.pixels.tolist() == [[[0, 0, 255, 255]]]
    assert Effect.open(path, texture=f"{atlas}#leaf").texture.pixels.tolist() == [[[0, 255, 0, 255]]]
    draw = {"kind": "particles", "effect": path, "texture": "sheet", "position": [8, 90]}
    pixels = rz.Scene(size=(16, 90), duration=1, textures={"sheet": {"atlas": atlas}}, draw=[draw]).render(25).pixels
    assert pixels[..., 2].any() and not pixels[..., 1].any()
    files.write("spark.png", files.image(size=(7, 7)))
    assert Effect.open(path).texture.width == 7


def test_the_still_of_a_short_effect_shows_it(files):
    scene = rz.Scene.load(files.plist(**BASE | {"duration": 0.1, "particleLifespan": 0.5}))
    assert scene.still_frame < 18 and lit_pixels(scene) > 100
    assert rz.Scene.load(files.plist(**BASE)).still_frame == 45


def test_the_view_follows_the_light_and_not_the_strays(files):
    keys = {"maxParticles": 15, "startParticleSize": 12, "finishParticleSize": 12, "particleLifespan": 4}
    assert lit_pixels(rz.Scene.load(files.plist(**BASE | keys | {"speed": 450, "gravityy": -1000}))) >= 100


def test_a_mutated_json_effect_loads_or_gives_our_error(files):
    tokens, chance, outcomes = re.findall(r'"[^"]*"|[\w.]+|.', json.dumps(files.values(BASE))), random.Random(1), set()
    for _ in range(200):
        mutant = tokens.copy()
        mutant[chance.randrange(len(tokens))] = chance.choice(
            ["", "null", "[]", "{}", "true", "1e999", "NaN", '"\\u0000"', *tokens[:9]]
        )
        try:
            with warnings.catch_warnings(action="ignore"):
                outcomes.add(type(Effect.open(files.write("effect.json", "".join(mutant)))))
        except rz.RasterizerError:
            outcomes.add(None)
    assert outcomes == {Effect, None}


@pytest.mark.parametrize("rate", ["", "inf", 1e12])
def test_an_emission_rate_that_is_no_number_is_ignored_with_a_warning(rate, files):
    with pytest.warns(UserWarning, match="emissionRate"):
        effect = Effect.open(files.plist(**BASE | {"maxParticles": 200, "particleLifespan": 2, "emissionRate": rate}))
    assert effect.emitter.rate == 100
