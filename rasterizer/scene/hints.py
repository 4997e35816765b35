"""Notices for scenes that are valid, but most likely not what their author meant."""

import math
from collections.abc import Iterator

import numpy as np

from rasterizer.blend.traits import traits_of
from rasterizer.compose.passes import FRAME
from rasterizer.errors import shown
from rasterizer.keyframes import Keyframes, values_of
from rasterizer.particles.emitter import DEGREES_FROM
from rasterizer.particles.runtimes import NATIVE, RUNTIMES
from rasterizer.scene.description import Description, frame_count
from rasterizer.scene.player import FORGOTTEN_AFTER, MOST_RUN_UPS, Player
from rasterizer.scene.schema import KEYFRAMED
from rasterizer.scene.sources import ParticleSource


def hints(description: Description, player: Player) -> Iterator[str]:
    for name in description.layers:
        if name not in player.order:
            yield f'nothing shows the layer {shown(name)}; add a draw with kind = "layer"'
    for draw in description.draws:
        emitter = draw.options.get("emitter")
        if not emitter or RUNTIMES[emitter.runtime] is not NATIVE:
            continue
        if not (emitter.rate or emitter.bursts or emitter.per_death):
            yield f"{draw.place} emits nothing; give it a rate or bursts"
        elif not (description.keys.duration or emitter.warmup or "parent" in draw.options):
            yield f"{draw.place} has only just begun, as the scene is a still; give a duration, or a warmup"
        if emitter.bursts and (late := max(emitter.bursts)[0] - emitter.warmup) > description.keys.duration > 0:
            yield f"{draw.place} has a burst at {late:g} seconds, which is after the scene's end"
    for place, keys in [("the camera", description.camera), *((draw.place, draw.keys) for draw in description.draws)]:
        if keys and any(abs(angle) > DEGREES_FROM and angle % 5 == 0 for angle in values_of(keys.angle)):
            yield f"{place} seems to have an angle in degrees; it is in radians, so a full turn is 6.283"
    glows = [source.place for source in player.sources[FRAME] for blend in source.blends if traits_of(blend).adds_alpha]
    if glows and not player.look.opaque:
        yield (
            f"{glows[0]} adds alpha as well as light, so over a light picture it will have dark rims; "
            'on a clear background, use blend = "love:add"'
        )
    if player.primitives == 0:
        yield "there was nothing to draw. If the effect is short, choose an earlier --frame"


def loop_warnings(description: Description, player: Player) -> Iterator[str]:
    for jump in _jumps(description, player):
        yield f"the loop will jump, since {jump}."
    for source in player.all_sources():
        if isinstance(source, ParticleSource) and source.loop and (rate := source.loop.changed_rate()):
            yield f"{source.place}.rate is taken as {rate:.3g} a second, since a loop holds a whole number of births."


def _jumps(description: Description, player: Player) -> Iterator[str]:
    """What makes a loop jump as it closes."""
    seconds = frame_count(description.keys) / description.keys.fps
    sources = player.all_sources()
    for place, keys in [("camera", description.camera), *((source.place, source.keys) for source in sources)]:
        for key in KEYFRAMED:
            if isinstance(value := getattr(keys, key, None), Keyframes):
                change = value.at(seconds) - value.at(0)
                if np.abs(math.remainder(change, math.tau) if key == "angle" else change).max() > 1e-3:
                    yield f"{place}.{key} ends elsewhere than it began"
    for source in sources:
        if isinstance(test := source.alpha_test, Keyframes) and abs(test.at(seconds) - test.at(0)) > 1e-3:
            yield f"{source.place}.alpha_test ends elsewhere than it began"
        if isinstance(source, ParticleSource) and source.loop:
            yield from (f"{source.place}.{jump}" for jump in source.loop.jumps())
    for name in player.seeking_order:
        layer = description.layers[name]
        if layer.persist and (layer.half_life or math.inf) * FORGOTTEN_AFTER / 2 > MOST_RUN_UPS * seconds:
            yield f"layers.{name} keeps its picture for too long; give it a shorter half_life"
