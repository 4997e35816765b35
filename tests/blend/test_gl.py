import pytest

from rasterizer import BlendState, RasterizerError
from rasterizer.blend import gl

# From GL's headers.
FACTORS = {0: "zero", 1: "one", 0x300: "src_color", 0x301: "one_minus_src_color", 0x302: "src_alpha"}
FACTORS |= {0x303: "one_minus_src_alpha", 0x304: "dst_alpha", 0x305: "one_minus_dst_alpha", 0x306: "dst_color"}
FACTORS |= {0x307: "one_minus_dst_color", 0x308: "src_alpha_saturate", 0x8001: "constant_color"}
FACTORS |= {0x8002: "one_minus_constant_color", 0x8003: "constant_alpha", 0x8004: "one_minus_constant_alpha"}
EQUATIONS = {0x8006: "func_add", 0x8007: "min", 0x8008: "max", 0x800A: "func_subtract", 0x800B: "func_reverse_subtract"}


@pytest.mark.parametrize(("number", "name"), FACTORS.items())
def test_factors_go_by_name_or_number(number, name):
    assert gl.blend_state(number, 1) == BlendState.parse(f"gl:GL_{name.upper()},0x1") == BlendState(name, "one")


@pytest.mark.parametrize(("number", "name"), EQUATIONS.items())
def test_equations_go_by_name_or_number(number, name):
    expected = BlendState("src_alpha", "one", name.removeprefix("func_"))
    assert gl.blend_state(770, 1, number) == BlendState.parse(f"gl:770,1,GL_{name.upper()}") == expected


def test_four_factors_are_those_of_blend_func_separate():
    assert gl.blend_state(770, 771, 1, 771) == BlendState.parse("alpha")


@pytest.mark.parametrize("enums", [(770, 2), (770,), (770, None), (1, 0x8006), (1, 1, 1)])
def test_other_numbers_are_refused(enums):
    with pytest.raises(RasterizerError, match="GL"):
        gl.blend_state(*enums)
