"""GameMaker's blend modes: four presets, and any pair of eleven factors."""

from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.vocabulary import Engine, Spelling, Vocabulary, look_up, name_of
from rasterizer.errors import RasterizerError, shown

__all__ = ["blend_state"]

FACTORS = {
    "bm_zero": Factor.ZERO,
    "bm_one": Factor.ONE,
    "bm_src_colour": Factor.SRC_COLOR,
    "bm_inv_src_colour": Factor.ONE_MINUS_SRC_COLOR,
    "bm_src_alpha": Factor.SRC_ALPHA,
    "bm_inv_src_alpha": Factor.ONE_MINUS_SRC_ALPHA,
    "bm_dest_alpha": Factor.DST_ALPHA,
    "bm_inv_dest_alpha": Factor.ONE_MINUS_DST_ALPHA,
    "bm_dest_colour": Factor.DST_COLOR,
    "bm_inv_dest_colour": Factor.ONE_MINUS_DST_COLOR,
    "bm_src_alpha_sat": Factor.SRC_ALPHA_SATURATE,
}
_VOCABULARY = Vocabulary("GameMaker", FACTORS, {"add": Op.ADD}, prefixes=("bm",))
_PRESETS = {
    "bm_normal": _VOCABULARY.read(["bm_src_alpha", "bm_inv_src_alpha"]),
    "bm_add": _VOCABULARY.read(["bm_src_alpha", "bm_one"]),
    "bm_subtract": _VOCABULARY.read(["bm_zero", "bm_inv_src_colour"]),
    "bm_max": _VOCABULARY.read(["bm_src_alpha", "bm_inv_src_colour"]),
}


def blend_state(*constants: str) -> BlendState:
    """A preset; source and destination factors; or those followed by another pair for alpha."""
    if len(constants) == 1:
        return look_up("GameMaker mode", constants[0], _PRESETS, _VOCABULARY.prefixes)
    if len(constants) not in (2, 4):
        raise RasterizerError(
            f"GameMaker takes one mode, two factors, or four with separate alpha; got {shown(constants)}."
        )
    return _VOCABULARY.read(constants)


def _parse(words: list[str]) -> BlendState:
    return blend_state(*words)


def _spell(state: BlendState) -> Spelling:
    preset = name_of(state, _PRESETS)
    words = [preset] if preset else _VOCABULARY.words(_VOCABULARY.restate(state))
    suffix = {1: "", 2: "_ext", 4: "_ext_sepalpha"}[len(words)]
    note = "" if preset else "Some platforms lack some of the extended modes."
    return Spelling(f"draw_set_blend_mode{suffix}({', '.join(words)});", f"gamemaker:{','.join(words)}", note)


ENGINE = Engine("GameMaker", _PRESETS, _parse, _spell, prefixes=("bm_",))
