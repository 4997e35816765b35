"""The blend modes of W3C Compositing and Blending Level 1, which CSS and canvas use, composited source-over.

https://www.w3.org/TR/compositing-1/#blending

Each mode is the standard's function B of two straight colours: the backdrop b, and the source s.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import Any, NamedTuple

import numpy as np

from rasterizer.blend.function import BlendFunction
from rasterizer.blend.state import BlendState
from rasterizer.blend.tracing import Rgba
from rasterizer.blend.vocabulary import Engine, Spelling, look_up, name_of
from rasterizer.errors import RasterizerError

Rgb = Sequence[Any]


def _screen(b: Any, s: Any) -> Any:
    return b + s - b * s


def _hard_light(b: Any, s: Any) -> Any:
    return np.where(s <= 0.5, b * (2 * s), _screen(b, 2 * s - 1))


def _color_dodge(b: Any, s: Any) -> Any:
    return np.where(b <= 0, 0, np.where(s >= 1, 1, np.minimum(1, b / (1 - s))))


def _color_burn(b: Any, s: Any) -> Any:
    return np.where(b >= 1, 1, np.where(s <= 0, 0, 1 - np.minimum(1, (1 - b) / s)))


def _soft_light(b: Any, s: Any) -> Any:
    lifted = np.where(b <= 0.25, ((16 * b - 12) * b + 4) * b, np.sqrt(b))
    return b + (2 * s - 1) * np.where(s <= 0.5, b * (1 - b), lifted - b)


def _lum(color: Rgb) -> Any:
    return 0.3 * color[0] + 0.59 * color[1] + 0.11 * color[2]


def _sat(color: Rgb) -> Any:
    return reduce(np.maximum, color) - reduce(np.minimum, color)


def _set_sat(color: Rgb, sat: Any) -> Rgb:
    scale = np.where(_sat(color) > 0, sat / _sat(color), 0)
    return [(channel - reduce(np.minimum, color)) * scale for channel in color]


def _set_lum(color: Rgb, lum: Any) -> Rgb:
    """What leaves 0 to 1 is pulled in towards the grey. Comparing with that too keeps rounding from making 0 / 0."""
    color = [channel + (lum - _lum(color)) for channel in color]
    least, most = reduce(np.minimum, color), reduce(np.maximum, color)
    pull = np.where((least < 0) & (least < lum), lum / (lum - least), 1)
    pull = pull * np.where((most > 1) & (most > lum), (1 - lum) / (most - lum), 1)
    return [lum + (channel - lum) * np.maximum(pull, 0) for channel in color]


class Mode(NamedTuple):
    mix: Callable[[Any, Any], Any]
    formula: str
    is_separable: bool = True  # It takes one channel at a time, and not whole colours.


MODES = {
    "normal": Mode(lambda b, s: s, "s"),
    "multiply": Mode(lambda b, s: b * s, "b * s"),
    "screen": Mode(_screen, "b + s - b * s"),
    "overlay": Mode(lambda b, s: _hard_light(s, b), "2 * b * s where b <= 0.5, else 1 - 2 * (1 - b) * (1 - s)"),
    "darken": Mode(np.minimum, "min(b, s)"),
    "lighten": Mode(np.maximum, "max(b, s)"),
    "color-dodge": Mode(_color_dodge, "min(1, b / (1 - s))"),
    "color-burn": Mode(_color_burn, "1 - min(1, (1 - b) / s)"),
    "hard-light": Mode(_hard_light, "2 * b * s where s <= 0.5, else 1 - 2 * (1 - b) * (1 - s)"),
    "soft-light": Mode(_soft_light, "b + (2 * s - 1) * (b - b * b where s <= 0.5, else about sqrt(b) - b)"),
    "difference": Mode(lambda b, s: abs(b - s), "abs(b - s)"),
    "exclusion": Mode(lambda b, s: b + s - 2 * b * s, "b + s - 2 * b * s"),
    "hue": Mode(lambda b, s: _set_lum(_set_sat(s, _sat(b)), _lum(b)), "b, with the hue of s", False),
    "saturation": Mode(lambda b, s: _set_lum(_set_sat(b, _sat(s)), _lum(b)), "b, with the saturation of s", False),
    "color": Mode(lambda b, s: _set_lum(s, _lum(b)), "s, with the luminosity of b", False),
    "luminosity": Mode(lambda b, s: _set_lum(b, _lum(s)), "b, with the luminosity of s", False),
}


def _straight(color: Rgb, alpha: Any) -> Rgb:
    return [np.where(alpha > 0, channel / alpha, 0) for channel in color]


def _composited(mode: Mode, is_source_premultiplied: bool, is_target_premultiplied: bool, src: Rgba, dst: Rgba) -> Rgba:
    """Source-over, plus what the mode changes where both cover. So light with no alpha, a glow, is still added."""
    cover, below = np.clip(src[3], 0, 1), np.clip(dst[3], 0, 1)
    source = _straight(src[:3], cover) if is_source_premultiplied else src[:3]
    backdrop = _straight(dst[:3], below) if is_target_premultiplied else dst[:3]
    mixed = map(mode.mix, backdrop, source) if mode.is_separable else mode.mix(backdrop, source)
    kept = 1 - cover if is_target_premultiplied else (1 - cover) * below
    alpha = cover + (1 - cover) * below
    color = []
    for stored, under, s, m in zip(src[:3], dst[:3], source, mixed, strict=True):
        if is_source_premultiplied:
            color.append(stored + under * kept + cover * below * (m - s))
        else:
            color.append(under * kept + cover * (s * (1 - below) + m * below))
    if not is_target_premultiplied:
        color = [np.where(alpha > 0, channel / alpha, old) for channel, old in zip(color, dst[:3], strict=True)]
    return *color, alpha


class W3cMode(BlendFunction):
    """Its own `apply` takes the defaults: a straight source, and a premultiplied target."""

    def __init__(self, name: str) -> None:
        super().__init__(partial(_composited, MODES[name], False, True))
        self._name = f"w3c:{name}"

    def _for_alphas(self, is_source_premultiplied: bool, is_target_premultiplied: bool) -> BlendFunction:
        return _variant(mode_name(self), is_source_premultiplied, is_target_premultiplied)


@cache
def _variant(name: str, is_source_premultiplied: bool, is_target_premultiplied: bool) -> BlendFunction:
    return BlendFunction(partial(_composited, MODES[name], is_source_premultiplied, is_target_premultiplied))


def mode_name(mode: W3cMode) -> str:
    return repr(mode).removeprefix("w3c:")


def css_for(name: str) -> Spelling:
    return Spelling(f"mix-blend-mode: {name};", f"w3c:{name}")


# The modes that factors can say, where both sides are premultiplied.
AS_STATES = {
    "normal": BlendState("one", "one_minus_src_alpha"),
    "screen": BlendState("one", "one_minus_src_color"),
    "exclusion": BlendState("one_minus_dst_color", "one_minus_src_color", "add", "one", "one_minus_src_alpha"),
}


def _parse(words: list[str]) -> W3cMode:
    if ",".join(words).lower() in ("lighter", "plus-lighter"):
        raise RasterizerError(f'{words[0]} is not one of the 16 modes. It adds light, as "additive" does.')
    return W3cMode(look_up("W3C mode", ",".join(words), {name: name for name in MODES} | {"source-over": "normal"}))


def _spell(state: BlendState) -> Spelling:
    name = name_of(state, AS_STATES)
    if name is None:
        raise RasterizerError("It has named modes only.")
    return css_for(name)._replace(note="That is for a premultiplied source.")


ENGINE = Engine("CSS and canvas", AS_STATES, _parse, _spell)
