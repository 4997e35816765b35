"""A scene's particles in a running game, as any number of copies."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

from rasterizer.aliases import Array, Pair
from rasterizer.checks import flag, real_number, whole_number
from rasterizer.colors import parse_color
from rasterizer.draw.batch import Batch, checked_transform, transformed
from rasterizer.draw.plan.transform import IDENTITY
from rasterizer.draw.texture import Texture
from rasterizer.errors import RasterizerError, shown, suggesting, warn
from rasterizer.files.paths import PathLike
from rasterizer.keyframes import Keyframes
from rasterizer.keys import FAR, lookup, point
from rasterizer.limits import MAX_PARTICLES
from rasterizer.particles.crowd import joined
from rasterizer.particles.placing import POSE
from rasterizer.particles.recipe import MAX_SECONDS
from rasterizer.particles.saving import Live, Locked
from rasterizer.particles.simulation import MOMENTS_PER_STEP
from rasterizer.scene.copies import Part
from rasterizer.scene.description import Description, DrawDescription, draw_seed
from rasterizer.scene.player import Player
from rasterizer.scene.scene import Scene, description_of

STEPS_BETWEEN_SWEEPS = 64  # So that a long update does not step copies that are over.


class LiveScene(Live, Locked):
    """A scene's particles, played as often and wherever a game likes.

        booms = LiveScene("boom.toml")
        booms.spawn(enemy.center, zoom=1.5)
        booms.update(dt)
        screen.draw(*booms.batches(offset=-camera))

    Args:
        scene: A Scene, or whatever `Scene.load` takes.
        draws: The names of the draws of particles to play. By default all, with a warning of what else the scene has.
        origin: The point of the scene that lands on a copy's position: its middle, or an effect file's emitter.
        seed: Another gives other chances to the copies that have no seed of their own.
    """

    @suggesting
    def __init__(
        self,
        scene: Scene | PathLike,
        *,
        draws: Sequence[str] | None = None,
        origin: ArrayLike | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__()
        self._seed = whole_number("seed", seed)
        description = description_of(scene if isinstance(scene, Scene) else Scene.load(scene))
        middle = description.keys.size[0] / 2, description.keys.size[1] / 2
        if description.is_effect:  # It plays at its own size, and not as it was fitted into a picture.
            (only,) = description.draws
            only = only._replace(keys=replace(only.keys, zoom=1.0, offset=(0.0, 0.0)))
            description, middle = description._replace(draws=[only]), only.options["emitter"].position
        centre = middle if origin is None else point("origin", origin)
        played = _played(description, draws)
        description = _with_layers_as_textures(description, played)
        parts: dict[str | None, Part] = {}
        for draw in _with_parents(description, played):
            parts[draw.keys.name] = Part(description, draw, parts.get(draw.options.get("parent")), centre)
        self._parts = list(parts.values())
        self._shown = [part for name, part in parts.items() if name in played]
        self._rate = description.keys.step_rate
        self._first_step = -max(part.crowd.schedule.warmup for part in self._parts) - 1
        self._most_alive = sum(part.recipe.most_alive for part in self._parts)
        self._poses = np.zeros(0, POSE)
        self._waiting: list[tuple[tuple[Any, ...], int]] = []  # Rows and seeds. They are taken in all at once.
        self._spawned, self._seconds, self._is_settled = 0, 0.0, True

    @suggesting
    def spawn(
        self,
        position: ArrayLike,
        *,
        zoom: float = 1,
        angle: float = 0,
        tint: Any = "white",
        seed: int | None = None,
        attached: bool = False,
    ) -> "LiveCopy":
        """Start a copy at its time 0.

        Args:
            position: Where the scene's origin lands.
            zoom: It scales the whole picture.
            angle: It turns the whole picture, gravity and all. In radians, clockwise.
            tint: A colour that multiplies the particles'. Its alpha fades them.
            seed: With one, it has the particles of the scene with that seed. Without, each copy differs.
            attached: The living follow when it is moved or turned, and not only births.
        """
        pair, angle = point("position", position), real_number("angle", angle, -FAR, FAR)
        zoom = real_number("zoom", zoom, 0, FAR)
        color = (1.0, 1.0, 1.0, 1.0) if type(tint) is str and tint == "white" else parse_color(tint, "tint")
        attached, seed = flag("attached", attached), seed if seed is None else whole_number("seed", seed)
        with self._lock:
            if (most := (len(self._poses) + len(self._waiting) + 1) * self._most_alive) > MAX_PARTICLES:
                raise RasterizerError(
                    f"up to {most:,.0f} particles would be alive at once; the limit is {MAX_PARTICLES:,}. "
                    "Stop or kill some copies."
                )
            serial = self._spawned = self._spawned + 1
            now = 0.0, *pair, angle
            row = serial, self._seconds, self._first_step, *now, *now, math.cos(angle), math.sin(angle), zoom, *color
            seed = draw_seed(self._seed, serial) if seed is None else seed
            self._waiting.append(((*row, attached, True, False), seed))
            self._is_settled = False
        return LiveCopy(self, serial, pair, angle)

    def update(self, seconds: float) -> None:
        """Let that many `seconds` pass, from 0 up."""
        seconds = real_number("seconds", seconds, 0, MAX_SECONDS)
        with self._changing():
            self._take_in()
            self._seconds += seconds
            poses = self._poses
            steps = (self._seconds - poses["spawned"]) * self._rate
            poses["moment"] = np.rint(steps * MOMENTS_PER_STEP) / MOMENTS_PER_STEP
            self._catch_up()
            if seconds:
                for name in "moment", "x", "y", "angle":
                    self._poses[f"last_{name}"] = self._poses[name]

    @suggesting
    def batches(self, *, angle: float = 0, zoom: float = 1, offset: ArrayLike = (0, 0)) -> list[Batch]:
        """One batch for each draw, with the particles of every copy. The keywords are those of `Batch.transformed`."""
        view = checked_transform(angle, zoom, offset)
        with self._lock:
            self._settle()
            batches = [part.batch(self._poses) for part in self._shown]
        return batches if view == IDENTITY else [transformed(batch, view) for batch in batches]

    def clear(self) -> None:
        """Kill every copy."""
        with self._lock:
            self._poses, self._waiting = self._poses[:0], []
            for part in self._parts:
                part.clear()

    def __len__(self) -> int:
        with self._lock:
            self._settle()
            return len(self._poses)

    def __repr__(self) -> str:
        return f"<LiveScene: {len(self):,} copies>"

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            try:
                yield
            except BaseException:  # After Ctrl-C, the pools and the table of copies may not agree.
                self.clear()
                raise

    def _take_in(self) -> None:
        if self._waiting:
            rows, seeds = map(list, zip(*self._waiting, strict=True))
            self._poses, self._waiting = joined(self._poses, np.array(rows, POSE)), []
            for part in self._parts:
                part.add(seeds)

    def _settle(self) -> None:
        if not self._is_settled:
            with self._changing():
                self._take_in()
                self._catch_up()

    def _catch_up(self) -> None:
        for steps in count():
            if not (is_behind := self._poses["step"] < self._poses["moment"]).any():
                break
            self._poses["step"] += is_behind
            for part in self._parts:
                part.advance(self._poses, is_behind)
            if steps % STEPS_BETWEEN_SWEEPS == STEPS_BETWEEN_SWEEPS - 1:
                self._drop_finished()
        for part in () if steps else self._parts:
            part.place_newborn(self._poses)
        self._drop_finished()
        self._is_settled = True

    def _drop_finished(self) -> None:
        poses = self._poses
        steps_back, is_kept = np.maximum(poses["step"] - poses["moment"], 0), np.zeros(len(poses), bool)
        for part in self._parts:
            is_kept |= part.crowd.has_particles(steps_back)
            if is_kept.all():
                break
            is_spent = part.crowd.schedule.is_spent(poses["step"], part.parent is not None)
            is_kept |= (poses["is_emitting"] != 0) & ~is_spent
        if not (is_kept := is_kept & (poses["is_killed"] == 0)).all():
            self._poses = poses[is_kept]
            for part in self._parts:
                part.keep(is_kept)

    def _row(self, serial: int) -> Array:
        """A view of that copy's row of the table, which is empty once the copy has finished."""
        self._take_in()
        first, stop = np.searchsorted(self._poses["serial"], [serial, serial + 1])
        return self._poses[first:stop]

    def _move(self, serial: int, position: Pair, angle: float) -> None:
        with self._changing():
            for pose in self._row(serial):
                pose["x"], pose["y"], pose["angle"] = *position, angle
                pose["cos"], pose["sin"] = math.cos(angle), math.sin(angle)
                pose["last_angle"] = angle - math.remainder(angle - pose["last_angle"], math.tau)  # The shorter way.
                if not pose["moment"]:  # Until its first update, a move leaves no trail.
                    pose["last_x"], pose["last_y"], pose["last_angle"] = *position, angle

    def _stop(self, serial: int) -> None:
        with self._changing():
            self._settle()
            if len(row := self._row(serial)):
                row["is_emitting"], self._is_settled = False, False
                index = int(np.searchsorted(self._poses["serial"], serial))
                for part in self._parts:
                    part.crowd.drop_unborn(index, row["step"][0] - row["moment"][0])


class LiveCopy:
    """One playing of a LiveScene, as `spawn` gives it. A game need not keep it."""

    __slots__ = "_angle", "_position", "_scene", "_serial"

    def __init__(self, scene: LiveScene, serial: int, position: Pair, angle: float) -> None:
        self._scene, self._serial, self._position, self._angle = scene, serial, position, angle

    @property
    def position(self) -> Pair:
        """Births follow it. The living follow only if it is attached."""
        return self._position

    @position.setter
    def position(self, position: ArrayLike) -> None:
        self._position = point("position", position)
        self._scene._move(self._serial, self._position, self._angle)

    @property
    def angle(self) -> float:
        """The same for its turn, in radians."""
        return self._angle

    @angle.setter
    def angle(self, angle: float) -> None:
        self._angle = real_number("angle", angle, -FAR, FAR)
        self._scene._move(self._serial, self._position, self._angle)

    @property
    def is_finished(self) -> bool:
        """Nothing is alive, and nothing is to come."""
        with self._scene._lock:
            self._scene._settle()
            return not len(self._scene._row(self._serial))

    def stop(self) -> None:
        """No more are born. The living play out."""
        self._scene._stop(self._serial)

    def kill(self) -> None:
        """It is gone at once."""
        with self._scene._changing():
            self._scene._row(self._serial)["is_killed"] = True
            self._scene._is_settled = False

    def __repr__(self) -> str:
        return f"<LiveCopy at {self._position}>"


def _played(scene: Description, wanted: Sequence[str] | None) -> list[str]:
    """The names of the draws to show."""
    playable = [draw for draw in scene.draws if draw.kind == "particles"]
    if wanted is None:
        art = {draw.texture for draw in playable if isinstance(draw.texture, str)}  # Layers that serve as textures.
        scene = scene._replace(
            draws=[draw for draw in scene.draws if draw.keys.visible and draw.keys.target not in art],
            layers={name: keys for name, keys in scene.layers.items() if name not in art},
        )
        names = [draw.keys.name for draw in scene.draws if draw.kind == "particles"]
        if names and (left_out := list(_left_out(scene, names))):
            warn(f"a LiveScene plays only particles, and leaves out {', '.join(left_out)}. To say so, list its draws=.")
    elif isinstance(wanted, str | list | tuple):
        every = [draw.keys.name for draw in scene.draws]
        names = [lookup("draws", "draw", name, every) for name in ([wanted] if isinstance(wanted, str) else wanted)]
        for name in set(names) - {draw.keys.name for draw in playable}:
            raise RasterizerError(f"draws: {shown(name)} is not a draw of particles")
    else:
        raise RasterizerError(f"draws: expected a list of names, not {shown(wanted)}")
    if not names:
        raise RasterizerError(f"{'scene' if wanted is None else 'draws'}: there is no draw of particles to play")
    return names


def _left_out(scene: Description, played: list[str]) -> Iterator[str]:
    for draw in scene.draws:
        name = shown(draw.keys.name)
        if draw.keys.name not in played:
            yield f"the draw {name}"
        elif draw.keys.transparency == "weighted":
            yield f"the weighted transparency of {name}"
        elif isinstance(draw.options.get("alpha_test"), Keyframes):
            yield f"the changes in the alpha_test of {name}"
    yield from (f"the layer {shown(name)}" for name in scene.layers)
    keys = scene.keys
    others = {"the camera": scene.camera, "bloom": scene.bloom, "linear light": keys.linear}
    others["tone mapping"] = keys.tonemap != "none" or keys.exposure != 1
    yield from (what for what, is_there in others.items() if is_there)


def _with_parents(scene: Description, names: list[str]) -> list[DrawDescription]:
    needed = set(names)
    for draw in reversed(scene.draws):
        if draw.keys.name in needed and "parent" in draw.options:
            needed.add(draw.options["parent"])
    return [draw for draw in scene.draws if draw.keys.name in needed]


def _with_layers_as_textures(scene: Description, played: list[str]) -> Description:
    """A layer that particles use as their texture is drawn once, as it is in the first frame."""
    names = {draw.texture for draw in scene.draws if draw.keys.name in played and isinstance(draw.texture, str)}
    if not names:
        return scene
    layers = scene.layers | {name: replace(scene.layers[name], persist=True) for name in names}
    player = Player(scene._replace(layers=layers, keys=replace(scene.keys, linear=False, subframes=1)), None)
    textures: dict[object, Texture] = {}
    for name, picture in player.first_pictures(names).items():
        layer = player.layers[name]
        picture.blur(layer.blur)
        textures[name] = picture.as_texture(filter=layer.filter, wrap=layer.wrap)
    return scene._replace(
        draws=[draw._replace(texture=textures.get(draw.texture, draw.texture)) for draw in scene.draws]
    )
