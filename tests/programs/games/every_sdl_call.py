"""Draws through PySDL2 and sdl2.ext. It saves each frame's own pixels in the file that it is given."""

import ctypes
import sys

import numpy as np
import sdl2
import sdl2.ext
from sdl2 import SDL_FRect, SDL_Point, SDL_Rect

sdl2.ext.init()
window = sdl2.ext.Window("Game", (160, 120))
pen = sdl2.ext.Renderer(window, flags=sdl2.SDL_RENDERER_ACCELERATED)
renderer = pen.sdlrenderer
rng = np.random.default_rng(1)
RGBA = sdl2.SDL_PIXELFORMAT_RGBA32

tile = sdl2.SDL_CreateTexture(renderer, RGBA, sdl2.SDL_TEXTUREACCESS_STREAMING, 16, 16)
sdl2.SDL_SetTextureBlendMode(tile, sdl2.SDL_BLENDMODE_BLEND)
layer = sdl2.SDL_CreateTexture(renderer, RGBA, sdl2.SDL_TEXTUREACCESS_TARGET, 40, 30)
surface = sdl2.SDL_CreateRGBSurfaceWithFormat(0, 9, 9, 32, sdl2.SDL_PIXELFORMAT_ARGB8888)
sdl2.SDL_FillRect(surface, None, 0x80FF8000)
sprite = sdl2.ext.Texture(pen, surface)
corners = [sdl2.SDL_Vertex((9, 90), (255, 0, 0)), sdl2.SDL_Vertex((60, 70), (0, 255, 0)), sdl2.SDL_Vertex((40, 118))]

while True:
    sdl2.SDL_SetRenderTarget(renderer, layer)
    pen.clear(0xFF102030)
    pen.fill((5, 5, 9, 9), 0xFFFFFF00)
    sdl2.SDL_SetRenderTarget(renderer, None)
    pen.clear(0xFF000000)  # mark: clear
    sdl2.SDL_RenderCopy(renderer, layer, None, SDL_Rect(80, 60, 80, 60))
    for mode in sdl2.SDL_BLENDMODE_BLEND, sdl2.SDL_BLENDMODE_ADD, sdl2.SDL_BLENDMODE_MOD:
        texels = rng.integers(0, 256, (16, 16, 4), np.uint8)
        sdl2.SDL_UpdateTexture(tile, None, texels.ctypes.data, 64)
        sdl2.SDL_SetTextureBlendMode(tile, mode)
        sdl2.SDL_SetTextureColorMod(tile, 255, 200, 100)
        x, y = rng.integers(10, 90, 2).tolist()
        sdl2.SDL_RenderCopyF(renderer, tile, SDL_Rect(2, 2, 9, 9), ctypes.byref(SDL_FRect(x + 0.5, y, 30, 20)))
        sdl2.SDL_RenderCopyEx(renderer, tile, None, SDL_Rect(y, x, 30, 20), 25.0, None, sdl2.SDL_FLIP_VERTICAL)
    sdl2.SDL_SetRenderDrawBlendMode(renderer, sdl2.SDL_BLENDMODE_BLEND)
    sdl2.SDL_SetRenderDrawColor(renderer, 90, 200, 250, 128)
    sdl2.SDL_RenderDrawLines(renderer, (SDL_Point * 3)((9, 9), (150, 30), (20, 100)), 3)
    sdl2.SDL_RenderGeometry(renderer, None, (sdl2.SDL_Vertex * 3)(*corners), 3, None, 0)
    sdl2.SDL_RenderSetViewport(renderer, SDL_Rect(20, 20, 100, 80))
    sdl2.SDL_RenderSetScale(renderer, 2, 2)
    sdl2.SDL_RenderSetClipRect(renderer, SDL_Rect(0, 0, 30, 30))
    pen.draw_rect([(3, 3, 40, 12), (8, 1, 5, 5)], 0x80FFFFFF)
    pen.draw_point([(9, 20), (11, 20)], 0xFFFF0000)
    sdl2.SDL_RenderSetClipRect(renderer, None)
    sdl2.SDL_RenderSetScale(renderer, 1, 1)
    sdl2.SDL_RenderSetViewport(renderer, None)
    pen.copy(sprite, dstrect=(0, 0))  # mark: sprite

    pixels = np.zeros((120, 160, 4), np.uint8)
    sdl2.SDL_RenderReadPixels(renderer, None, RGBA, pixels.ctypes.data, 640)
    np.save(sys.argv[1], pixels[..., :3])
    pen.present()
