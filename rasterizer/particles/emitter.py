"""The settings of one emitter, and the checks that let the simulation trust them."""

import copy
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

import msgspec
import numpy as np

from rasterizer.aliases import Pair
from rasterizer.colors import parse_colors
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, UnknownKeyword, shown, unknown, warn
from rasterizer.keyframes import Keyframes, Stops, values_of
from rasterizer.keys import (
    FAR,
    Amount,
    Flag,
    Number,
    Point,
    Rule,
    Share,
    between,
    converted,
    one_of,
    read_by,
    read_key,
)
from rasterizer.limits import MAX_PARTICLES, MAX_STOPS
from rasterizer.particles.births import AREAS
from rasterizer.particles.runtimes import NATIVE, RUNTIMES
from rasterizer.particles.surroundings import read_attractors, read_obstacles

MAX_RATE = 10**12  # Fills the largest pool in one step.
MAX_WARMUP = 3600
DEGREES_FROM = 3 * math.pi  # No spread or direction in radians needs to be this large.


# What other particle systems call these keys.
OTHER_WORDS = {"duration": "stop", "gravity": "acceleration", "velocity": "speed", "count": "bursts", "drag": "damping"}

Count = Annotated[int, between(0, MAX_PARTICLES, "a whole number")]
Positive = Annotated[float, between(0.001, FAR)]
# One value, or the ends between which each particle draws its own.
Range = Annotated[float | Pair, between(-FAR, FAR, "a number or a pair (low, high)")]
Amounts = Annotated[float | Pair, between(0, FAR, "a number or a pair (low, high)")]
Colors = tuple[str | tuple[int | float, ...], ...]


def _curve(low: float, high: float, least: int = 1) -> Rule:
    """Evenly spaced stops. A lone one needs no list."""
    numbers = between(low, high, "a list of numbers")
    return Rule(lambda value, kind: _counted(numbers.read([value] if np.isscalar(value) else value, kind), least))


def _counted(stops: tuple[Any, ...], least: int) -> tuple[Any, ...]:
    if not least <= len(stops) <= MAX_STOPS:
        raise RasterizerError(f"expected 1 to {MAX_STOPS} stops, not {len(stops)}")
    return stops


def _read_colors(value: Any) -> Colors:
    try:
        plain = _plain_colors(value)
        is_lone = isinstance(plain, str) or (isinstance(plain, list) and plain and isinstance(plain[0], int | float))
        colors: Colors = msgspec.convert([plain] if is_lone else plain, Colors)
    except (msgspec.ValidationError, OverflowError, RecursionError):
        raise RasterizerError(f"expected a list of colours, not {shown(value)}") from None
    between(-FAR, FAR, "colours with channels").read(colors, Colors)  # Its result would have lost their types.
    return _counted(colors, 1)


def _plain_colors(value: Any) -> Any:
    """An array's type says what its numbers mean, which a list of them would forget. So bytes become CSS text."""
    if isinstance(value, list | tuple):
        return [_plain_colors(item) for item in value]
    if (isinstance(value, np.ndarray) and value.dtype.kind in "iu") or hasattr(value, "a"):
        colors = parse_colors(value, "the value").reshape(-1, 4)
        if colors[:, :3].max(initial=0) <= 1 or not isinstance(value, np.ndarray):
            texts = [f"#{color.tobytes().hex()}" for color in colors]
            return texts if np.ndim(value) > 1 else texts[0]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _read_path(rows: Any) -> tuple[tuple[float, float, float], ...]:
    if isinstance(rows, list | tuple | np.ndarray) and not np.size(np.array(rows, object)):
        return ()
    times, points = Keyframes.read_rows("path", rows, partial(converted, kind=Point))
    return tuple((time, x, y) for time, (x, y) in zip(times, points, strict=True))


def _read_area_texture(value: Any) -> Texture:
    if not (isinstance(value, Texture) and (value.pixels[..., 3] > 0).any()):
        raise RasterizerError(f"expected a Texture that is not wholly clear, not {shown(value)}")
    return value


def refuse_other_words(keys: Collection[str]) -> None:
    for key in OTHER_WORDS.keys() & keys:
        raise UnknownKeyword(f'unknown key "{key}". Did you mean "{OTHER_WORDS[key]}"?')


class _Suggesting(msgspec.StructMeta):
    def __call__(cls, *arguments: Any, **keys: Any) -> Any:
        refuse_other_words(keys)
        for key in keys.keys() - cls.__struct_fields__:
            raise unknown("key", key, cls.__struct_fields__)
        return super().__call__(*arguments, **keys)


class Emitter(msgspec.Struct, metaclass=_Suggesting, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How particles are born, move and look. Units are pixels, seconds and radians; y points down.

    A `Range` is one number or a pair, between which each particle draws its own value at birth. Keyframes count the
    scene's seconds, and act at birth. Each key is explained beside its field below, and in docs/particles.md.

    Example:
        Emitter(rate=200, spread=6.283, speed=(40, 160), acceleration=(0, 400), colors=["gold", "#f000"])
    """

    # When. Times are on the emitter's own clock, which reads `warmup` at time 0.
    # Particles a second; with a parent, from each of its living particles.
    rate: Annotated[float, between(0, MAX_RATE)] | Keyframes = 0.0
    # (time, count)
    bursts: Annotated[tuple[tuple[float, int], ...], between(0, FAR, "a list of (time, whole count)")] = ()
    per_death: Count = 0  # Particles born where each of the parent's dies.
    start: Amount = 0.0  # `rate` and `per_death` act from `start` until `stop`.
    stop: Number | None = None
    warmup: Annotated[float, between(0, MAX_WARMUP)] = 0.0
    pool: Count | None = None  # The most alive at once.
    life: Range = 1.0

    # Where.
    position: Point = (0.0, 0.0)  # With a parent, an offset from its particle.
    # Keyframes (time, x, y), added to `position`.
    path: Annotated[tuple[tuple[float, float, float], ...], read_by(_read_path)] = ()
    path_loop: Flag = False
    path_smooth: Flag = False
    area: Annotated[str, one_of(*AREAS)] = "none"
    # Half-widths; standard deviations for "normal".
    area_size: Annotated[Pair, between(0, FAR, "a pair of numbers")] = (0.0, 0.0)
    # For the area "image": the Texture on whose texels particles are born.
    area_texture: Annotated[Any, read_by(_read_area_texture)] | None = None
    area_angle: Number = 0.0
    area_relative: Flag = False  # Directions are measured from the way out of the area's centre.
    radius: Range = 0.0  # How far along its direction a particle is born.
    radius_bias: Positive = 1.0  # Above 1, radii crowd towards the first end of the range.
    depth: Range = 0.0  # Larger is farther.

    # Launch.
    direction: Number | Keyframes = 0.0
    spread: Number | Keyframes = 0.0  # The full width.
    # Copies of the direction, evenly spaced round the circle.
    arms: Annotated[int, between(1, FAR, "a whole number")] = 1
    twist: Number = 0.0  # Added to the direction for each doubling of the radius.
    speed: Range | Keyframes = 0.0
    spherical: Flag = False  # Foreshorten speeds as if particles also flew towards and away from the viewer.
    inherit: Number = 0.0  # The share of the path's or the parent particle's velocity.
    end_radius: Range | None = None  # Adds the speed that reaches this radius at death.

    # Motion.
    acceleration: Annotated[
        tuple[float | Pair, float | Pair], between(-FAR, FAR, "(x, y), each a number or a pair")
    ] = (0.0, 0.0)
    radial_acceleration: Range = 0.0
    tangential_acceleration: Range = 0.0
    damping: Amounts = 0.0
    braking: Amounts = 0.0  # Taken off the speed each second, until it is 0.
    wind: Point = (0.0, 0.0)  # The velocity that damping tends to.
    turbulence: Number = 0.0  # The typical acceleration in a field of eddies.
    turbulence_size: Positive = 100.0
    turbulence_rate: Number = 0.25  # How often a second the eddies change.
    orbit: Range = 0.0  # Turns the whole motion about the origin.
    orbit_falloff: Positive | None = None  # The distance at which `orbit` is halved.
    tilt: Number = 0.0  # Leans the top of the plane of motion away from the viewer.
    roll: Number = 0.0  # Then turns it on the screen.
    depth_speed: Range = 0.0

    # Looks. A list of stops is evenly spaced over the life.
    sizes: Annotated[tuple[float, ...], _curve(-FAR, FAR)] | Stops = (16.0,)  # The sprite's width.
    # For each stop, the half-width of a random change.
    size_variance: Annotated[tuple[float, ...], between(-FAR, FAR, "a list of numbers")] = ()
    size_variation: Share = 0.0  # LÖVE's: how much of each end of `sizes` a particle may skip.
    scale: Amounts = 1.0  # Multiplies all of a particle's sizes.
    aspect: Amount = 1.0  # Multiplies the sprite's height.
    stretch: Amount = 0.0  # Lengthens the sprite by the distance that it covers in this time, and aligns it.
    colors: Annotated[Colors, read_by(_read_colors)] | Stops = ("white",)
    # As `size_variance`; 1.0 is full.
    color_variance: Annotated[
        tuple[tuple[float, float, float, float], ...], between(-FAR, FAR, "rows of four numbers")
    ] = ()
    # A gradient, of which each particle takes one point to multiply its colours by.
    tints: Annotated[Colors, read_by(_read_colors)] | Stops = ("white",)
    alphas: Annotated[tuple[float, ...], _curve(0, 1, least=0)] | Stops = ()  # Stops that multiply the colours' alpha.
    tint_by: Annotated[str, one_of("chance", "radius", "parent", "image")] = "chance"
    premultiply: Flag = False  # Multiply each colour by its alpha.
    rotation: Range = 0.0
    end_rotation: Range | None = None
    spin: Range = 0.0
    end_spin: Range | None = None
    spin_variation: Number = 0.0  # LÖVE's: each end's spin varies by this share of the other's.
    align: Annotated[str, one_of("none", "motion", "launch")] = "none"
    anchor: Point = (0.5, 0.5)
    # An atlas's frames, played once over the life; by default, all.
    frames: Annotated[tuple[int | str, ...], between(0, FAR, "a list of names, or of numbers")] = ()
    frame_by: Annotated[str, one_of("life", "chance")] = "life"
    insert: Annotated[str, one_of("top", "bottom", "random")] = "top"
    # Effect files have the pool, timing and sprites of "cocos" or "starling".
    runtime: Annotated[str, one_of(*RUNTIMES)] = "native"

    # Surroundings, in the coordinates of `position`.
    # Each has a rect, a circle, a line or a mask.
    obstacles: Annotated[tuple[Mapping[str, Any], ...], read_by(read_obstacles)] = ()
    bounce: Share = 0.5  # The share of speed that is kept across a surface.
    friction: Share = 0.0  # The share that is lost along it, at each hit.
    on_hit: Annotated[str, one_of("bounce", "die")] = "bounce"  # Or "die".
    # Each has a position, a strength, and perhaps a radius.
    attractors: Annotated[tuple[Mapping[str, Any], ...], read_by(read_attractors)] = ()

    def __post_init__(self) -> None:
        for key, default in zip(Emitter.__struct_fields__, Emitter.__struct_defaults__, strict=True):
            if (value := getattr(self, key)) is not default:
                msgspec.structs.force_setattr(self, key, read_key(Emitter, key, value))
        refuse_turning(self, "obstacles", self.obstacles)
        refuse_turning(self, "attractors", self.attractors)
        if (self.area == "image") != (self.area_texture is not None):
            raise RasterizerError('area_texture: it goes with area = "image"; give both or neither')
        if self.tint_by == "image" and self.area != "image":
            raise RasterizerError('tint_by: "image" needs area = "image" and an area_texture')
        for key in "colors", "tints":
            parse_colors(stop_values(getattr(self, key)), key)
        sizes = stop_values(self.sizes)
        for key, stops in ("size_variance", sizes), ("color_variance", stop_values(self.colors)):
            count = len(getattr(self, key))
            if count not in (0, len(stops)):
                raise RasterizerError(f"{key}: expected one entry for each of the {len(stops)} stops, not {count}")
        if self.stop is not None and self.stop < self.start:
            raise RasterizerError(f"stop: {self.stop} is before the start, {self.start}; leave it out to never stop")
        _refuse_negative(self)
        if RUNTIMES[self.runtime] is NATIVE:
            for doubt in _doubts(self):
                warn(doubt)


def _refuse_negative(emitter: Emitter) -> None:
    for key, values in ("life", ends(emitter.life)), ("sizes", stop_values(emitter.sizes)):
        if RUNTIMES[emitter.runtime] is NATIVE and min(values) < 0:
            raise RasterizerError(f"{key}: {shown(getattr(emitter, key))} is out of range; it cannot be negative")


def _doubts(emitter: Emitter) -> Iterator[str]:
    """What is valid, but most likely not what was meant."""
    if any(emitter.area_size) and emitter.area == "none":
        yield 'area_size does nothing without an area, such as area = "uniform".'
    if any(emitter.wind) and not any(ends(emitter.damping)):
        yield "wind does nothing without damping, which brings particles to its velocity."
    for key in "direction", "spread":
        angles = values_of(getattr(emitter, key))
        if abs(angles[0]) > DEGREES_FROM or any(abs(angle) > DEGREES_FROM and angle % 5 == 0 for angle in angles):
            yield f"{key} seems to be in degrees; angles are radians, so a full turn is 6.283."


def with_birth_keys(emitter: Emitter, keys: Mapping[str, Any], allowed: Sequence[str]) -> Emitter:
    """A copy with some keys changed. Only those are checked, so it is quick."""
    changed = copy.copy(emitter)
    for key, value in keys.items():
        if key not in allowed:
            refuse_other_words([key])
            if key in Emitter.__struct_fields__:
                raise UnknownKeyword(f"{key}: it cannot be changed here. These can: {', '.join(allowed)}.")
            raise unknown("key", key, allowed)
        if isinstance(checked := read_key(Emitter, key, value), Keyframes) and key != "tints":
            raise RasterizerError(f"{key}: expected a plain value, not keyframes")
        msgspec.structs.force_setattr(changed, key, checked)
    if "tints" in keys:
        parse_colors(stop_values(changed.tints), "tints")
    _refuse_negative(changed)
    return changed


def ends(value: Range) -> Pair:
    return value if isinstance(value, tuple) else (value, value)


def stop_values(stops: tuple[Any, ...] | Stops) -> tuple[Any, ...]:
    return stops.values if isinstance(stops, Stops) else stops


def refuse_turning(emitter: Emitter, key: str, tables: Sequence[object]) -> None:
    """Those three keys move what is shown away from where it is simulated."""
    for other in "orbit", "tilt", "roll":
        if tables and any(ends(getattr(emitter, other))):
            raise RasterizerError(f"{key}: they cannot be used beside {other}; leave one out")
