"""Real SDL's software renderer behind the method names of `rasterizer.sdl.Renderer`, as an oracle."""

import ctypes
import warnings

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # PySDL2 announces which binaries it loads.
    import sdl2

FORMATS = {"rgba8": sdl2.SDL_PIXELFORMAT_ABGR8888, "rgbx8": sdl2.SDL_PIXELFORMAT_XBGR8888}
FORMATS |= {"bgra8": sdl2.SDL_PIXELFORMAT_ARGB8888, "bgrx8": sdl2.SDL_PIXELFORMAT_XRGB8888}
SCALE_MODES = {"nearest": sdl2.SDL_ScaleModeNearest, "linear": sdl2.SDL_ScaleModeLinear}


class RefusedError(Exception):
    """SDL returned -1."""


def version():
    linked = sdl2.SDL_version()
    sdl2.SDL_GetVersion(linked)
    return linked.major, linked.minor, linked.patch


def call(function, *arguments):
    if getattr(sdl2, f"SDL_{function}")(*arguments):
        raise RefusedError(sdl2.SDL_GetError().decode())


def outputs(function, handle, kind, count):
    values = [kind() for _ in range(count)]
    call(function, handle, *map(ctypes.byref, values))
    return tuple(value.value for value in values)


def pointer(values, dtype, kind):
    return None if values is None else np.ascontiguousarray(values, dtype).ctypes.data_as(ctypes.POINTER(kind))


def whole_rect(rect):
    return None if rect is None else sdl2.SDL_Rect(*rect)


def float_rect(rect):
    return None if rect is None else sdl2.SDL_FRect(*rect)


class Texture:
    def __init__(self, renderer, image):
        height, width = image.shape[:2]
        self.handle = sdl2.SDL_CreateTexture(renderer, FORMATS["rgba8"], sdl2.SDL_TEXTUREACCESS_TARGET, width, height)
        call("UpdateTexture", self.handle, None, pointer(image, np.uint8, ctypes.c_uint8), 4 * width)

    def set_blend_mode(self, mode):
        call("SetTextureBlendMode", self.handle, mode)

    def set_color_mod(self, r, g, b):
        call("SetTextureColorMod", self.handle, r, g, b)

    def set_alpha_mod(self, a):
        call("SetTextureAlphaMod", self.handle, a)

    def set_scale_mode(self, mode):
        call("SetTextureScaleMode", self.handle, SCALE_MODES[mode])

    def get_color_mod(self):
        return outputs("GetTextureColorMod", self.handle, ctypes.c_uint8, 3)

    def get_alpha_mod(self):
        return outputs("GetTextureAlphaMod", self.handle, ctypes.c_uint8, 1)[0]


class Renderer:
    def __init__(self, width, height, format="rgba8"):
        self.pixels = np.zeros((height, width, 4), np.uint8)
        self.surface = sdl2.SDL_CreateRGBSurfaceWithFormatFrom(
            self.pixels.ctypes.data, width, height, 32, 4 * width, FORMATS[format]
        )
        self.handle = sdl2.SDL_CreateSoftwareRenderer(self.surface)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        sdl2.SDL_DestroyRenderer(self.handle)
        sdl2.SDL_FreeSurface(self.surface)

    def _call(self, function, *arguments):
        call(function, self.handle, *arguments)
        call("RenderFlush", self.handle)

    def _rect(self, function):
        rect = sdl2.SDL_Rect()
        call(function, self.handle, rect)
        return rect.x, rect.y, rect.w, rect.h

    def create_texture(self, image, access="target"):
        return Texture(self.handle, image)

    def set_draw_color(self, r, g, b, a):
        self._call("SetRenderDrawColor", r, g, b, a)

    def set_draw_blend_mode(self, mode):
        self._call("SetRenderDrawBlendMode", mode)

    def set_viewport(self, rect):
        self._call("RenderSetViewport", whole_rect(rect))

    def set_clip_rect(self, rect):
        self._call("RenderSetClipRect", whole_rect(rect))

    def set_scale(self, x, y):
        self._call("RenderSetScale", x, y)

    def set_target(self, texture):
        self._call("SetRenderTarget", texture and texture.handle)

    def get_draw_color(self):
        return outputs("GetRenderDrawColor", self.handle, ctypes.c_uint8, 4)

    def get_draw_blend_mode(self):
        return outputs("GetRenderDrawBlendMode", self.handle, sdl2.SDL_BlendMode, 1)[0]

    def get_viewport(self):
        return self._rect("RenderGetViewport")

    def get_clip_rect(self):
        return self._rect("RenderGetClipRect") if sdl2.SDL_RenderIsClipEnabled(self.handle) else None

    def get_scale(self):
        return outputs("RenderGetScale", self.handle, ctypes.c_float, 2)

    def clear(self):
        self._call("RenderClear")

    def fill_rect(self, rect):
        self._call("RenderFillRectF", float_rect(rect))

    def fill_rects(self, rects):
        self._call("RenderFillRectsF", pointer(rects, np.float32, sdl2.SDL_FRect), len(rects))

    def draw_rect(self, rect):
        self._call("RenderDrawRectF", float_rect(rect))

    def draw_rects(self, rects):
        self._call("RenderDrawRectsF", pointer(rects, np.float32, sdl2.SDL_FRect), len(rects))

    def draw_point(self, x, y):
        self._call("RenderDrawPointF", x, y)

    def draw_points(self, points):
        self._call("RenderDrawPointsF", pointer(points, np.float32, sdl2.SDL_FPoint), len(points))

    def draw_line(self, x1, y1, x2, y2):
        self._call("RenderDrawLineF", x1, y1, x2, y2)

    def draw_lines(self, points):
        self._call("RenderDrawLinesF", pointer(points, np.float32, sdl2.SDL_FPoint), len(points))

    def copy(self, texture, src=None, dst=None):
        self._call("RenderCopyF", texture.handle, whole_rect(src), float_rect(dst))

    def copy_ex(self, texture, src, dst, angle, center=None, flip=0):
        pivot = None if center is None else sdl2.SDL_FPoint(*center)
        self._call("RenderCopyExF", texture.handle, whole_rect(src), float_rect(dst), angle, pivot, flip)

    def geometry(self, texture, positions, colors, uvs=None, indices=None):
        self._call(
            "RenderGeometryRaw",
            texture and texture.handle,
            *(pointer(positions, np.float32, ctypes.c_float), 8),
            *(pointer(colors, np.uint8, sdl2.SDL_Color), 4),
            *(pointer(uvs, np.float32, ctypes.c_float), 8),
            len(positions),
            *(pointer(indices, np.int32, ctypes.c_int), 0 if indices is None else len(indices), 4),
        )
