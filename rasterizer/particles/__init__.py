"""Emitters, their simulation, and Particle Designer's effect files."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.particles._emitter import Emitter as Emitter
    from rasterizer.particles._particles import Particles as Particles
    from rasterizer.particles.effect import Effect as Effect
    from rasterizer.particles.system import ParticleSystem as ParticleSystem

_HOMES = {"Effect": "effect", "Emitter": "_emitter", "Particles": "_particles", "ParticleSystem": "system"}

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
