"""The same triangles, drawn by Mesa's OpenGL."""

import ctypes

import numpy as np
import pytest
from blend_maths import premultiplied, telling_pixels
from pixel_rules import snap, sprite_corners

import rasterizer as rz

SIDE = 256
QUAD = [0, 1, 2, 0, 2, 3]


@pytest.fixture(scope="module")
def gl():
    try:
        import moderngl

        context = moderngl.create_context(standalone=True, backend="egl")
    except Exception as error:
        pytest.skip(f"no OpenGL through EGL: {error}")
    if "llvmpipe" not in context.info["GL_RENDERER"]:
        pytest.skip("OpenGL here is not llvmpipe")
    yield context
    context.release()


def llvmpipe(gl, positions, colors, uvs, texels, factors):
    program = gl.program(
        f"""#version 330
        in vec2 xy; in vec4 rgba; in vec2 st; out vec4 tint; out vec2 uv;
        void main() {{ gl_Position = vec4(xy / {SIDE / 2} - 1, 0, 1); tint = rgba; uv = st; }}""",
        """#version 330
        uniform sampler2D image; in vec4 tint; in vec2 uv; out vec4 color;
        void main() { color = tint * texture(image, uv); }""",
    )
    texture = gl.texture(texels.shape[1::-1], 4, texels.tobytes())
    texture.repeat_x = texture.repeat_y = False
    texture.use()
    vertices = gl.buffer(np.hstack([positions, colors / 255, uvs]).astype(np.float32).tobytes())
    target = gl.simple_framebuffer((SIDE, SIDE))
    target.use()
    target.clear()
    gl.enable(gl.BLEND)
    gl.blend_func = factors
    gl.vertex_array(program, [(vertices, "2f 4f 2f", "xy", "rgba", "st")]).render()
    return np.frombuffer(target.read(components=4), np.uint8).reshape(SIDE, SIDE, 4)


# From KHR_blend_equation_advanced.
ADVANCED = {"multiply": 0x9294, "screen": 0x9295, "overlay": 0x9296, "darken": 0x9297, "lighten": 0x9298}
ADVANCED |= {"color-dodge": 0x9299, "color-burn": 0x929A, "hard-light": 0x929B, "soft-light": 0x929C}
ADVANCED |= {"difference": 0x929E, "exclusion": 0x92A0}
ADVANCED |= {"hue": 0x92AD, "saturation": 0x92AE, "color": 0x92AF, "luminosity": 0x92B0}


@pytest.mark.parametrize("mode", ["normal", *ADVANCED])
def test_each_w3c_mode_agrees(gl, mode):
    source, below = (premultiplied(pixels).reshape(64, 64, 4) for pixels in telling_pixels(4096))
    program = gl.program(
        "#version 330\nin vec2 xy; void main() { gl_Position = vec4(xy, 0, 1); }",
        """#version 330
        #extension GL_KHR_blend_equation_advanced : require
        layout(blend_support_all_equations) out;
        uniform sampler2D image; out vec4 color;
        void main() { color = texelFetch(image, ivec2(gl_FragCoord.xy), 0); }""",
    )
    canvas = gl.texture((64, 64), 4, below.tobytes())
    gl.framebuffer([canvas]).use()
    gl.texture((64, 64), 4, source.tobytes()).use()
    gl.enable(gl.BLEND)
    gl.blend_func = gl.ONE, gl.ONE_MINUS_SRC_ALPHA
    set_equation = ctypes.CFUNCTYPE(None, ctypes.c_uint)(gl.mglo._context.load("glBlendEquation"))
    set_equation(ADVANCED.get(mode, gl.FUNC_ADD))
    gl.vertex_array(program, [(gl.buffer(np.float32([-1, -1, 3, -1, -1, 3])), "2f", "xy")]).render()
    set_equation(gl.FUNC_ADD)

    target = rz.Framebuffer.from_array(below.copy(), premultiplied=True)
    target.draw(rz.Sprites(rz.Texture(source, alpha="premultiplied"), [(32, 32)], blend=f"w3c:{mode}"))
    error = abs(target.pixels.astype(int) - np.frombuffer(canvas.read(), np.uint8).reshape(64, 64, 4)).max(axis=2)
    assert (error > 1).sum() <= (4 if mode in ("color", "luminosity") else 0)  # There it makes 0 / 0 of a few greys.


@pytest.mark.parametrize("grain", [1, 2, 256])
def test_coverage_is_equal(gl, grain):
    rng = np.random.default_rng(grain)
    corners = np.round((rng.uniform(25, SIDE - 25, (1500, 1, 2)) + rng.uniform(-25, 25, (1500, 3, 2))) * grain) / grain
    corners, ones = corners.reshape(-1, 2), np.ones((4500, 4), np.uint8)
    target = rz.Framebuffer(SIDE, SIDE)
    target.draw(rz.Triangles(corners, colors=ones, blend="one,one"))
    expected = llvmpipe(gl, corners, ones, corners, np.full((1, 1, 4), 255, np.uint8), (gl.ONE, gl.ONE))
    assert expected.max() > 5
    assert (target.pixels == expected).all()


def test_turned_and_tinted_sprites_agree_within_rounding(gl):
    rng = np.random.default_rng(0)
    texels, tints = rng.integers(0, 256, (16, 16, 4), np.uint8), rng.integers(0, 256, (16, 4), np.uint8)
    places = np.argwhere(np.ones((4, 4))) * 64 + rng.uniform(31, 33, (16, 2))
    scales, turns = rng.uniform(0.8, 2.6, 16), rng.uniform(0, 7, 16) * (np.arange(16) > 3)
    corners = snap([sprite_corners(*each)[QUAD] for each in zip(places, 16 * scales, turns, strict=True)]) / 256
    uvs = np.tile(sprite_corners(0.5, 1)[QUAD], (16, 1))
    expected = llvmpipe(gl, corners.reshape(-1, 2), tints.repeat(6, 0), uvs, texels, (gl.ONE, gl.ZERO))
    target = rz.Framebuffer(SIDE, SIDE)
    target.draw(rz.Sprites(rz.Texture(texels), places, scales=scales, rotations=turns, colors=tints, blend="replace"))
    error = np.abs(target.pixels.astype(int) - expected)
    assert error.max() <= 3  # Our 2 levels, and 1 for llvmpipe's own 8-bit filter.
    assert error[expected > 0].mean() < 0.5
