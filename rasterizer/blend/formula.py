"""A blend equation as a person would write it."""

from rasterizer.blend.state import Equation, Factor, Op

_FACTORS = {
    "SRC_COLOR": "src.{channels}",
    "SRC_ALPHA": "src.a",
    "DST_COLOR": "dst.{channels}",
    "DST_ALPHA": "dst.a",
    "CONSTANT_COLOR": "constant.{channels}",
    "CONSTANT_ALPHA": "constant.a",
    "SRC_ALPHA_SATURATE": "min(src.a, 1 - dst.a)",
}


def formula(equation: Equation, channels: str) -> str:
    """The result for the channels "rgb" or "a", such as `src.rgb * src.a + dst.rgb`."""
    src_factor, dst_factor, op = equation
    if op in (Op.MIN, Op.MAX):
        src_factor = dst_factor = Factor.ONE
    src, dst = _term("src", src_factor, channels), _term("dst", dst_factor, channels)
    if op is Op.ADD:
        return " + ".join(term for term in (src, dst) if term != "0") or "0"
    if op in (Op.SUBTRACT, Op.REVERSE_SUBTRACT):
        return (f"{src} - {dst}" if op is Op.SUBTRACT else f"{dst} - {src}").removesuffix(" - 0")
    return f"{op.name.lower().removeprefix('factored_')}({src}, {dst})"


def _term(side: str, factor: Factor, channels: str) -> str:
    if factor is Factor.ZERO:
        return "0"
    if factor is Factor.ONE or (factor is Factor.SRC_ALPHA_SATURATE and channels == "a"):
        return f"{side}.{channels}"
    operand = _FACTORS[factor.name.removeprefix("ONE_MINUS_")].format(channels=channels)
    return f"{side}.{channels} * " + (f"(1 - {operand})" if factor.name.startswith("ONE_MINUS_") else operand)
