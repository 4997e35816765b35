"""An effect file as a scene of its own, with a view and a still frame that show it."""

from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from rasterizer.blend.traits import keeping_coverage
from rasterizer.colors import parse_color
from rasterizer.draw.framebuffer import saved_pixels
from rasterizer.particles import Effect, ParticleSystem
from rasterizer.scene.description import Description, describe, frame_count
from rasterizer.scene.player import Player

SCENE = {"size": (512, 512), "duration": 3.0, "background": "#202020"}
MARGIN = 0.94  # The share of the picture that the effect may fill.
LEAST_VIEW = 200  # A smaller effect is not enlarged further, since its texture would blur.
LEAST_CLOSE_VIEW = 60  # Unless it would otherwise not be seen.
WATCHED_SECONDS = 20.0  # By then an effect has reached all that it will.

STRAYS = 0.002, 0.05, 0.15, 0.25, 0.35, 0.42  # Views to try, by the share of the light that each leaves out on a side.
TRIAL_SIDE, TRIAL_FRAMES = 512, 16
LIT_LEVELS = 8  # A pixel is lit if it is this far from the background.
SHOWN, WELL_SHOWN = 400 / 512**2, 600 / 512**2  # Shares of the picture that are lit.


def effect_alone(effect: Effect, name: str, changes: dict[str, Any]) -> Description:
    """One fixed view. It holds the whole effect, unless that would shrink the particles to dust."""
    document = SCENE | changes
    document["size"] = document.get("output_size", document["size"])  # So the picture has no bars.
    is_opaque = parse_color(document["background"], "background")[3] >= 1
    blend = effect.blend if is_opaque else keeping_coverage(effect.blend)
    draw = {"kind": "particles", "name": name, "effect": effect, "blend": blend, "seed": 0}
    whole = describe({"format": "rgbx8" if is_opaque else None, **document, "draw": [draw]}, Path())._replace(
        is_effect=True
    )
    system = ParticleSystem(effect.emitter, seed=whole.draws[0].keys.seed or 0, step_rate=whole.keys.step_rate)
    trials: list[tuple[float, Description]] = []
    for strays in STRAYS:
        bounds, is_first = system.bounds(min(whole.keys.duration, WATCHED_SECONDS), strays=strays), not trials
        trials.append(_with_still(_fitted(whole, bounds, LEAST_VIEW if is_first else LEAST_CLOSE_VIEW)))
        if trials[-1][0] >= (SHOWN if is_first else WELL_SHOWN):
            break
    return max(trials, key=lambda trial: trial[0])[1]


def _fitted(scene: Description, bounds: tuple[float, float, float, float], least: int) -> Description:
    (x, y, width, height), (across, down), (only,) = bounds, scene.keys.size, scene.draws
    zoom = MARGIN * min(across / max(width, least), down / max(height, least))
    offset = across / 2 - zoom * (x + width / 2), down / 2 - zoom * (y + height / 2)
    return scene._replace(draws=[only._replace(keys=replace(only.keys, zoom=zoom, offset=offset))])


def _with_still(scene: Description) -> tuple[float, Description]:
    """The scene with a frame that shows it, which is the middle one if that does; and the share of it that is lit."""
    keys, count = scene.keys, frame_count(scene.keys)
    size = tuple(max(1, side * TRIAL_SIDE // max(*keys.size, TRIAL_SIDE)) for side in keys.size)
    player = Player(scene._replace(keys=replace(keys, output_size=size, loop=False)), None)
    background = Player(scene._replace(keys=player.keys, draws=[]), None).render(0)
    empty = saved_pixels(background, player.look).astype(np.int16)

    def lit(frame: int) -> float:
        return float((abs(saved_pixels(player.render(frame), player.look) - empty).max(axis=2) >= LIT_LEVELS).mean())

    last = min(count - 1, round(WATCHED_SECONDS * keys.fps))
    if (share := lit(min(count // 2, last))) >= SHOWN:
        return share, scene
    # Closer together at first, since a flash is soon over.
    frames = sorted({round(last * (step / TRIAL_FRAMES) ** 2) for step in range(TRIAL_FRAMES + 1)})
    best, still = max((lit(frame), frame) for frame in frames)
    return (best, scene._replace(still=still)) if best > share else (share, scene)
