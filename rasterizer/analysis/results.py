"""What a capture finds. Each result prints as its command does, and `to_dict` gives that command's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, NamedTuple

from rasterizer.aliases import Array
from rasterizer.analysis import wording
from rasterizer.analysis.difference import Difference, Gap
from rasterizer.blend.traits import Blend
from rasterizer.compose.passes import FRAME, Draw

Color = tuple[float, ...]


class Place(NamedTuple):
    layer: str
    x: int
    y: int


@dataclass(frozen=True)
class Fragment:
    """Colours are RGBA in the target's units: integers to 255, or floats. A mean of samples has no draw."""

    draw: int | None
    primitive: int | None
    blend: Blend | None
    before: Color
    source: Color
    after: Color
    name: str = ""
    coverage: float = 1.0  # The share of the pixel that a smooth shape covers.
    layer: str = FRAME
    x: int = 0
    y: int = 0
    subframe: int | None = 0
    samples: Place | None = None  # Where its texture is a layer: the nearest pixel of that.
    caller: str = ""  # See `Draw`.
    code: str = ""
    call: str = ""  # For another library's call: which, and its x, y, w and h.
    rect: tuple[int, int, int, int] | None = None


class History(list[Fragment]):
    """The fragments at one pixel, in order, each after those that made the pixel which it samples."""

    def __init__(
        self, fragments: list[Fragment], frame: int | None, x: int, y: int, value: Color, saved: Color
    ) -> None:
        super().__init__(fragments)
        self.frame, self.x, self.y, self.value, self.saved = frame, x, y, value, saved

    def to_dict(self) -> dict[str, Any]:
        return dict(_plain({**vars(self), "fragments": self}))

    def __str__(self) -> str:
        return wording.as_text(wording.pixel_summary(facts := self.to_dict()), wording.pixel_tables(facts))


@dataclass(frozen=True, eq=False)
class Remedies:
    sorted_by: str
    distances: dict[str, Gap]  # From the sorted picture, with each remedy.


@dataclass(frozen=True, eq=False)
class DrawOrder(Gap):
    """What reordering this draw alone does. Draws of one name, layer and blend, as from a loop, count as one."""

    name: str
    layer: str
    primitives: int
    blend: str
    verdict: str
    moved: Gap | None  # If it came first or last in its layer.
    remedies: Remedies | None
    is_sampled: bool = False  # The verdict is on a function, and not proven.
    is_sorted: bool = False  # Its order is chosen, and not left to how its primitives come.


@dataclass(frozen=True, eq=False)
class Group(Gap):
    """How far these draws are, each sorted by depth alone, from being sorted together."""

    layer: str
    draws: list[str]


class Local(NamedTuple):
    """What reordering does while each row of draws keeps its places among the others."""

    heatmap: Array
    furthest_order: str
    furthest: Array


@dataclass(frozen=True, eq=False)
class Order(Difference):
    frame: int | None
    size: tuple[int, int]
    shuffles: int
    across: bool
    worst_pixel: tuple[int, int] | None
    furthest_order: str
    within: Gap
    unsorted: Gap  # The whole again, and `within`, while sorted draws stay sorted.
    unsorted_within: Gap
    groups: list[Group]
    draws: list[DrawOrder]
    submitted: Array = field(repr=False)  # Both pictures are as they would be saved.
    furthest: Array = field(repr=False)
    local: Local = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return dict(_plain(self))

    def __str__(self) -> str:
        return wording.as_text(wording.order_summary(facts := self.to_dict()), wording.order_tables(facts))


DrawKey = tuple[str, int, str]


def draw_key(layer: str, draw: Draw) -> DrawKey:
    """What a draw is known by in every sub-frame."""
    return layer, draw.number, draw.name


class Cost(NamedTuple):
    seconds: float
    fragments: int


@dataclass(frozen=True)
class DrawProfile:
    name: str
    layer: str
    primitives: int
    fragments: int
    seconds: float
    fragments_per_second: float
    unchanged: float  # The share of its fragments that left their pixel as it was.
    path: str
    routes: dict[str, int]
    is_kept: bool = False  # It is the same as in the frame before, and so is not drawn.
    skipped: float = 0.0  # The share of its target where the layer that it shows is empty.


@dataclass(frozen=True, eq=False)
class Profile:
    frame: int | None
    size: tuple[int, int]
    stages: dict[str, float]
    seconds: float
    seek_seconds: float
    threads: list[float]
    balance: float
    peak_memory: int | None
    fragments: int
    draws: list[DrawProfile]
    overdraw: dict[str, dict[str, float]]  # The mean and the max in each layer.
    picture: Array = field(repr=False)
    counts: dict[str, Array] = field(repr=False)  # Of fragments in each layer, at its own size.
    trace: dict[str, Any] = field(repr=False)
    costs: dict[DrawKey, Cost] = field(repr=False)  # Of each draw apart.

    def to_dict(self) -> dict[str, Any]:
        return dict(_plain(self))

    def __str__(self) -> str:
        return wording.as_text(wording.profile_summary(facts := self.to_dict()), wording.profile_tables(facts))


def _plain(value: Any) -> Any:
    """As JSON has it. Pictures are left out."""
    if isinstance(value, Blend):
        return wording.blend_name(value)
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value) if each.repr}
    if isinstance(value, Mapping | Place):
        return {key: _plain(item) for key, item in (value._asdict() if isinstance(value, Place) else value).items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
