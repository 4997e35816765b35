"""The blend equation for tests, written apart from the product's. Colours are (..., 4) arrays where 1.0 is full."""

import numpy as np


def a(color):
    return color[..., 3:]


def separately(color, alpha):
    """One formula of (src, dst) for red, green and blue; and one of (src alpha, dst alpha)."""
    return lambda s, d: np.concatenate([color(s, d)[..., :3], alpha(a(s), a(d))], axis=-1)


def saturate(s, d):
    f = np.minimum(a(s), 1 - a(d))
    return np.concatenate([f, f, f, np.ones_like(f)], axis=-1)


CONSTANT = np.array([0.2, 0.4, 0.6, 0.8])
FACTORS = {
    "zero": lambda s, d: 0,
    "one": lambda s, d: 1,
    "src_color": lambda s, d: s,
    "one_minus_src_color": lambda s, d: 1 - s,
    "src_alpha": lambda s, d: a(s),
    "one_minus_src_alpha": lambda s, d: 1 - a(s),
    "dst_color": lambda s, d: d,
    "one_minus_dst_color": lambda s, d: 1 - d,
    "dst_alpha": lambda s, d: a(d),
    "one_minus_dst_alpha": lambda s, d: 1 - a(d),
    "constant_color": lambda s, d: CONSTANT,
    "one_minus_constant_color": lambda s, d: 1 - CONSTANT,
    "constant_alpha": lambda s, d: CONSTANT[3],
    "one_minus_constant_alpha": lambda s, d: 1 - CONSTANT[3],
    "src_alpha_saturate": saturate,
}
OPS = {
    "add": lambda s, d, f, g: s * f + d * g,
    "subtract": lambda s, d, f, g: s * f - d * g,
    "reverse_subtract": lambda s, d, f, g: d * g - s * f,
    "min": lambda s, d, f, g: np.minimum(s, d),
    "max": lambda s, d, f, g: np.maximum(s, d),
    "factored_min": lambda s, d, f, g: np.minimum(s * f, d * g),
    "factored_max": lambda s, d, f, g: np.maximum(s * f, d * g),
}
EQUATIONS = [(src, dst, op) for src in FACTORS for dst in FACTORS for op in OPS]


def maths(src, dst, op="add", *alpha):
    """The formula of (src, dst) for three names, or for six."""
    if alpha:
        return lambda s, d: np.concatenate([maths(src, dst, op)(s, d)[..., :3], a(maths(*alpha)(s, d))], axis=-1)
    return lambda s, d: OPS[op](s, d, FACTORS[src](s, d), FACTORS[dst](s, d))


def mixed_states(count):
    """Six names each, with colour and alpha chosen apart."""
    picks = np.random.default_rng(0).integers(0, len(EQUATIONS), (count, 2))
    return [EQUATIONS[color] + EQUATIONS[alpha] for color, alpha in picks]


def telling_pixels(count):
    """Straight sources and destinations, rich in 0, 255, halves and greys."""
    rng, shape = np.random.default_rng(0), (2, count, 4)
    pixels = np.where(
        rng.random(shape) < 0.4, rng.choice([0, 0, 1, 127, 128, 255, 255], shape), rng.integers(0, 256, shape)
    )
    is_grey = rng.random(shape[:2]) < 0.1
    pixels[is_grey, :3] = pixels[is_grey, :1]
    return pixels.astype(np.uint8)


def premultiplied(pixels):
    return np.c_[np.rint(pixels[:, :3] * (pixels[:, 3:] / 255)), pixels[:, 3]].astype(np.uint8)
