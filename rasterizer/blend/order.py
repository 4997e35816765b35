"""Whether the order of fragments matters under a blend state.

Two fragments are blended both ways round, as the target stores them and in real numbers. A difference is its own
evidence. The lack of one is not, so "independent" comes only from a proof. A function allows none, and its verdict says
that it was sampled.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from rasterizer.blend.equivalence import CHANNELS, Part
from rasterizer.blend.function import BlendFunction
from rasterizer.blend.proof import is_independent
from rasterizer.blend.state import BlendState, Channels, Factor, Op
from rasterizer.blend.text import BlendLike, as_blend
from rasterizer.blend.tracing import Rgba
from rasterizer.blend.traits import Blend
from rasterizer.blend.w3c import W3cMode
from rasterizer.checks import channel_letters, real_number
from rasterizer.errors import choose, within

Kind = Literal["independent", "rounding", "clamping", "dependent"]

FORMATS = {"rgba8": "rgba8", "rgbx8": "rgbx8", "rgba32f": "rgba32f", "bgra8": "rgba8", "bgrx8": "rgbx8"}
KEEP = Factor.ZERO, Factor.ONE, Op.ADD
FEW, MANY, MOST = 32, 2048, 65536  # Probes: to catch plain dependence, to tell the kinds apart, to find a rare witness.
NOISE = 1e-9  # Far above float64's error, and far below a level.
VISIBLE = 0.1  # A difference that anyone can see, which makes a witness good enough.


class Witness(NamedTuple):
    """RGBA in the target's units. `first` then `second` on `destination` differs from `second` then `first`."""

    destination: tuple[float, ...]
    first: tuple[float, ...]
    second: tuple[float, ...]


@dataclass(frozen=True)
class Verdict:
    """`independent`: the same result in any order. `rounding`: only rounding differs. `clamping`: it would commute
    but for the clamp. `dependent`: the equation itself does not commute."""

    kind: Kind
    witness: Witness | None


@dataclass(frozen=True)
class OrderVerdict(Verdict):
    """The worse of the verdicts on colour and on alpha."""

    color: Verdict
    alpha: Verdict
    is_sampled: bool = False  # The blend is a function, so "independent" only means that no example was found.


def order_verdict(
    blend: BlendLike, format: str = "rgba8", *, write_mask: str = "rgba", alpha_test: float | None = None
) -> OrderVerdict:
    """Whether order matters when every fragment is drawn with one blend.

    Args:
        blend: A blend, or its text. A W3C mode is taken with a straight source, on a premultiplied target.
        format: The target's, as for Framebuffer.
        write_mask: As for a batch.
        alpha_test: As for a batch.
    """
    with within("blend"):
        state = as_blend(blend)
    format = choose("format", format, FORMATS)
    written = set(channel_letters(write_mask))
    if alpha_test is not None:
        alpha_test = real_number("alpha_test", alpha_test, 0, 1)
    if alpha_test == 1 and format != "rgba32f":
        written = set()
    # A channel that is masked is kept, and the others see it so.
    state = _as_stored(_masked(state, bool(written - {"a"}), "a" in written), format)
    color, alpha = _judge(state, format, "color", alpha_test), _judge(state, format, "alpha", alpha_test)
    worse = max(color, alpha, key=lambda verdict: get_args(Kind).index(verdict.kind))
    return OrderVerdict(worse.kind, worse.witness, color, alpha, isinstance(state, BlendFunction))


def outcomes(state: Blend, format: str, witness: Witness) -> list[tuple[float, ...]]:
    """What the target holds after `first` then `second`, and after the reverse."""
    colors = np.array(witness) / (1 if format == "rgba32f" else 255)
    with np.errstate(all="ignore"):
        return [_in_units(color, format) for color in _both_ways(_as_stored(state, format), format, colors, "stored")]


def _masked(blend: Blend, writes_color: bool, writes_alpha: bool) -> Blend:
    if writes_color and writes_alpha:
        return blend
    if isinstance(blend, BlendState):
        color, alpha = blend._color if writes_color else KEEP, blend._alpha if writes_alpha else KEEP
        return BlendState(*color, *alpha, blend.constant)

    def masked(src: Rgba, dst: Rgba) -> Rgba:
        result = blend._program.run(src, dst)
        return *(result if writes_color else dst)[:3], (result if writes_alpha else dst)[3]

    return BlendFunction(masked)


def _as_stored(blend: Blend, format: str) -> Blend:
    if format == "rgba32f" or isinstance(blend, BlendFunction):
        return blend
    return replace(blend, constant=(255 * np.clip(blend.constant, 0, 1) + 0.5).astype(np.uint8))


def _valid_probes(blend: Blend, format: str, count: int) -> Channels:
    """The W3C's modes are defined from 0 to 1, and for a target whose colour is no more than its alpha."""
    probes = _probes(format, count)
    if isinstance(blend, W3cMode):
        probes = probes.clip(0, 1)
        probes[0] = np.minimum(probes[0], probes[0, :, 3:])
    return probes


def _is_settled(blend: Blend, format: str, part: Part, count: int) -> bool:
    """Whether finding no difference among so many probes means that there is none."""
    if isinstance(blend, BlendFunction):
        return count == MOST
    return all(is_independent(blend, format, index) for index in range(4)[CHANNELS[part]])


@lru_cache(maxsize=1024)
def _judge(state: Blend, format: str, part: Part, alpha_test: float | None) -> Verdict:
    def gaps(probes: Channels, arithmetic: Literal["stored", "clamped", "real"]) -> NDArray[np.float64]:
        results = _both_ways(state, format, probes, arithmetic)
        if format == "rgba32f":
            results[:, ~np.isfinite(results).all(axis=(0, 2))] = 0  # An overflow is no witness.
        if alpha_test is not None:  # A fragment that is dropped commutes with any other.
            results[:, (probes[1:, :, 3] <= alpha_test).any(axis=0)] = 0
        one, other = results[..., CHANNELS[part]].astype(np.float64)
        gap = abs(one - other)
        return np.asarray(np.where(gap > (0 if arithmetic == "stored" else NOISE * (1 + abs(one))), gap, 0).max(-1))

    for count in FEW, MANY, MOST:
        probes = _valid_probes(state, format, count)
        with np.errstate(all="ignore"):  # A huge constant overflows float32.
            stored = gaps(probes, "stored")
            if not stored.any() and _is_settled(state, format, part, count):
                return Verdict("independent", None)
            clamped = gaps(probes, "clamped") > 0
            real = clamped if format == "rgba32f" else gaps(probes, "real") > 0
        kind: Kind = "rounding" if not clamped.any() else "dependent" if real.any() else "clamping"
        if stored.any() and (kind == "dependent" or count >= MANY):
            telling = clamped & (real == (kind == "dependent"))
            best = np.argmax((stored > 0) * (1 + telling * np.minimum(stored, VISIBLE)))
            return Verdict(kind, Witness(*(_in_units(color, format) for color in probes[:, best])))
    return Verdict(kind, None)  # Neither proof nor example, as when a constant of one level all but erases a term.


def _both_ways(state: Blend, format: str, probes: Channels, arithmetic: str) -> Channels:
    is_float = format == "rgba32f"
    is_single = arithmetic == "stored" and (is_float or isinstance(state, BlendFunction))
    probes = probes.astype(np.float32 if is_single else np.float64)
    pixels = probes[[0, 0]]
    for sources in probes[[1, 2]], probes[[2, 1]]:
        pixels = state._blend(sources, pixels)
        if not is_float and arithmetic != "real":
            pixels = pixels.clip(0, 1)
        if not is_float and arithmetic == "stored":
            pixels = np.rint(255 * pixels) / 255
        if format == "rgbx8":
            pixels[..., 3] = 1
    return pixels


@cache
def _probes(format: str, count: int) -> Channels:
    """(3, count, 4): destinations and two sources, with those that are easiest to read first."""
    random, shape = np.random.default_rng(0), (3, count, 4)
    if format == "rgba32f":
        probes = random.integers(0, 11, shape) / 10
        probes[:, MANY // 2 :] = random.integers(-20, 31, shape)[:, MANY // 2 :] / 10
        probes[0, MANY:] *= 10.0 ** -random.integers(0, 38, shape[1:])[MANY:]  # As small as a tiny constant's terms.
        probes[:, 0] = (0.2, 0.4, 0.6, 1), (1, 0, 0, 0.5), (0, 0, 1, 0.5)
        return probes
    edges = random.choice([0, 1, 2, 127, 128, 253, 254, 255], shape)
    levels = np.where(random.random(shape) < 0.4, edges, random.integers(0, 256, shape))
    levels[:, :FEW] = 51 * random.integers(0, 6, (3, FEW, 4))
    levels[:, 0] = (51, 102, 153, 255), (255, 0, 0, 128), (0, 0, 255, 128)
    levels[levels.max(-1) == 1] = 0  # Typed back in, such a colour would be refused as ambiguous.
    if format == "rgbx8":
        levels[0, :, 3] = 255
    return levels / 255


def _in_units(color: Channels, format: str) -> tuple[float, ...]:
    if format == "rgba32f":
        return tuple(float(str(value)) for value in color.astype(np.float32))  # The shortest that reads back.
    return tuple(round(255 * value) for value in color.tolist())
