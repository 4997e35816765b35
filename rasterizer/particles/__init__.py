"""Emitters, their simulation, and Particle Designer's effect files."""

from typing import TYPE_CHECKING

from rasterizer.lazy import lazy_exports

if TYPE_CHECKING:
    from rasterizer.particles.effects.effect import Effect as Effect
    from rasterizer.particles.emitter import Emitter as Emitter
    from rasterizer.particles.live import LiveParticles as LiveParticles
    from rasterizer.particles.particles import Particles as Particles
    from rasterizer.particles.system import ParticleSystem as ParticleSystem

_HOMES = {
    "Effect": "effects.effect",
    "Emitter": "emitter",
    "Particles": "particles",
    "ParticleSystem": "system",
    "LiveParticles": "live",
}

__all__ = list(_HOMES)
__getattr__, __dir__ = lazy_exports(__name__, _HOMES)
