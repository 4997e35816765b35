"""The settings of one emitter, and the checks that let the simulation trust them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from rasterizer.aliases import Pair
from rasterizer.checks import folded, real_number
from rasterizer.colors import parse_colors
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose_name, shown, unknown, within
from rasterizer.keyframes import EASES, Keyframes, is_keyframed, read_keyframes
from rasterizer.limits import MAX_PARTICLES, MAX_STOPS
from rasterizer.particles.births import AREAS
from rasterizer.particles.runtimes import NATIVE, RUNTIMES
from rasterizer.particles.surroundings import LARGEST, read_attractors, read_obstacles

Range = float | Pair  # One value, or the ends between which each particle draws its own.
Colors = tuple[str | tuple[int | float, ...], ...]

MAX_RATE = 1e12  # Fills the largest pool in one step.
MAX_WARMUP = 3600


@dataclass(frozen=True)
class Stops:
    """Values at given shares of the life, from `{stops = [[share, value], ...], ease = ...}`."""

    shares: tuple[float, ...]
    values: tuple[Any, ...]
    ease: str


class Emitter(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How particles are born, move and look. Units are pixels, seconds and radians; y points down.

    A `Range` is one number or a pair, between which each particle draws its own value at birth. Keyframes count the
    scene's seconds, and act at birth. Each key is explained beside its field below, and in docs/particles.md.

    Example:
        Emitter(rate=200, spread=6.283, speed=(40, 160), acceleration=(0, 400), colors=["gold", "#f000"])
    """

    # When. Times are on the emitter's own clock, which reads `warmup` at time 0.
    rate: float | Keyframes = 0.0  # Particles a second; with a parent, from each of its living particles.
    bursts: tuple[tuple[float, int], ...] = ()  # (time, count)
    per_death: int = 0  # Particles born where each of the parent's dies.
    start: float = 0.0  # `rate` and `per_death` act from `start` until `stop`.
    stop: float | None = None
    warmup: float = 0.0
    pool: int | None = None  # The most alive at once.
    life: Range = 1.0

    # Where.
    position: Pair = (0.0, 0.0)  # With a parent, an offset from its particle.
    path: tuple[tuple[float, float, float], ...] = ()  # Keyframes (time, x, y), added to `position`.
    path_loop: bool = False
    path_smooth: bool = False
    area: str = "none"
    area_size: Pair = (0.0, 0.0)  # Half-widths; standard deviations for "normal".
    area_angle: float = 0.0
    area_relative: bool = False  # Directions are measured from the way out of the area's centre.
    radius: Range = 0.0  # How far along its direction a particle is born.
    radius_bias: float = 1.0  # Above 1, radii crowd towards the first end of the range.
    depth: Range = 0.0  # Larger is farther.

    # Launch.
    direction: float | Keyframes = 0.0
    spread: float | Keyframes = 0.0  # The full width.
    arms: int = 1  # Copies of the direction, evenly spaced round the circle.
    twist: float = 0.0  # Added to the direction for each doubling of the radius.
    speed: Range | Keyframes = 0.0
    spherical: bool = False  # Foreshorten speeds as if particles also flew towards and away from the viewer.
    inherit: float = 0.0  # The share of the path's or the parent particle's velocity.
    end_radius: Range | None = None  # Adds the speed that reaches this radius at death.

    # Motion.
    acceleration: tuple[Range, Range] = (0.0, 0.0)
    radial_acceleration: Range = 0.0
    tangential_acceleration: Range = 0.0
    damping: Range = 0.0
    wind: Pair = (0.0, 0.0)  # The velocity that damping tends to.
    turbulence: float = 0.0  # The typical acceleration in a field of eddies.
    turbulence_size: float = 100.0
    turbulence_rate: float = 0.25  # How often a second the eddies change.
    orbit: Range = 0.0  # Turns the whole motion about the origin.
    orbit_falloff: float | None = None  # The distance at which `orbit` is halved.
    tilt: float = 0.0  # Leans the top of the plane of motion away from the viewer.
    roll: float = 0.0  # Then turns it on the screen.
    depth_speed: Range = 0.0

    # Looks. A list of stops is evenly spaced over the life.
    sizes: tuple[float, ...] | Stops = (16.0,)  # The sprite's width.
    size_variance: tuple[float, ...] = ()  # For each stop, the half-width of a random change.
    size_variation: float = 0.0  # LÖVE's: how much of each end of `sizes` a particle may skip.
    scale: Range = 1.0  # Multiplies all of a particle's sizes.
    stretch: float = 0.0  # Lengthens the sprite by the distance that it covers in this time, and aligns it.
    colors: Colors | Stops = ("white",)
    color_variance: tuple[tuple[float, float, float, float], ...] = ()  # As `size_variance`; 1.0 is full.
    tints: Colors | Stops = ("white",)  # A gradient, of which each particle takes one point to multiply its colours by.
    tint_by: str = "chance"
    premultiply: bool = False  # Multiply each colour by its alpha.
    rotation: Range = 0.0
    end_rotation: Range | None = None
    spin: Range = 0.0
    end_spin: Range | None = None
    spin_variation: float = 0.0  # LÖVE's: each end's spin varies by this share of the other's.
    align: str = "none"
    anchor: Pair = (0.5, 0.5)
    frames: tuple[int | str, ...] = ()  # An atlas's frames, played once over the life; by default, all.
    frame_by: str = "life"
    insert: str = "top"
    runtime: str = "native"  # Effect files have the pool, timing and sprites of "cocos" or "starling".
    area_texture: Any = None  # For the area "image": the Texture on whose texels particles are born.
    alphas: tuple[float, ...] | Stops = ()  # Stops that multiply the colours' alpha.

    # Surroundings, in the coordinates of `position`.
    obstacles: tuple[Mapping[str, Any], ...] = ()  # Each has a rect, a circle, a line or a mask.
    bounce: float = 0.5  # The share of speed that is kept across a surface.
    friction: float = 0.0  # The share that is lost along it, at each hit.
    on_hit: str = "bounce"  # Or "die".
    attractors: tuple[Mapping[str, Any], ...] = ()  # Each has a position, a strength, and perhaps a radius.
    braking: Range = 0.0  # Taken off the speed each second, until it is 0.

    def __post_init__(self) -> None:
        for key, kind in Emitter.__annotations__.items():
            msgspec.structs.force_setattr(self, key, _checked(key, kind, getattr(self, key)))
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
        if RUNTIMES[self.runtime] is NATIVE and min(*ends(self.life), *sizes) < 0:
            key = "life" if min(ends(self.life)) < 0 else "sizes"
            raise RasterizerError(f"{key}: {shown(getattr(self, key))} is out of range; it cannot be negative")
        for index, (before, after) in enumerate(pairwise(self.path), 1):
            if after[0] - before[0] < 1 / LARGEST:
                raise RasterizerError(f"path[{index}]: its time, {after[0]}, must be later than {before[0]}")


CHOICES = {
    "area": AREAS,
    "tint_by": ("chance", "radius", "parent", "image"),
    "align": ("none", "motion", "launch"),
    "frame_by": ("life", "chance"),
    "insert": ("top", "bottom", "random"),
    "runtime": tuple(RUNTIMES),
    "on_hit": ("bounce", "die"),
}
LIMITS: dict[str, Pair] = {
    "rate": (0, MAX_RATE),
    "warmup": (0, MAX_WARMUP),
    **dict.fromkeys(["size_variation", "alphas", "bounce", "friction"], (0, 1)),
    "arms": (1, LARGEST),
    **dict.fromkeys(["pool", "per_death"], (0, MAX_PARTICLES)),
    **dict.fromkeys(["radius_bias", "turbulence_size", "orbit_falloff"], (0.001, LARGEST)),
    **dict.fromkeys(["bursts", "start", "area_size", "damping", "braking", "scale", "stretch", "frames"], (0, LARGEST)),
}
KEYFRAMED = {"rate": float, "direction": float, "spread": float, "speed": Range}  # With the type of each value.
KEYS_WITH_STOPS = {"sizes": tuple[float, ...], "colors": Colors, "tints": Colors, "alphas": tuple[float, ...]}
READERS = {"obstacles": read_obstacles, "attractors": read_attractors}
FORMS: dict[Any, str] = {
    Range: "a number or a pair (low, high)",
    Range | None: "a number or a pair (low, high)",
    Pair: "a pair (x, y)",
    tuple[Range, Range]: "a pair (x, y), each a number or a pair (low, high)",
    tuple[float, ...]: "a list of numbers",
    tuple[tuple[float, int], ...]: "a list of (time, whole count)",
    tuple[tuple[float, float, float], ...]: "a list of (time, x, y)",
    Colors: "a list of colours",
}


def ends(value: Range) -> Pair:
    return value if isinstance(value, tuple) else (value, value)


def stop_values(stops: tuple[Any, ...] | Stops) -> tuple[Any, ...]:
    return stops.values if isinstance(stops, Stops) else stops


def refuse_turning(emitter: Emitter, key: str, tables: Sequence[object]) -> None:
    """Those three keys move what is shown away from where it is simulated."""
    for other in "orbit", "tilt", "roll":
        if tables and any(ends(getattr(emitter, other))):
            raise RasterizerError(f"{key}: they cannot be used beside {other}; leave one out")


def _checked(key: str, kind: Any, value: Any) -> Any:
    if key in READERS:
        return READERS[key](value)
    with within(key):
        return _checked_key(key, kind, value)


def _checked_key(key: str, kind: Any, value: Any) -> Any:
    if key in KEYS_WITH_STOPS:
        is_timed = isinstance(value, Stops) or (isinstance(value, Mapping) and "keyframes" not in value)
        if is_timed:
            return _checked_stops(key, value)
        kind = KEYS_WITH_STOPS[key]
    if key == "area_texture":
        if value is not None and not (isinstance(value, Texture) and (value.pixels[..., 3] > 0).any()):
            raise RasterizerError(f"expected a Texture that is not wholly clear, not {shown(value)}")
        return value
    if key in KEYFRAMED and is_keyframed(value):
        return read_keyframes(value, partial(_checked_value, key, KEYFRAMED[key]))
    if is_keyframed(value):
        raise RasterizerError(f"it takes no keyframes; of an emitter's keys, only {', '.join(KEYFRAMED)} do")
    return _checked_value(key, KEYFRAMED.get(key, kind), value)


def _checked_stops(key: str, written: Mapping[str, Any] | Stops) -> Stops:
    if isinstance(written, Stops):
        written = {"stops": list(zip(written.shares, written.values, strict=True)), "ease": written.ease}
    table = folded(written)
    for name in table.keys() - {"stops", "ease"}:
        raise unknown("key", name, ["stops", "ease"])
    rows: Any = table.get("stops")
    rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
    is_list = isinstance(rows, list | tuple) and len(rows) > 0
    if not (is_list and all(isinstance(row, list | tuple) and len(row) == 2 for row in rows)):
        raise RasterizerError(f"stops: expected a list of [share of the life, value], not {shown(rows)}")
    shares = [real_number(f"stops[{index}]", share, 0, 1) for index, (share, _) in enumerate(rows)]
    if shares != sorted(shares):
        raise RasterizerError(f"stops: their shares of the life must rise, not {shown(shares)}")
    values = _checked_value(key, KEYS_WITH_STOPS[key], [value for _, value in rows])
    if len(values) != len(shares):
        raise RasterizerError(f"stops: expected one colour for each, not {shown(rows)}")
    with within("ease"):
        return Stops(tuple(shares), values, choose_name("ease", table.get("ease", "linear"), EASES))


def _checked_value(key: str, kind: Any, value: Any) -> Any:
    """Python callers bypass msgspec's checks, and write lists and arrays where the fields hold tuples."""
    try:
        plain = _plain_colors(value) if kind is Colors else _whole_where_possible(_plain(value))
        is_one_color = kind is Colors and isinstance(plain, list) and plain and isinstance(plain[0], int | float)
        if key in KEYS_WITH_STOPS and (is_one_color or isinstance(plain, str | int | float)):
            plain = [plain]
        value = msgspec.convert(plain, kind)
    except (msgspec.ValidationError, OverflowError, RecursionError) as error:
        wanted = f"expected {FORMS[kind]}" if kind in FORMS else str(error)
        raise RasterizerError(f"{shown(value)} does not fit: {wanted}") from None
    if key in CHOICES:
        return choose_name(key, value, CHOICES[key])
    least_stops = 0 if key == "alphas" else 1
    if key in KEYS_WITH_STOPS and not least_stops <= len(value) <= MAX_STOPS:
        raise RasterizerError(f"expected 1 to {MAX_STOPS} stops, not {len(value)}")
    low, high = LIMITS.get(key, (-LARGEST, LARGEST))
    for number in _numbers(value):
        if not low <= number <= high:
            raise RasterizerError(f"{shown(number)} is out of range; it must be from {low:,.13g} to {high:,.13g}")
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    is_sequence = isinstance(value, list | tuple) or hasattr(value, "xy")  # The second is pygame's Vector2.
    return [_plain(item) for item in value] if is_sequence else value


def _whole_where_possible(value: Any) -> Any:
    """So that a count may be written 3e6. Where a float is wanted, msgspec makes it one again."""
    if isinstance(value, list):
        return [_whole_where_possible(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def _plain_colors(value: Any) -> Any:
    """An array's type says what its numbers mean, which a list of them would forget. So bytes become CSS text."""
    if isinstance(value, list | tuple):
        return [_plain_colors(item) for item in value]
    if (isinstance(value, np.ndarray) and value.dtype.kind in "iu") or hasattr(value, "a"):
        colors = parse_colors(value, "the value").reshape(-1, 4)
        if colors[:, :3].max(initial=0) <= 1 or not isinstance(value, np.ndarray):
            texts = [f"#{color.tobytes().hex()}" for color in colors]
            return texts if np.ndim(value) > 1 else texts[0]
    return _plain(value)


def _numbers(value: Any) -> Iterator[float]:
    if isinstance(value, tuple):
        for item in value:
            yield from _numbers(item)
    elif isinstance(value, int | float):
        yield value
