"""The settings of one emitter, and the checks that let the simulation trust them."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from rasterizer.checks import Pair
from rasterizer.colors import parse_colors
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, choose_name, shown, within
from rasterizer.keyframes import Keyframes, is_keyframed, read_keyframes
from rasterizer.limits import MAX_PARTICLES

Range = float | Pair  # One value, or the ends between which each particle draws its own.
Colors = tuple[str | tuple[int | float, ...], ...]

LARGEST = 1e9  # Keeps every product in the kernels within float32.
MAX_RATE = 1e12  # Fills the largest pool in one step.
MAX_WARMUP = 3600
MAX_STOPS = 64


class Emitter(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How particles are born, move and look. Units are pixels, seconds and radians; y points down.

    A `Range` is one number or a pair, between which each particle draws its own value at birth. Keyframes count the
    scene's seconds, and act at birth.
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

    # Looks. Stops are evenly spaced over the life.
    sizes: tuple[float, ...] = (16.0,)  # The sprite's width.
    size_variance: tuple[float, ...] = ()  # For each stop, the half-width of a random change.
    size_variation: float = 0.0  # LÖVE's: how much of each end of `sizes` a particle may skip.
    scale: Range = 1.0  # Multiplies all of a particle's sizes.
    stretch: float = 0.0  # Lengthens the sprite by the distance that it covers in this time, and aligns it.
    colors: Colors = ("white",)
    color_variance: tuple[tuple[float, float, float, float], ...] = ()  # As `size_variance`; 1.0 is full.
    tints: Colors = ("white",)  # A gradient, of which each particle takes one point to multiply its colours by.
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

    def __post_init__(self) -> None:
        for key, kind in Emitter.__annotations__.items():
            with within(key):
                msgspec.structs.force_setattr(self, key, _checked(key, kind, getattr(self, key)))
        if (self.area == "image") != (self.area_texture is not None):
            raise RasterizerError('area_texture: it goes with area = "image"; give both or neither')
        if self.tint_by == "image" and self.area != "image":
            raise RasterizerError('tint_by: "image" needs area = "image" and an area_texture')
        for key in "colors", "tints":
            parse_colors(getattr(self, key), key)
        for key, stops in ("size_variance", self.sizes), ("color_variance", self.colors):
            if (count := len(getattr(self, key))) not in (0, len(stops)):
                raise RasterizerError(f"{key}: expected one entry for each of the {len(stops)} stops, not {count}")
        if self.stop is not None and self.stop < self.start:
            raise RasterizerError(f"stop: {self.stop} is before the start, {self.start}; leave it out to never stop")
        if self.runtime == "native" and min(*ends(self.life), *self.sizes) < 0:
            key = "life" if min(ends(self.life)) < 0 else "sizes"
            raise RasterizerError(f"{key}: {shown(getattr(self, key))} is out of range; it cannot be negative")
        for index, (before, after) in enumerate(pairwise(self.path), 1):
            if after[0] - before[0] < 1 / LARGEST:
                raise RasterizerError(f"path[{index}]: its time, {after[0]}, must be later than {before[0]}")


CHOICES = {
    "area": ("none", "uniform", "normal", "ellipse", "borderellipse", "borderrectangle", "image"),
    "tint_by": ("chance", "radius", "parent", "image"),
    "align": ("none", "motion", "launch"),
    "frame_by": ("life", "chance"),
    "insert": ("top", "bottom", "random"),
    "runtime": ("native", "cocos", "starling"),
}
LIMITS: dict[str, Pair] = {
    "rate": (0, MAX_RATE),
    "warmup": (0, MAX_WARMUP),
    "size_variation": (0, 1),
    "arms": (1, LARGEST),
    **dict.fromkeys(["pool", "per_death"], (0, MAX_PARTICLES)),
    **dict.fromkeys(["radius_bias", "turbulence_size", "orbit_falloff"], (0.001, LARGEST)),
    **dict.fromkeys(["bursts", "start", "area_size", "damping", "scale", "stretch", "frames"], (0, LARGEST)),
}
KEYFRAMED = {"rate": float, "direction": float, "spread": float, "speed": Range}  # With the type of each value.
KEYS_WITH_STOPS = "sizes", "colors", "tints"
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


def _checked(key: str, kind: Any, value: Any) -> Any:
    if key == "area_texture":
        if value is not None and not (isinstance(value, Texture) and (value.pixels[..., 3] > 0).any()):
            raise RasterizerError(f"expected a Texture that is not wholly clear, not {shown(value)}")
        return value
    if key in KEYFRAMED and is_keyframed(value):
        return read_keyframes(value, partial(_checked_value, key, KEYFRAMED[key]))
    if is_keyframed(value):
        raise RasterizerError(f"it takes no keyframes; of an emitter's keys, only {', '.join(KEYFRAMED)} do")
    return _checked_value(key, KEYFRAMED.get(key, kind), value)


def _checked_value(key: str, kind: Any, value: Any) -> Any:
    """Python callers bypass msgspec's checks, and write lists and arrays where the fields hold tuples."""
    try:
        plain = _plain_colors(value) if kind is Colors else _plain(value)
        is_one_color = kind is Colors and isinstance(plain, list) and plain and isinstance(plain[0], int | float)
        if key in KEYS_WITH_STOPS and (is_one_color or isinstance(plain, str | int | float)):
            plain = [plain]
        value = msgspec.convert(plain, kind)
    except (msgspec.ValidationError, OverflowError, RecursionError) as error:
        wanted = f"expected {FORMS[kind]}" if kind in FORMS else str(error)
        raise RasterizerError(f"{shown(value)} does not fit: {wanted}") from None
    if key in CHOICES:
        return choose_name(key, value, CHOICES[key])
    if key in KEYS_WITH_STOPS and not 1 <= len(value) <= MAX_STOPS:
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
