"""Each peer draws a workload by its own fastest route.

A peer is a function from a workload to `(frame, pixels)`, or to None where it cannot draw
it. `frame()` clears and draws, and is all that is timed; `pixels()` reads the result as
(h, w, 4) uint8. Conversions to the peer's own types happen before, outside the timing.
"""

import ctypes
import os
import tempfile

import numpy as np
from PIL import Image
from workloads import BACKGROUND, HEIGHT, WIDTH, Points, Rects, Sprites, Triangles

UNIT_QUAD = np.float32([[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]])

# OpenGL's numbers for each state: its four factors, and its two equations.
ADD, REVERSE_SUBTRACT, MAX = 0x8006, 0x800B, 0x8008
SRC_COLOR, ONE_MINUS_SRC_COLOR, SRC_ALPHA, ONE_MINUS_SRC_ALPHA, DST_ALPHA = range(0x300, 0x305)
DST_COLOR, ONE_MINUS_DST_COLOR = 0x306, 0x307
UNCOMMON = {
    "one_minus_dst_color,one_minus_src_color": ((ONE_MINUS_DST_COLOR, ONE_MINUS_SRC_COLOR) * 2, (ADD, ADD)),
    "src_alpha,dst_alpha,reverse_subtract,one,one,max": ((SRC_ALPHA, DST_ALPHA, 1, 1), (REVERSE_SUBTRACT, MAX)),
}
STATES = UNCOMMON | {
    "alpha": ((SRC_ALPHA, ONE_MINUS_SRC_ALPHA, 1, ONE_MINUS_SRC_ALPHA), (ADD, ADD)),
    "additive": ((SRC_ALPHA, 1, 1, 1), (ADD, ADD)),
    "multiply2x": ((DST_COLOR, SRC_COLOR) * 2, (ADD, ADD)),
}


def mesh(work):
    """Any workload but points as a triangle list: positions, colours, texture coordinates."""
    if isinstance(work, Triangles):
        return work.vertices, work.colors, np.zeros_like(work.vertices) if work.uvs is None else work.uvs
    if isinstance(work, Rects):
        xy = work.rects[:, None, :2] + UNIT_QUAD * work.rects[:, None, 2:]
        return xy.reshape(-1, 2), work.colors.repeat(6, 0), np.tile(UNIT_QUAD, (len(xy), 1))
    n = len(work.centers)
    scales = np.ones(n) if work.scales is None else work.scales
    turns = np.zeros(n) if work.rotations is None else work.rotations
    colors = np.full((n, 4), 255, np.uint8) if work.colors is None else work.colors
    side = work.texture.shape[1]
    regions = np.tile(np.float32([0, 0, side, side]), (n, 1)) if work.regions is None else work.regions
    local = ((UNIT_QUAD - 0.5) * regions[:, None, 2:]) @ (1, 1j)
    z = (scales * np.exp(1j * turns))[:, None] * local + (work.centers @ (1, 1j))[:, None]
    xy = np.stack([z.real, z.imag], -1).reshape(-1, 2).astype(np.float32)
    return xy, colors.repeat(6, 0), ((regions[:, None, :2] + UNIT_QUAD * regions[:, None, 2:]) / side).reshape(-1, 2)


def llvmpipe(work, floats=False, mipmaps=False):
    import moderngl

    gl = moderngl.create_context(standalone=True, backend="egl")
    dtype = "f4" if floats else "f1"
    textured = getattr(work, "texture", None) is not None
    program = gl.program(
        vertex_shader=f"""#version 330
            in vec2 xy; in vec4 rgba; in vec2 st; out vec4 c; out vec2 uv;
            void main() {{ gl_Position = vec4(xy / vec2({WIDTH / 2}, {HEIGHT / 2}) - 1, 0, 1); c = rgba; uv = st; }}""",
        fragment_shader=f"""#version 330
            uniform sampler2D t; in vec4 c; in vec2 uv; out vec4 o;
            void main() {{ o = c {"* texture(t, uv)" if textured else ""}; }}""",
    )
    xy, colors, uv = (work.positions, work.colors, None) if isinstance(work, Points) else mesh(work)
    layout = [(gl.buffer(xy.tobytes()), "2f", "xy"), (gl.buffer(colors.tobytes()), "4f1", "rgba")]
    if textured:
        layout.append((gl.buffer(uv.tobytes()), "2f", "st"))
        texture = gl.texture(work.texture.shape[1::-1], 4, work.texture.tobytes())
        texture.filter = (moderngl.LINEAR if work.filter == "linear" else moderngl.NEAREST,) * 2
        if mipmaps:
            texture.build_mipmaps()
            texture.filter = moderngl.LINEAR_MIPMAP_NEAREST, moderngl.LINEAR
        texture.repeat_x = texture.repeat_y = False
        texture.use()
    batch = gl.vertex_array(program, layout)
    target = gl.simple_framebuffer((WIDTH, HEIGHT), dtype=dtype)
    target.use()
    gl.enable(moderngl.BLEND)
    gl.blend_func, gl.blend_equation = STATES[work.blend]

    def frame():
        target.clear(*(c / 255 for c in BACKGROUND))
        batch.render(moderngl.POINTS if isinstance(work, Points) else moderngl.TRIANGLES)
        gl.finish()

    def pixels():
        return np.frombuffer(target.read(components=4, dtype=dtype), "f4" if floats else "u1").reshape(HEIGHT, WIDTH, 4)

    return frame, pixels


def skia(work):
    import skia as sk

    if work.blend == "multiply2x" or isinstance(work, Points):
        return None
    surface = sk.Surface.MakeRasterN32Premul(WIDTH, HEIGHT)
    canvas = surface.getCanvas()
    paint = sk.Paint(BlendMode=sk.BlendMode.kPlus if work.blend == "additive" else sk.BlendMode.kSrcOver)

    def packed(colors):
        return [sk.ColorSetARGB(a, r, g, b) for r, g, b, a in colors.tolist()]

    if isinstance(work, Rects):
        calls = [
            (sk.Rect.MakeXYWH(*r), sk.Paint(Color=c))
            for r, c in zip(work.rects.tolist(), packed(work.colors), strict=False)
        ]

        def draw():
            return [canvas.drawRect(*call) for call in calls]
    elif isinstance(work, Triangles):
        points = [sk.Point(*p) for p in work.vertices.tolist()]
        vertices = sk.Vertices(sk.Vertices.kTriangles_VertexMode, points, None, packed(work.colors))

        def draw():
            return canvas.drawVertices(vertices, paint, sk.BlendMode.kDst)
    else:
        side = work.texture.shape[1]
        source = sk.Image.fromarray(work.texture, colorType=sk.kRGBA_8888_ColorType, alphaType=sk.kUnpremul_AlphaType)
        premultiplied = sk.Surface.MakeRasterN32Premul(side, side)
        premultiplied.getCanvas().drawImage(source, 0, 0)
        image = premultiplied.makeImageSnapshot()
        if work.colors is None:
            recorder = sk.PictureRecorder()
            recording = recorder.beginRecording(sk.Rect(WIDTH, HEIGHT))
            for x, y in (work.centers - side / 2).tolist():
                recording.drawImage(image, x, y)
            picture = recorder.finishRecordingAsPicture()

            def draw():
                return canvas.drawPicture(picture)
        else:
            turns = np.zeros(len(work.centers)) if work.rotations is None else work.rotations
            rows = zip(work.scales.tolist(), turns.tolist(), work.centers.tolist(), strict=False)
            forms = [sk.RSXform.MakeFromRadians(s, r, x, y, side / 2, side / 2) for s, r, (x, y) in rows]
            recorder = sk.PictureRecorder()
            recorder.beginRecording(sk.Rect(WIDTH, HEIGHT)).drawAtlas(
                image,
                forms,
                [sk.Rect(side, side)] * len(forms),
                packed(work.colors),
                sk.BlendMode.kModulate,
                sk.SamplingOptions(sk.FilterMode.kLinear),
                None,
                paint,
            )
            picture = recorder.finishRecordingAsPicture()

            def draw():
                return canvas.drawPicture(picture)

    def frame():
        canvas.clear(sk.Color(*BACKGROUND))
        draw()

    return frame, lambda: surface.toarray(colorType=sk.kRGBA_8888_ColorType)


def sdl(work):
    """SDL2's software renderer. Its triangles sample the nearest texel, which is less work."""
    import sdl2

    if work.blend == "multiply2x" or isinstance(work, Points):
        return None
    mode = sdl2.SDL_BLENDMODE_ADD if work.blend == "additive" else sdl2.SDL_BLENDMODE_BLEND
    surface = sdl2.SDL_CreateRGBSurfaceWithFormat(0, WIDTH, HEIGHT, 32, sdl2.SDL_PIXELFORMAT_RGBA32)
    renderer = sdl2.SDL_CreateSoftwareRenderer(surface)
    sdl2.SDL_SetRenderDrawBlendMode(renderer, mode)
    texture = None
    if isinstance(work, Sprites):
        side = work.texture.shape[1]
        texture = sdl2.SDL_CreateTexture(renderer, sdl2.SDL_PIXELFORMAT_RGBA32, 0, side, side)
        sdl2.SDL_UpdateTexture(texture, None, work.texture.ctypes.data, side * 4)
        sdl2.SDL_SetTextureBlendMode(texture, mode)
    xy, colors, uv = mesh(work)
    floats = ctypes.POINTER(ctypes.c_float)

    def frame():
        sdl2.SDL_SetRenderDrawColor(renderer, *BACKGROUND)
        sdl2.SDL_RenderClear(renderer)
        sdl2.SDL_RenderGeometryRaw(
            renderer,
            texture,
            xy.ctypes.data_as(floats),
            8,
            colors.ctypes.data_as(ctypes.POINTER(sdl2.SDL_Color)),
            4,
            uv.ctypes.data_as(floats),
            8,
            len(xy),
            None,
            0,
            0,
        )
        sdl2.SDL_RenderFlush(renderer)

    memory = ctypes.cast(surface.contents.pixels, ctypes.POINTER(ctypes.c_uint8))
    return frame, lambda: np.ctypeslib.as_array(memory, (HEIGHT, WIDTH, 4)).copy()


def pygame(work):
    """pygame-ce has no tint per sprite, so it runs the untinted blits and the layers."""
    os.environ["PYGAME_HIDE_SUPPORT_PROMPT"] = "1"
    import pygame as pg

    screen = pg.Surface((WIDTH, HEIGHT), 0, 32)
    if isinstance(work, Sprites) and work.colors is None:
        side = work.texture.shape[1]
        sprite = pg.image.frombytes(work.texture[..., [2, 1, 0, 3]].tobytes(), (side, side), "BGRA").premul_alpha()
        calls = [(sprite, tuple(p)) for p in (work.centers - side / 2).astype(int).tolist()]

        def draw():
            return screen.fblits(calls, pg.BLEND_PREMULTIPLIED)
    elif isinstance(work, Rects) and work.blend == "alpha":
        sheet = pg.Surface((WIDTH, HEIGHT), pg.SRCALPHA)
        calls = list(zip(work.rects.astype(int).tolist(), work.colors.tolist(), strict=False))

        def draw():
            return [(sheet.fill(c, r), screen.blit(sheet, r[:2], r)) for r, c in calls]
    else:
        return None

    def frame():
        screen.fill(BACKGROUND)
        draw()

    return frame, lambda: np.frombuffer(pg.image.tobytes(screen, "RGBA"), np.uint8).reshape(HEIGHT, WIDTH, 4)


def blend2d(work):
    """Blend2D (the blend2d-python package, one thread) has no tint per sprite either."""
    import blend2d as bl

    image = bl.BLImage(WIDTH, HEIGHT, bl.BLFormat.PRGB32)
    context = bl.BLContext(image)
    if isinstance(work, Sprites) and work.colors is None:
        side = work.texture.shape[1]
        sprite = bl.BLImage()
        with tempfile.TemporaryDirectory() as folder:  # the binding takes pixels from files only, as BGRA
            Image.fromarray(work.texture[..., [2, 1, 0, 3]]).save(f"{folder}/sprite.png")
            sprite.readFromFile(f"{folder}/sprite.png")
        points = [bl.BLPoint(*p) for p in (work.centers - side / 2).tolist()]

        def draw():
            return [context.blit_image(p, sprite) for p in points]
    elif isinstance(work, Rects) and work.blend == "alpha":
        calls = [
            (bl.BLRect(*r), tuple(c)) for r, c in zip(work.rects.tolist(), (work.colors / 255).tolist(), strict=False)
        ]

        def draw():
            return [(context.set_fill_style(c), context.fill_rect(r)) for r, c in calls]
    else:
        return None

    def frame():
        context.set_fill_style(tuple(c / 255 for c in BACKGROUND))
        context.fill_all()
        draw()
        context.flush()

    return frame, image.getDataAsNumPy


def loop(work):
    """For points, the plain Numba loop that anyone can write, which is also how datashader works. One thread."""
    import numba

    if not isinstance(work, Points):
        return None
    pixels = np.empty((HEIGHT, WIDTH, 4), np.uint8)

    @numba.njit
    def add(pixels, positions, colors):
        for index in range(len(positions)):
            x, y, alpha = int(positions[index, 0]), int(positions[index, 1]), int(colors[index, 3])
            if 0 <= x < WIDTH and 0 <= y < HEIGHT:
                for channel in range(3):
                    pixels[y, x, channel] = min(
                        pixels[y, x, channel] + (colors[index, channel] * alpha + 127) // 255, 255
                    )
                pixels[y, x, 3] = min(pixels[y, x, 3] + alpha, 255)

    def frame():
        pixels.view(np.uint32).fill(np.uint8(BACKGROUND).view(np.uint32)[0])
        add(pixels, work.positions, work.colors)

    return frame, lambda: pixels


PEERS = {peer.__name__: peer for peer in (llvmpipe, skia, sdl, pygame, blend2d, loop)}
