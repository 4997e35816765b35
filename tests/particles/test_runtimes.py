"""Statistics recorded from real cocos2d-x, Starling, 71squared and LÖVE. runtimes/README.md gives the method."""

import csv
import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import rasterizer as rz
from rasterizer.particles import Effect, Emitter, ParticleSystem

FOLDER = Path(__file__).with_name("runtimes")
BACKGROUND = 32, 48, 64
PLACES = "cx", "cy", "sx", "sy"


class Known(NamedTuple):
    """Where we differ on purpose, why, and by how much at most. docs/particles.md lists the same."""

    reason: str
    count: int = 0  # At any step.
    light: float = 1.05  # The factor between the totals of all steps.
    pixels: float = math.inf  # Between any two measures of place.


KNOWN = {
    name: known
    for known, names in {
        Known(
            "as in cocos2d-x, a last size of -1 keeps the first", light=2.5
        ): "71squared:finish_m1 starling:finish_m1",
        Known("as in cocos2d-x, so does a last radius of -1"): "71squared:minradius_m1 starling:minradius_m1",
        Known("as in cocos2d-x, colours are clamped at birth", 0, 1.2, 2): "71squared:color_range starling:color_range",
        Known("as in cocos2d-x, a negative last size counts as 0", light=2): "71squared:negative_size",
        Known("as in cocos2d-x, the flag is read"): "71squared:flip 71squared:flip_radial 71squared:flip_rotate",
        Known("a flag of 0 freezes its particles, which no author means", light=1.5): "cocos2d-x:flip_zero",
        Known("a birth, a death or the end falls exactly on a step, where the runtime's rounding decides", 1, 1.1, 8): (
            "cocos2d-x:round_numbers 71squared:round_numbers 71squared:round_duration starling:round_duration"
        ),
        Known("a hard edge lies within 1/32 pixel of a row of centres, and WebGL snaps it the other way", pixels=1): (
            "starling:over_rgb starling:over_opaque starling:over_l"
        ),
        Known("its stream starts at 1 / rate, and ours at 0", 1, 2.5): "love:slow_stream",
        Known("so too, and its stream ends before its first birth", 1, math.inf, 4): "love:brief",
        Known("it shows a newborn at age 0, and we at its exact age", pixels=1): "love:slow_stream_start",
    }.items()
    for name in names.split()
}


def rows_of(name):
    return list(csv.DictReader((FOLDER / name).read_text("utf-8").splitlines()))


CASES = {
    f"{row['csv'].partition('/')[0]}:{row['name']}{'' if row['runs'] == '1' else ' (random)'}": row
    for row in rows_of("index.csv")
}


def effect_of(case):
    if not case["input"].startswith("love.json"):
        effect = Effect.open(FOLDER / case["input"])
        return effect.emitter, effect.texture, effect.blend
    love = json.loads((FOLDER / "love.json").read_text("utf-8"))[case["input"].partition("#")[2]]
    texture = rz.Atlas.open(FOLDER / love["atlas"]) if love["atlas"] else rz.Texture.open(FOLDER / love["texture"])
    return Emitter(**love["emitter"]), texture, love["blend"]


def pictures(case, steps, seed):
    emitter, texture, blend = effect_of(case)
    system = ParticleSystem(emitter, seed=seed)
    for step in steps:
        target, particles = rz.Framebuffer(160, 160, "rgbx8"), system.at(step / 60)
        target.clear(BACKGROUND)
        particles.positions[...] += 80
        target.draw(particles.sprites(texture, blend=blend))
        yield len(particles), target.pixels[..., :3] - np.array(BACKGROUND, float)


def statistics(count, change):
    weights = np.abs(change).mean(axis=2)
    found = {"count": count, "light": weights.mean()} | dict.fromkeys(PLACES, 0)
    for axis, name in enumerate("xy") if weights.any() else ():
        centers, shares = np.arange(160) - 79.5, weights.sum(axis=axis) / weights.sum()
        found[f"c{name}"] = mean = shares @ centers
        found[f"s{name}"] = math.sqrt(shares @ (centers - mean) ** 2)
    return found


def differences(case):
    rows = [row for row in rows_of(case["csv"]) if row.get("name", case["name"]) == case["name"]]
    steps = [int(row["step"]) for row in rows if row["step"] != "all"]
    if case["runs"] == "1":
        for row, picture in zip([row for row in rows if row["step"] != "all"], pictures(case, steps, 0), strict=True):
            allowed = {"count": 0, "light": 0.04 * float(row["light"]) + 0.005} | dict.fromkeys(PLACES, 0.5)
            yield from beyond(statistics(*picture), row, allowed)
        return
    (row,) = (row for row in rows if row["step"] == "all")
    runs = [
        statistics(*(np.mean(each, axis=0) for each in zip(*pictures(case, steps, seed), strict=True)))
        for seed in range(4)
    ]
    slack = {"count": 0.02 * float(row["count"]), "light": 0.03 * float(row["light"])} | dict.fromkeys(PLACES, 0.5)
    allowed = {
        key: 4 * float(row[f"{key}_sd"]) * math.sqrt(1 / int(case["runs"]) + 1 / 4) + slack[key] for key in slack
    }
    yield from beyond({key: np.mean([run[key] for run in runs]) for key in slack}, row, allowed)


def beyond(found, row, allowed):
    for key, limit in allowed.items():
        if abs(found[key] - float(row[key])) > limit:
            yield key, f"step {row['step']}: {found[key]:.3g} against {row[key]}"


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_an_effect_plays_as_in_its_runtime_but_for_the_known_differences(name):
    found = list(differences(CASES[name]))
    assert bool(found) == (name in KNOWN), found


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_difference_stays_within_its_bounds(name):
    case, known = CASES[name], KNOWN[name]
    rows = [row for row in rows_of(case["csv"]) if row.get("name", case["name"]) == case["name"]]
    rows = [row for row in rows if row["step"] != "all"]
    found = [statistics(*picture) for picture in pictures(case, [int(row["step"]) for row in rows], 0)]
    allowed = {"count": known.count} | dict.fromkeys(PLACES, known.pixels)
    assert not [fault for ours, row in zip(found, rows, strict=True) for fault in beyond(ours, row, allowed)]
    ours, theirs = (sum(float(step["light"]) for step in steps) for steps in (found, rows))
    assert ours > 0 and ours / known.light <= theirs <= ours * known.light
