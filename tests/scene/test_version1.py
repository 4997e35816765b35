"""The files in version1/ are frozen: every later release must open them."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np

from rasterizer import Scene
from rasterizer.particles import Emitter
from rasterizer.scene import schema

FOLDER = Path(__file__).parent / "version1"
STRUCTS = schema.SceneKeys, schema.TextureKeys, schema.LayerKeys, schema.DrawKeys, schema.CameraKeys, schema.BloomKeys
KIND_KEYS = {key for needed, optional in schema.KIND_KEYS.values() for key in needed + optional}
DRAW_KEYS = {"kind", "like", *schema.DrawKeys.__struct_fields__, *KIND_KEYS, *schema.STATE_KEYS, *schema.PARTICLE_KEYS}


def test_the_fixtures_use_every_key():
    files = [tomllib.loads(path.read_text("utf-8")) for path in FOLDER.glob("*.toml")]
    files += [json.loads(path.read_text("utf-8")) for path in FOLDER.glob("*.json")]

    def used(tables):
        return {key for table in tables for key in table}

    assert used(files) >= set(schema.SceneKeys.__struct_fields__)
    for key, struct in ("textures", schema.TextureKeys), ("layers", schema.LayerKeys):
        assert used(table for file in files for table in file.get(key, {}).values()) == set(struct.__struct_fields__)
    in_files = (DRAW_KEYS | set(Emitter.__struct_fields__)) - {"emitter"}
    assert used(draw for file in files for draw in file["draw"]) == in_files


def test_the_manual_has_every_key():
    page = (Path(__file__).parents[2] / "docs" / "scenes.md").read_text(encoding="utf-8")
    in_tables = set(re.findall(r"`(\w+)`", "\n".join(line for line in page.splitlines() if line.startswith("|"))))
    assert DRAW_KEYS.union(*(struct.__struct_fields__ for struct in STRUCTS)) <= in_tables


def test_no_key_of_a_draw_hides_one_of_an_emitter():
    own = {*schema.DrawKeys.__struct_fields__, *schema.STATE_KEYS, *schema.PARTICLE_KEYS}
    assert not own & set(Emitter.__struct_fields__)


def test_each_batch_paints_its_own_pixel():
    pixels = Scene.load(FOLDER / "batches.json").render().pixels
    expected = ["ff0000", "00ff00", "0000ff", "ffff00", "00ffff", "ff00ff", "ffffff", "000000"]
    assert [bytes(pixel).hex() for pixel in pixels[0, :, :3]] == expected
    assert (pixels[1] == (0, 0, 0, 255)).all()


def test_passes():
    scene = Scene.load(FOLDER / "passes.toml")
    image = np.asarray(scene.render(2).to_image())
    assert (scene.frame_count, image.shape) == (3, (32, 64, 3))
    assert image[:, :32, 0].any() and not image[:, :32, 1:].any()
    # White, doubled, is 2/3 after Reinhard's curve, and that is 213.2 in sRGB.
    assert set(image[:, 48:].ravel()) == {213, 214}


def test_particles():
    pixels = Scene.load(FOLDER / "particles.toml").render(20).pixels
    # The jet is Starling's: sprites of 12 by 6, five pixels apart. Its pool was full for the one due at y = 28.3.
    rows = [*range(5, 26), *range(30, 60)]
    assert pixels[rows, 4, 0].all() and pixels[rows, 12, 1].all() and not pixels[26:30, :16].any()
    assert pixels[20:50, 28:56].any()


def test_surroundings():
    pixels = Scene.load(FOLDER / "surroundings.toml").render(4).pixels
    assert np.argwhere(pixels[..., 1] > 128).tolist() == [[2, 10]] and not pixels[..., 0].any()
    assert pixels[19, 39, 1] == 100
    assert set(pixels[..., 2].ravel()) == {0, 128} and np.count_nonzero(pixels[..., 2]) == 8 * 8 - 4 * 4 + 10 * 2


def test_bloom_a_spaced_grid_and_a_dissolve():
    first, second = (frame.pixels for frame in Scene.load(FOLDER / "bloom.toml").frames())
    assert first[0, :2, :3].tolist() == [[2, 0.5, 0], [0, 0, 0]]
    assert first[1, :2, :3].tolist() == [[1, 0, 0], [0, 1, 0]]
    assert second[1, :2, :3].tolist() == [[1, 0, 0], [0, 0, 0]]


def test_a_scenes_own_bloom():
    assert Scene.load(FOLDER / "glow.toml").render().pixels[0, :2].tolist() == [[4, 1, 0.5, 1], [0, 0, 0, 0]]


def test_groups():
    pixels = Scene.load(FOLDER / "groups.toml").render(1).pixels
    # The disc is 28 by 3.5 pixels, behind the red half and in front of the blue.
    assert pixels[[4, 4, 0], [1, 6, 6], :3].tolist() == [[255, 0, 0], [0, 255, 0], [0, 0, 255]]
