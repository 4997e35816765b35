"""Watching a program's calls to pygame or pygame-ce. Until the wanted frame, they only pass through."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from numbers import Real
from types import ModuleType
from typing import Any

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import box_around, differs
from rasterizer.compose.painting import paint
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import draw_sorted
from rasterizer.draw.plan.data import PLAIN
from rasterizer.programs.hooks import after_import, hook
from rasterizer.programs.pygame_calls import Blit, PygameCall, Root, Shape
from rasterizer.programs.pygame_surfaces import Image, Layout, read_box, scratch_surface
from rasterizer.programs.session import OPENGL, Session
from rasterizer.programs.watched import Watched
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import Box

Function = Callable[..., Any]

# Calls whose result is kept, since their arguments cannot be: the place of the surface among those, and its keyword.
STAMPED = {
    "transform": {
        **dict.fromkeys(["scale", "smoothscale", "scale_by", "smoothscale_by"], (2, "dest_surface")),
        **dict.fromkeys(["scale2x", "grayscale", "invert", "laplacian"], (1, "dest_surface")),
        **dict.fromkeys(["box_blur", "gaussian_blur"], (3, "dest_surface")),
    },
    "Surface": {"scroll": (0, "self")},
}


class PygameHooks:
    pygame: Any = None

    def __init__(self, session: Session) -> None:
        self.session = session
        self.images: dict[Image, Image] = {}  # So that a sprite which is drawn a thousand times is kept once.
        self.window_surface: Any = None
        after_import("pygame", self._hook_pygame)
        after_import("pygame.gfxdraw", partial(self._hook_shapes, "gfxdraw"))
        after_import("pygame.freetype", self._hook_freetype)
        after_import("pygame._sdl2.video", self._hook_video)

    def _hook_pygame(self, pygame: Any) -> None:
        self.pygame, session = pygame, self.session
        for name, instead in ("blit", self._blit), ("blits", self._blits), ("fblits", self._fblits):
            hook(pygame.Surface, name, instead, session.is_on)
        for name in "fill", "set_at":
            hook(pygame.Surface, name, partial(self._shape, "Surface", name), session.is_on)
        self._hook_shapes("draw", pygame.draw)
        for owner, places in STAMPED.items():
            for name, place in places.items():
                hook(getattr(pygame, owner), name, partial(self._stamp, name, place), session.is_on)
        for name in "flip", "update":
            hook(pygame.display, name, self._present)
        hook(pygame.display, "set_mode", self._set_mode)
        for owner in pygame, pygame.display:
            hook(owner, "quit", self._quit)
        if hasattr(pygame, "Window"):
            hook(pygame.Window, "flip", self._present)
            hook(pygame.Window, "get_surface", self._get_surface)
        for name in "get", "poll", "wait":
            hook(pygame.event, name, self._watch_events, lambda: session.wanted is None)
        session.on_start.append(self._start)

    def _hook_shapes(self, owner: str, module: ModuleType) -> None:
        for name in [name for name in vars(module) if not name.startswith("_")]:
            hook(module, name, partial(self._shape, owner, name), self.session.is_on)

    def _hook_freetype(self, module: Any) -> None:
        hook(module.Font.__base__, "render_to", partial(self._stamp, "render_to", (1, "surf")), self.session.is_on)

    def _hook_video(self, module: Any) -> None:
        reason = "draws through pygame's GPU renderer, which cannot be seen. Only its surfaces can."
        hook(module.Renderer, "present", lambda *_: self.session.fail(reason))

    # Frames and the display.

    def _start(self) -> None:
        if self.pygame and (surface := self.window_surface or self.pygame.display.get_surface()):
            self.session.display = self._canvas(surface).recording

    def _present(self, real: Function, *arguments: Any, **keywords: Any) -> Any:
        if arguments and getattr(arguments[0], "opengl", False):
            self.session.fail(OPENGL)
        self.session.before_present()
        result = real(*arguments, **keywords)
        if self.session.wanted is None and self.pygame.key.get_pressed()[self.pygame.K_F12]:
            self.session.note_f12()
        self.session.after_present()
        return result

    def _watch_events(self, real: Function, *arguments: Any, **keywords: Any) -> Any:
        found = real(*arguments, **keywords)
        for event in found if isinstance(found, list) else [found]:
            if event.type == self.pygame.KEYDOWN and getattr(event, "key", None) == self.pygame.K_F12:
                self.session.note_f12()
        return found

    def _set_mode(self, real: Function, *arguments: Any, **keywords: Any) -> Any:
        flags = arguments[1] if len(arguments) > 1 else keywords.get("flags", 0)
        if isinstance(flags, int) and flags & self.pygame.OPENGL:
            self.session.fail(OPENGL)
        self._forget_display()
        surface = real(*arguments, **keywords)
        if self.session.is_recording:
            self._start()
        return surface

    def _get_surface(self, real: Function, window: Any) -> Any:
        self.window_surface = real(window)
        if self.session.is_recording:
            self._start()
        return self.window_surface

    def _quit(self, real: Function) -> Any:
        self._forget_display()
        self.window_surface = None
        return real()

    def _forget_display(self) -> None:
        for canvas in self.session.canvases.values():
            if canvas.recording is self.session.display:
                canvas.close()

    def _canvas(self, surface: Any) -> Watched:
        """That of the surface which owns the pixels. A window that is resized gets a new one."""
        root = surface.get_abs_parent()
        canvas = self.session.canvases.get(id(root))
        if canvas and not canvas.is_closed and canvas.whole[2:] == root.get_size():
            return canvas
        layout = Layout.of(root)
        new = Watched(root.get_size(), layout.format, partial(read_box, root, layout), self.session.new_recording)
        if canvas:
            self.session.recordings.remove(canvas.recording)
            if canvas.recording is self.session.display:
                self.session.display = new.recording
        self.session.canvases[id(root)] = new
        return new

    # Drawing.

    def _root(self, surface: Any) -> Root:
        root = surface.get_abs_parent()
        return Root(Layout.of(root), root.get_size())

    def _image(self, surface: Any, box: Box) -> Image:
        image = Image.of(surface, box)
        return self.images.setdefault(image, image)

    def _recorded(self, surface: Any, describe: Callable[[], PygameCall], draw: Callable[[], Any]) -> Any:
        """Wrong arguments are left for pygame to refuse. A call that cannot be described shows as unseen changes."""
        with self.session.unobserved():
            try:
                canvas, call = self._canvas(surface), describe()
            except Exception:
                call = None
            if call is None:
                return draw()
            canvas.catch_up(call.box)
            start = time.perf_counter()
            result = draw()
            call.seconds = time.perf_counter() - start
            if result is None and isinstance(call, Shape) and call.box == canvas.whole:
                call.box = box_around(differs(canvas.read(canvas.whole), canvas.mirror.pixels))
            canvas.add(call, call.box)
            return result

    def _blit(self, real: Function, surface: Any, *arguments: Any, **keywords: Any) -> Any:
        describe = partial(self._described_blit, surface, *arguments, **keywords)
        return self._recorded(surface, describe, partial(real, surface, *arguments, **keywords))

    def _described_blit(
        self, surface: Any, source: Any, dest: Any = (0, 0), area: Any = None, special_flags: int = 0
    ) -> Blit:
        x, y = (int(value) for value in dest[:2]) if isinstance(dest[0], Real) else map(int, dest[0])
        part = source.get_rect() if area is None else self.pygame.Rect(area)
        left, top = surface.get_abs_offset()
        shift_x, shift_y = left + x - part.x, top + y - part.y  # From the source to the root.
        shown = part.clip(source.get_rect()).move(shift_x, shift_y).clip(surface.get_clip().move(left, top))
        box = Box(shown.left, shown.top, shown.right, shown.bottom)
        if is_empty(box) or min(part.size) <= 0:
            return Blit(self._root(surface), Box(0, 0, 0, 0), special_flags, None)
        texels = Box(box.left - shift_x, box.top - shift_y, box.right - shift_x, box.bottom - shift_y)
        return Blit(self._root(surface), box, special_flags, self._image(source, texels))

    def _blits(self, real: Function, surface: Any, blit_sequence: Iterable[Any], doreturn: Any = True) -> Any:
        rects = [self.pygame.Surface.blit(surface, *item) for item in blit_sequence]
        return rects if doreturn else None

    def _fblits(self, real: Function, surface: Any, blit_sequence: Iterable[Any], special_flags: int = 0) -> None:
        for item in blit_sequence:
            source, place = item
            describe = partial(self._described_blit, surface, source, place, None, special_flags)
            self._recorded(surface, describe, partial(real, surface, [item], special_flags))

    def _shape(self, owner: str, name: str, real: Function, *arguments: Any, **keywords: Any) -> Any:
        others = dict(keywords)
        surface = arguments[0] if arguments else others.pop("surface", None)
        describe = partial(self._described_shape, owner, name, surface, arguments[1:], others)
        return self._recorded(surface, describe, partial(real, *arguments, **keywords))

    def _described_shape(
        self, owner: str, name: str, surface: Any, arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> Shape:
        root, (left, top) = self._root(surface), surface.get_abs_offset()
        whole = Box(0, 0, *root.size)
        color = keywords.get("color", arguments[0 if owner == "draw" or name == "fill" else -1] if arguments else 0)
        shape = Shape(
            root,
            whole,
            keywords.get("special_flags", arguments[2] if name == "fill" and len(arguments) > 2 else 0),
            owner,
            name,
            tuple(map(self._plain, arguments)),
            {key: self._plain(value) for key, value in keywords.items()},
            self._color(surface, color),
            (left, top, *surface.get_size()),
            tuple(surface.get_clip()),
        )
        rect = shape.run(scratch_surface(*root))  # A trial, to learn where it will draw. gfxdraw does not say.
        if name == "set_at":
            rect = self.pygame.Rect(arguments[0], (1, 1))
        if rect is not None:
            shape.box = intersect(Box(left + rect.left, top + rect.top, left + rect.right, top + rect.bottom), whole)
        return shape

    def _color(self, surface: Any, color: Any) -> tuple[int, ...]:
        with suppress(Exception):
            return tuple(surface.unmap_rgb(color) if isinstance(color, int) else self.pygame.Color(color))
        return 0, 0, 0, 0

    def _plain(self, value: Any) -> Any:
        """A copy that holds nothing of the program's own classes."""
        for kind in bool, int, float, str:
            if isinstance(value, kind):
                return kind(value)
        if value is None or hasattr(value, "tolist"):
            return None if value is None else value.tolist()
        if isinstance(value, self.pygame.Surface):
            return self._image(value, Box(0, 0, *value.get_size()))
        if hasattr(value, "rect"):
            return tuple(self.pygame.Rect(value))
        return tuple(self._plain(value[index]) for index in range(len(value)))

    def _stamp(self, name: str, place: tuple[int, str], real: Function, *arguments: Any, **keywords: Any) -> Any:
        surface = arguments[place[0]] if len(arguments) > place[0] else keywords.get(place[1])
        if not isinstance(surface, self.pygame.Surface) or 0 in surface.get_size():
            return real(*arguments, **keywords)
        with self.session.unobserved():
            canvas = self._canvas(surface)
            canvas.catch_up()
            result = real(*arguments, **keywords)
            canvas.add(canvas.stamp(name, covers_all=place[1] == "dest_surface" and not surface.get_parent()))
            return result

    def took_draw(self, surface: Any, batches: Sequence[Batch], depths: Sequence[Array] | None) -> bool:
        """What we are about to draw on a whole surface takes its place among pygame's calls."""
        if surface is None or surface.get_parent():
            return False
        with self.session.unobserved():
            canvas = self._canvas(surface)
            canvas.catch_up()
            canvas.recording.record_draw(canvas.mirror, batches, depths)
            if depths:
                draw_sorted(canvas.mirror, batches, depths, PLAIN)
            else:
                paint(canvas.mirror, batches)
        return True
