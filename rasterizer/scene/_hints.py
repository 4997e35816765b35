"""Notices for scenes that are valid, but most likely not what their author meant."""

import math
from collections.abc import Iterator

from rasterizer.errors import shown
from rasterizer.scene._description import Description
from rasterizer.scene._player import Player

DEGREES_FROM = 3 * math.pi  # No spread or direction in radians needs to be this large.


def hints(description: Description, player: Player) -> Iterator[str]:
    for name in description.layers:
        if name not in player.order:
            yield f'nothing shows the layer {shown(name)}; add a draw with kind = "layer"'
    for draw in description.draws:
        if not (emitter := draw.options.get("emitter")) or emitter.runtime != "native":
            continue
        if not (emitter.rate or emitter.bursts or emitter.per_death):
            yield f"{draw.place} emits nothing; give it a rate or bursts"
        elif not (description.keys.duration or emitter.warmup or "parent" in draw.options):
            yield f"{draw.place} has only just begun, as the scene is a still; give a duration, or a warmup"
        if max(abs(emitter.spread), abs(emitter.direction)) > DEGREES_FROM:
            yield f"{draw.place} seems to have angles in degrees; they are radians, so a full turn is 6.283"
    if player.primitives == 0:
        yield "there was nothing to draw. If the effect is short, choose an earlier --frame"
