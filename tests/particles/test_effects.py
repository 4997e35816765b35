"""What Particle Designer's parameters mean, worked out by hand from the runtimes' rules."""

import cmath
import gzip
import math
import zlib

import numpy as np
import pytest
from pytest import approx

from rasterizer import BlendState, Framebuffer, RasterizerError
from rasterizer.particles import Effect, ParticleSystem


def played(path, seconds, y=None):
    return ParticleSystem(Effect.open(path, y).emitter).at(seconds)


def eldest(path, age, y=None):
    """With 120 particles that live 2 s, the first is born in the first step and lives all of it."""
    return complex(*played(path, age, y).positions[0])


def test_every_container_gives_the_same_effect(files):
    keys = {"yCoordFlipped": 1, "speed": 30, "angle": 20, "gravityy": -5.5, "startColorVarianceRed": 0.25}
    emitters = {
        Effect.open(files.pex(**keys)).emitter,
        Effect.open(files.pex("lanicaAnimoParticles", **keys)).emitter,
        Effect.open(files.plist(**keys)).emitter,
        Effect.open(files.plist(binary=True, **keys)).emitter,
    }
    assert len(emitters) == 1


def test_gravity_mode_follows_the_runtimes_steps_with_y_up(files):
    position, velocity = 0j, cmath.rect(50, math.radians(60))
    for _ in range(60):
        outward = position / abs(position) if position else 0
        velocity += (10 - 90j + 15 * outward + 35j * outward) / 60
        position += velocity / 60
    forces = {"gravityx": 10, "gravityy": -90, "radialAcceleration": 15, "tangentialAcceleration": 35}
    path = files.plist(speed=50, angle=60, sourcePositionx=160, maxRadius=99, rotatePerSecond=99, **forces)
    assert eldest(path, 1) == approx(position.conjugate(), abs=1e-3)


@pytest.mark.parametrize(("end", "radius"), [(20, 80), (-1, 100), (-500, -50)])
def test_radial_mode_starts_opposite_its_angle_and_ignores_gravity(files, end, radius):
    path = files.plist(emitterType=1, angle=30, maxRadius=100, minRadius=end, rotatePerSecond=90, gravityy=50, speed=9)
    assert eldest(path, 0.5) == approx(-cmath.rect(radius, math.radians(75)).conjugate(), abs=2e-3)


def test_cocos_truncates_the_radii_of_a_second_version_plist(files):
    assert eldest(files.plist(emitterType=1, maxRadius=9.9, minRadius=9.9, configName="a"), 1) == approx(-9, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "flag", "override", "sign"),
    [
        ("plist", None, None, -1),
        ("plist", 1, None, -1),
        ("plist", -1, None, 1),
        ("plist", None, "down", 1),
        ("pex", 1, None, -1),
        ("pex", None, None, 1),
        ("pex", None, "UP", -1),
    ],
)
def test_each_file_has_its_own_y_direction(files, kind, flag, override, sign):
    path = getattr(files, kind)(speed=10, angle=90, yCoordFlipped=flag)
    assert eldest(path, 1, override) == approx(sign * 10j, abs=1e-3)


@pytest.mark.parametrize(("kind", "flag", "sign"), [("plist", 1, 1), ("pex", None, 1), ("pex", 1, -1)])
def test_only_71squared_turns_sprites_anticlockwise(files, kind, flag, sign):
    path = getattr(files, kind)(rotationStart=10, rotationEnd=50, yCoordFlipped=flag)
    assert played(path, 1).rotations[0] == approx(sign * math.radians(30))


def test_rotation_is_dir_starts_from_the_launch_direction(files):
    path = files.plist(rotationIsDir=True, angle=90, speed=1, rotationStart=10, rotationEnd=50)
    assert played(path, 1).rotations[0] == approx(math.radians(-90 + 20))


def test_the_rate_is_the_pool_over_the_mean_life_and_births_share_their_step(files):
    ages = played(files.plist(maxParticles=300), 3 / 60).ages  # 2.5 births a step.
    assert ages * 60 == approx([3, 3, 2, 2, 2, 1, 1])


@pytest.mark.parametrize(("duration", "count"), [(0, 1), (0.01, 1), (0.51, 31)])
def test_emission_stops_after_the_step_that_passes_the_duration(files, duration, count):
    assert len(played(files.plist(duration=duration), 1)) == count


def test_a_mean_life_of_zero_fills_every_free_slot_in_every_step(files):
    path = files.plist(maxParticles=10_000, particleLifespan=0, particleLifespanVariance=-1)
    survival = (1 - 1 / 60) / 2
    assert len(played(path, 1 / 60)) == approx(10_000 * survival, abs=200)
    assert 9000 < len(played(path, 0.5)) < 10_000


def test_the_last_particle_takes_the_place_of_a_dead_one(files):
    # Each lives 3.9 steps, and one is born in each step: [0 1 2] 3 -> [3 1 2] 4 -> [3 4 2].
    path = files.plist(maxParticles=4, particleLifespan=3.9 / 60)
    assert [played(path, step / 60).ids.tolist() for step in (3, 4, 5)] == [[0, 1, 2], [3, 1, 2], [3, 4, 2]]


def test_both_ends_are_clamped_before_they_are_interpolated(files):
    particles = played(files.plist(startColorRed=3, finishColorRed=-1, startParticleSize=-40, finishParticleSize=20), 1)
    assert (particles.colors[0, 0], particles.sizes[0, 0]) == approx((0.5, 10))


def test_a_finish_size_of_minus_one_keeps_the_birth_size(files):
    path = files.plist(finishParticleSize=-1, startParticleSizeVariance=4)
    assert played(path, 1.5).sizes[:30] == approx(played(path, 0.5).sizes)


@pytest.mark.parametrize("kind", ["pex", "plist"])
@pytest.mark.parametrize(
    ("pair", "added", "kept"),
    [((770, 1), 1 / 8, 1), ((770, 771), 1 / 8, 0.75), ((1, 1), 1 / 2, 1), ((1, 771), 1 / 4, 0.75)],
)
def test_the_colour_added_is_the_runtimes(files, kind, pair, added, kept):
    """The texel's alpha A and the tint's a are both 1/2: A² a, A² a, A and A a of the colour are added."""
    keys = {
        "blendFuncSource": pair[0],
        "blendFuncDestination": pair[1],
        "startColorAlpha": 0.5,
        "finishColorAlpha": 0.5,
    }
    effect = Effect.open(getattr(files, kind)(**keys))
    target = Framebuffer(2, 2, "rgbx8")
    target.clear((40, 40, 40))
    target.draw(ParticleSystem(effect.emitter).at(1 / 60).sprites(effect.texture, blend=effect.blend))
    assert target.pixels[0, 0, :3] == approx(added * np.array([200, 100, 50]) + kept * 40, abs=1.01)


def test_a_texture_that_cocos_leaves_straight_is_blended_by_its_alpha(files):
    keys = {
        "blendFuncSource": 1,
        "blendFuncDestination": 771,
        "textureImageData": files.packed(files.image((200, 128), "LA")),
    }
    cocos, designer = Effect.open(files.plist(**keys)), Effect.open(files.pex(**keys))
    assert (cocos.blend, cocos.texture.pixels[0, 0, 0]) == (BlendState.parse("src_alpha,one_minus_src_alpha"), 200)
    assert (designer.blend, designer.texture.pixels[0, 0, 0]) == (BlendState.parse("one,one_minus_src_alpha"), 100)


def test_every_blend_factor_is_read(files):
    names = [
        f"{way}{what}" for what in ("src_color", "src_alpha", "dst_alpha", "dst_color") for way in ("", "one_minus_")
    ]
    for number, name in [(0, "zero"), (1, "one"), *enumerate([*names, "src_alpha_saturate"], 768)]:
        effect = Effect.open(files.plist(blendFuncSource=float(number), blendFuncDestination=number))
        assert effect.blend == BlendState.parse(f"{name},{name}")


def test_the_earliest_exports_are_read(files):
    old = Effect.open(
        files.pex(particleType=1, maxRadius=5, blendAdditive=1, blendFuncSource=None, blendFuncDestination=None)
    )
    assert (old.emitter.radius, old.blend) == ((5, 5), BlendState.parse("src_alpha,one"))


@pytest.mark.parametrize("compress", [gzip.compress, zlib.compress, bytes])
@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_an_embedded_image_is_known_by_its_first_bytes(files, compress, kind):
    data = files.packed(files.image(kind=kind), compress)
    effect = Effect.open(files.plist(textureImageData=data, textureFileName="absent.png"))
    assert effect.texture.pixels[0, 0].tolist() == [100, 50, 25, 128]


def test_cocos_prefers_the_named_image_and_71squared_the_embedded(files):
    files.write("dot.png", files.image(size=(7, 7)))
    assert Effect.open(files.plist(textureFileName="dot.png")).texture.width == 7
    assert Effect.open(files.pex(textureFileName="dot.png")).texture.width == 4
    assert Effect.open(files.pex(textureFileName="dot.png", textureImageData="")).texture.width == 7


def test_an_unknown_y_direction_is_refused(files):
    with pytest.raises(RasterizerError, match="up, down"):
        Effect.open(files.pex(), y="left")
