"""Watching a program's calls to PySDL2, and mirroring those of its renderer in `rasterizer.sdl`.

The program is given SDL's software renderer, whose state is asked for at each call. Each mirrored call is checked
against the real pixels. One that comes out otherwise, as from some formats of texture, is kept as those pixels.
"""

import ctypes
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np

from rasterizer.aliases import Array
from rasterizer.analysis.pixel_calls import area, differs
from rasterizer.compose.passes import Call
from rasterizer.draw.batch import Batch
from rasterizer.draw.framebuffer import Framebuffer, set_recorders
from rasterizer.draw.shapes import Rects
from rasterizer.programs import real_sdl
from rasterizer.programs.hooks import after_import, hook
from rasterizer.programs.real_sdl import FORMATS, RGBA, address, sdl
from rasterizer.programs.session import OPENGL, Session
from rasterizer.programs.watched import Watched
from rasterizer.raster.geometry import intersect, is_empty
from rasterizer.raster.records import Box
from rasterizer.sdl import pysdl2
from rasterizer.sdl.mirror import Mirror
from rasterizer.sdl.texture import Texture

Function = Callable[..., Any]

# Our name for each drawing call. Most have a second form, which ends in F.
CALLS = {
    "Clear": "clear",
    "DrawPoint": "draw_point",
    "DrawPoints": "draw_points",
    "DrawLine": "draw_line",
    "DrawLines": "draw_lines",
    "DrawRect": "draw_rect",
    "DrawRects": "draw_rects",
    "FillRect": "fill_rect",
    "FillRects": "fill_rects",
    "Copy": "copy",
    "CopyEx": "copy_ex",
    "Geometry": "geometry",
    "GeometryRaw": None,
}
CHANGING_A_TEXTURE = "UpdateTexture", "UpdateYUVTexture", "UpdateNVTexture", "UnlockTexture"
# Calls on surfaces, as sdl2.ext's software sprites make, with the place of the one that is drawn on.
ON_SURFACES = {"BlitSurface": 2, "UpperBlit": 2, "BlitScaled": 2, "UpperBlitScaled": 2, "FillRect": 0, "FillRects": 0}
SCALARS = ctypes.c_int, ctypes.c_uint32, ctypes.c_float, ctypes.c_double
SOFTWARE, VSYNC, KEY_DOWN, F12 = 1, 4, 0x300, 0x40000045


class Mirrored:
    """The `Recorder` of a canvas's mirror, for the length of one call."""

    def __init__(self, canvas: Watched) -> None:
        self.canvas = canvas
        self.drawing: Batch | Call | None = None

    def record(self, target: Framebuffer, batch: Batch | Call) -> None:
        self.box = intersect(batch.box, self.canvas.whole) if isinstance(batch, Call) else self.canvas.whole
        self.canvas.catch_up(self.box)
        self.before = target.pixels[area(self.box)].copy()
        self.drawing = batch

    def record_draw(self, target: Framebuffer, batches: Sequence[Batch], depths: Sequence[Array] | None) -> None:
        for batch in batches:
            self.record(target, batch)

    def record_clear(self, target: Framebuffer, color: Array) -> None:
        self.record(target, Rects([(0, 0, target.width, target.height)], colors=color, blend="replace"))

    def is_exact(self) -> bool:
        """Once SDL has drawn too. If not, the mirror is put back."""
        ours = self.canvas.mirror.pixels[area(self.box)]
        if is_empty(self.box) or not differs(self.canvas.read(self.box), ours).any():
            return True
        ours[...] = self.before
        return False


class SdlHooks:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.mirror: Mirror | None = None
        self.window: Any = None
        self.surfaces: dict[int, Any] = {}  # Of the renderers that have no window.
        self.textures: dict[int, Texture] = {}
        self.key_watch: Any = None
        after_import("sdl2.render", self._hook_render)
        after_import("sdl2.video", self._hook_video)
        after_import("sdl2.surface", self._hook_surface)
        after_import("sdl2._sdl_init", lambda module: hook(module, "SDL_Quit", self._destroy_all, session.is_on))
        session.on_start.append(self._start)

    def _hook_render(self, module: ModuleType) -> None:
        for name, method in CALLS.items():
            for form in f"SDL_Render{name}", f"SDL_Render{name}F":
                hook(module, form, partial(self._draw, form, method), self.session.is_on)
        for name in CHANGING_A_TEXTURE:
            hook(module, f"SDL_{name}", self._change_texture, self.session.is_on)
        hook(module, "SDL_DestroyTexture", self._destroy, self.session.is_on)
        hook(module, "SDL_DestroyRenderer", self._destroy_all, self.session.is_on)
        hook(module, "SDL_CreateRenderer", self._create_renderer)
        hook(module, "SDL_CreateWindowAndRenderer", self._create_both)
        hook(module, "SDL_CreateSoftwareRenderer", self._create_on_surface)
        hook(module, "SDL_RenderPresent", self._present_renderer)

    def _hook_video(self, module: ModuleType) -> None:
        hook(module, "SDL_CreateWindow", self._create_window)
        hook(module, "SDL_GL_CreateContext", lambda *_: self.session.fail(OPENGL))
        hook(module, "SDL_DestroyWindow", self._destroy_all, self.session.is_on)
        for name in "SDL_UpdateWindowSurface", "SDL_UpdateWindowSurfaceRects":
            hook(module, name, self._present_window)

    def _hook_surface(self, module: ModuleType) -> None:
        for name, place in ON_SURFACES.items():
            hook(module, f"SDL_{name}", partial(self._draw_on_surface, f"SDL_{name}", place), self.session.is_on)
        hook(module, "SDL_FreeSurface", self._destroy, self.session.is_on)

    # Windows, renderers and frames.

    def _create_window(self, real: Function, *arguments: Any) -> Any:
        self._watch_keys()
        return real(*arguments)

    def _create_renderer(self, real: Function, window: Any, index: int, flags: int) -> Any:
        sdl("SetHintWithPriority", b"SDL_RENDER_DRIVER", b"software", 2)
        return real(window, -1, SOFTWARE | getattr(flags, "value", flags) & VSYNC)

    def _create_both(self, real: Function, *arguments: Any) -> Any:
        sdl("SetHintWithPriority", b"SDL_RENDER_DRIVER", b"software", 2)
        return self._create_window(real, *arguments)

    def _create_on_surface(self, real: Function, surface: Any) -> Any:
        renderer = real(surface)
        self.surfaces[address(renderer)] = pysdl2.pointee(surface)
        return renderer

    def _watch_keys(self) -> None:
        def watch(_: Any, event: Any) -> int:
            if event.contents.type == KEY_DOWN and event.contents.key.keysym.sym == F12:
                self.session.note_f12()
            return 1

        if self.session.wanted is None and not self.key_watch:
            self.key_watch = sdl("EventFilter", watch)
            sdl("AddEventWatch", self.key_watch, None)

    def _present_renderer(self, real: Function, renderer: Any) -> Any:
        sdl("RenderFlush", renderer)
        return self._present(real, sdl("RenderGetWindow", renderer), renderer)

    def _present_window(self, real: Function, window: Any, *arguments: Any) -> Any:
        return self._present(real, window, window, *arguments)

    def _present(self, real: Function, window: Any, *arguments: Any) -> Any:
        self.window = window
        if self.session.is_recording:
            self._start()
        self.session.before_present()
        result = real(*arguments)
        self.session.after_present()
        return result

    def _start(self) -> None:
        if self.window:
            self.session.display = self._surface_canvas(sdl("GetWindowSurface", self.window).contents).recording

    def _destroy(self, real: Function, handle: Any) -> Any:
        """Its address may come again, for something else."""
        self.textures.pop(address(handle), None)
        if canvas := self.session.canvases.pop(("sdl", address(handle)), None):
            with self.session.unobserved():
                canvas.close()
        return real(handle)

    def _destroy_all(self, real: Function, *arguments: Any) -> Any:
        with self.session.unobserved():
            for key in [key for key in self.session.canvases if isinstance(key, tuple)]:
                self.session.canvases.pop(key).close()
        self.textures.clear()
        self.window = None
        return real(*arguments)

    # Drawing.

    def _canvas(self, handle: Any, size: Sequence[int], format: int, read: Callable[[Box], Array]) -> Watched:
        key = "sdl", address(handle)
        if key not in self.session.canvases:
            name = FORMATS.get(format, "rgba8")
            self.session.canvases[key] = Watched((size[0], size[1]), name, read, self.session.new_recording)
        return self.session.canvases[key]

    def _surface_canvas(self, surface: Any) -> Watched:
        read = partial(real_sdl.surface_pixels, surface)
        return self._canvas(surface, (surface.w, surface.h), surface.format.contents.format, read)

    def _target_canvas(self, renderer: Any) -> tuple[Watched, bool]:
        """And whether the renderer is a window's."""
        window, texture = sdl("RenderGetWindow", renderer), sdl("GetRenderTarget", renderer)
        if texture:
            self.textures.pop(address(texture), None)
            format, _, *size = real_sdl.facts_of(texture)
            format = format if format in FORMATS else RGBA
            canvas = self._canvas(texture, size, format, partial(real_sdl.target_pixels, renderer, texture, format))
        elif window:
            canvas = self._surface_canvas(sdl("GetWindowSurface", window).contents)
            self.session.display = canvas.recording
        else:
            canvas = self._surface_canvas(self.surfaces[address(renderer)])
        return canvas, bool(window)

    def _change_texture(self, real: Function, texture: Any, *arguments: Any) -> Any:
        self.textures.pop(address(texture), None)
        return real(texture, *arguments)

    def _texture(self, mirror: Mirror, renderer: Any, handle: Any) -> Texture | None:
        if not address(handle):
            return None
        if address(handle) not in self.textures:
            is_blue_first = FORMATS.get(real_sdl.facts_of(handle)[0], "").startswith("bgr")
            self.textures[address(handle)] = mirror.texture_of(real_sdl.texture_pixels(renderer, handle), is_blue_first)
        texture = self.textures[address(handle)]
        color, alpha, mode, scale_mode = real_sdl.style_of(handle)
        texture.set_color_mod(*color)
        texture.set_alpha_mod(alpha)
        texture.set_blend_mode(mode)
        texture.set_scale_mode("linear" if scale_mode else "nearest")
        return texture

    def _draw(self, name: str, method: str | None, real: Function, renderer: Any, *arguments: Any) -> Any:
        if not address(renderer):
            return real(renderer, *arguments)
        with self.session.unobserved():
            sdl("RenderFlush", renderer)
            canvas, is_window = self._target_canvas(renderer)
            mirrored = Mirrored(canvas)
            set_recorders(canvas.mirror, [mirrored])
            with suppress(Exception):  # Wrong arguments are for SDL to refuse.
                self._mirror(method or "", canvas, is_window, renderer, arguments)
            set_recorders(canvas.mirror, [])
            if mirrored.drawing is None:
                canvas.catch_up()
            start = time.perf_counter()
            result = real(renderer, *arguments)
            sdl("RenderFlush", renderer)
            seconds = time.perf_counter() - start
            drawing = mirrored.drawing if mirrored.drawing is not None and mirrored.is_exact() else canvas.stamp(name)
            if isinstance(drawing, Call):
                drawing.kind, drawing.seconds = name, seconds
            canvas.add(drawing)
            return result

    def _mirror(self, method: str, canvas: Watched, is_window: bool, renderer: Any, arguments: Sequence[Any]) -> None:
        self.mirror = mirror = self.mirror or Mirror()
        values: list[Any] = [each.value if isinstance(each, SCALARS) else each for each in arguments]
        if method in ("copy", "copy_ex", "geometry"):
            values[0] = self._texture(mirror, renderer, values[0])
        if method == "geometry":
            values[1:] = _mesh(*values[1:])
        elif method.endswith("s"):
            values = [_items(*values)]
        values = [each if isinstance(each, Texture) else pysdl2.pointee(each) for each in values]
        mirror.aim(canvas.mirror, real_sdl.view_of(renderer), real_sdl.draw_pen(renderer), is_window)
        getattr(mirror, method)(*values)

    def _draw_on_surface(self, name: str, place: int, real: Function, *arguments: Any) -> Any:
        surface = pysdl2.as_surface(arguments[place])
        if surface is None or not (surface.w and surface.h):
            return real(*arguments)
        with self.session.unobserved():
            canvas = self._surface_canvas(surface)
            canvas.catch_up()
            result = real(*arguments)
            canvas.add(canvas.stamp(name))
            return result


def _items(array: Any, count: int) -> list[Any]:
    single = getattr(array, "_obj", array)
    return [single] if isinstance(single, ctypes.Structure) else [single[index] for index in range(count)]


def _mesh(vertices: Any, count: int, indices: Any, index_count: int) -> list[Any]:
    corners = _items(vertices, count)
    positions, colors, uvs = (
        pysdl2.plain_numbers([getattr(corner, field) for corner in corners])
        for field in ("position", "color", "tex_coord")
    )
    return [positions, np.array(colors, np.uint8), uvs, _items(indices, index_count) if indices else None]
