"""Effects that other people made."""

import numpy as np
import pytest

from rasterizer import Framebuffer, RasterizerError, Sprites
from rasterizer.particles import Effect, ParticleSystem


@pytest.fixture(scope="module")
def effects(corpus):
    paths = [path for path in (corpus / "effects").rglob("*") if path.suffix in (".pex", ".lap", ".plist")]
    assert len(paths) >= 27
    return {path.stem: Effect.open(path) for path in paths}


def test_every_effect_shows_within_its_bounds(effects):
    for name, effect in effects.items():
        system = ParticleSystem(effect.emitter)
        x, y, width, height = system.bounds()
        zoom, changed, inside = 48 / max(width, height), 0, []
        for seconds in 0.1, 1, 2.5:
            particles = system.at(seconds)
            places = (particles.positions - (x, y)) * zoom
            scales = particles.sizes * zoom / (effect.texture.width, effect.texture.height)
            target = Framebuffer(48, 48, "rgbx8")
            target.clear((40, 40, 40))
            target.draw(Sprites(effect.texture, places, scales=scales, colors=particles.colors, blend=effect.blend))
            changed += np.count_nonzero((target.pixels[..., :3] != 40).any(axis=2))
            inside += list(((places >= 0) & (places <= 48)).all(axis=1))
        assert changed > 20, name
        assert np.mean(inside) > 0.95, name


@pytest.mark.parametrize(
    ("name", "sign"),
    [("Blue Flame", -1), ("fire", -1), ("JasonChoi_rising up", -1), ("Real Popcorn", 1), ("LavaFlow", 1)],
)
def test_flames_rise_and_popcorn_falls(effects, name, sign):
    particles = ParticleSystem(effects[name].emitter).at(1)
    old = particles.ages > np.median(particles.ages)
    assert sign * (particles.positions[old, 1].mean() - particles.positions[~old, 1].mean()) > 10


def test_a_clear_texel_shows_only_where_the_blend_pair_darkens_the_target(effects):
    backdrop, boxed = np.array([0.2, 0.4, 0.6, 1]), set()
    for name, effect in effects.items():
        texels = effect.texture.pixels.reshape(-1, 4) / 255
        clear = np.unique(texels[texels[:, 3] == 0], axis=0)
        if not np.allclose(effect.blend.apply(clear, backdrop)[:, :3], backdrop[:3]):
            boxed.add(name)
    assert boxed == {"Into The Blue"}  # Its destination factor is DST_COLOR.


def test_a_damaged_file_gets_one_line(corpus):
    with pytest.raises(RasterizerError, match=r"\A.*BoilingFoam.plist: the embedded texture: .* is damaged .*\Z"):
        Effect.open(corpus / "damaged" / "BoilingFoam.plist")
