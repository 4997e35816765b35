"""Pixels recorded from releases. They guard compatibility, and prove nothing else.

To record a picture anew after a correction, run this file with its name as the argument.
"""

import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parent.parent))

from random_batches import KINDS, backdrop, random_batch

import rasterizer as rz
from rasterizer.particles import Emitter, ParticleSystem

RECORDED = Path(__file__).with_name("released_pixels.npz")
VERSION1 = Path(__file__).parent.parent / "scene" / "version1"

# Between them, these read every random stream.
FOUNTAIN = Emitter(
    rate=150, life=(0.4, 0.9), position=(48, 40), area="normal", area_size=(4, 2), radius=(1, 6), radius_bias=1.5,
    end_radius=(5, 9), depth=(0, 9), depth_speed=(-3, 3), spread=2, arms=3, twist=0.4, speed=(10, 40), spherical=True,
    acceleration=((-5, 5), (10, 30)), radial_acceleration=(0, 9), tangential_acceleration=(-9, 9), damping=(0.1, 1),
    turbulence=30, turbulence_size=40, orbit=(0, 1), sizes=(4, 9, 2), size_variance=(1, 2, 1), size_variation=0.3,
    scale=(0.8, 1.3), colors=("#ffc040", "#ff200080"), color_variance=((0.1,) * 4,) * 2, tints=("white", "#80c0ff"),
    rotation=(0, 3), end_rotation=(1, 2), spin=(-2, 2), end_spin=(0, 1), spin_variation=0.5, frame_by="chance",
    insert="random",
)  # fmt: skip


def scene(name, frame, **keys):
    return lambda: np.asarray(rz.Scene.load(VERSION1 / name, **keys).render(frame).to_image())


def fountain():
    target = rz.Framebuffer(96, 80)
    target.draw(ParticleSystem(FOUNTAIN, seed=5).at(0.81).sprites(rz.Atlas.open(VERSION1 / "pair.xml")))
    return target.pixels


def batches():
    pictures = []
    for seed, kind in enumerate(KINDS[:10]):
        target = backdrop()
        target.clear("#304050")
        target.draw(random_batch(seed, kind, 12, blend="alpha"))
        pictures.append(target.pixels[30:70, 50:100])
    return np.hstack(pictures)


# Each picture, and how many levels it may move: one if it passes through floats.
PICTURES = {
    "batches.json": (scene("batches.json", 0), 0),
    "batches.json enlarged": (scene("batches.json", 0, output_size=(24, 8)), 0),
    "passes.toml": (scene("passes.toml", 2), 1),
    "particles.toml": (scene("particles.toml", 20), 0),
    "particles.toml enlarged": (scene("particles.toml", 13, output_size=(100, 100)), 0),
    "jet.pex": (scene("jet.pex", 40, output_size=(96, 96)), 0),
    "motion.toml": (scene("motion.toml", 17), 0),
    "fountain": (fountain, 0),
    "batches": (batches, 0),
}


@pytest.mark.parametrize("name", PICTURES)
def test_a_released_picture_stays_as_it_was(name):
    draw, allowed = PICTURES[name]
    with np.load(RECORDED) as recorded:
        assert recorded[name].std(axis=(0, 1)).any()
        assert np.abs(draw().astype(int) - recorded[name]).max() <= allowed


if __name__ == "__main__":
    kept = dict(np.load(RECORDED)) if RECORDED.exists() else {}
    np.savez_compressed(RECORDED, **kept | {name: PICTURES[name][0]() for name in sys.argv[1:] or PICTURES})
