"""LÖVE's blend modes, from 0.8 to 12."""

import re
from functools import partial

from rasterizer.blend.equivalence import same_color
from rasterizer.blend.state import BlendState, Factor, Op
from rasterizer.blend.vocabulary import CONSTANT_FACTORS, Engine, Spelling, Vocabulary, look_up, name_of
from rasterizer.errors import RasterizerError, shown

__all__ = ["blend_state"]

ALPHA_MODES = {name: name for name in ("alphamultiply", "premultiplied")}

# A row that is missing for "alphamultiply" is one that LÖVE refuses.
_SINCE_0_10 = {
    ("alpha", "alphamultiply"): BlendState("src_alpha", "one_minus_src_alpha", "add", "one", "one_minus_src_alpha"),
    ("alpha", "premultiplied"): BlendState("one", "one_minus_src_alpha"),
    ("add", "alphamultiply"): BlendState("src_alpha", "one", "add", "zero", "one"),
    ("add", "premultiplied"): BlendState("one", "one", "add", "zero", "one"),
    ("subtract", "alphamultiply"): BlendState("src_alpha", "one", "reverse_subtract", "zero", "one"),
    ("subtract", "premultiplied"): BlendState("one", "one", "reverse_subtract", "zero", "one"),
    ("replace", "alphamultiply"): BlendState("src_alpha", "zero", "add", "one", "zero"),
    ("replace", "premultiplied"): BlendState("one", "zero"),
    ("multiply", "premultiplied"): BlendState("dst_color", "zero"),
    ("lighten", "premultiplied"): BlendState("one", "one", "max"),
    ("darken", "premultiplied"): BlendState("one", "one", "min"),
    ("screen", "alphamultiply"): BlendState("src_alpha", "one_minus_src_color", "add", "one", "one_minus_src_color"),
    ("screen", "premultiplied"): BlendState("one", "one_minus_src_color"),
}
# Before 0.10 there is no alpha mode.
_UNTIL_0_9 = {
    ("premultiplied", ""): BlendState("one", "one_minus_src_alpha"),
    ("screen", ""): BlendState("one", "one_minus_src_color"),
    ("additive", ""): BlendState("src_alpha", "one"),
    ("subtractive", ""): BlendState("src_alpha", "one", "reverse_subtract"),
    ("replace", ""): BlendState("one", "zero"),
}
VERSIONS = {
    "11": {
        **_SINCE_0_10,
        ("none", "alphamultiply"): BlendState("one", "zero"),
        ("none", "premultiplied"): BlendState("one", "zero"),
    },
    "0.10": {**_SINCE_0_10, ("multiply", "alphamultiply"): BlendState("dst_color", "zero")},
    "0.9": {
        ("alpha", ""): BlendState("src_alpha", "one_minus_src_alpha", "add", "one", "one_minus_src_alpha"),
        ("multiplicative", ""): BlendState("dst_color", "zero"),
        **_UNTIL_0_9,
    },
    "0.8": {
        ("alpha", ""): BlendState("src_alpha", "one_minus_src_alpha"),
        ("multiplicative", ""): BlendState("dst_color", "one_minus_src_alpha"),
        **_UNTIL_0_9,
    },
}
VERSIONS["12"] = VERSIONS["11"]

# The words of LÖVE 12's setBlendState.
_VOCABULARY = Vocabulary(
    "LÖVE 12",
    {
        factor.name.lower().replace("_", "").replace("saturate", "saturated"): factor
        for factor in Factor
        if factor not in CONSTANT_FACTORS
    },
    {"add": Op.ADD, "subtract": Op.SUBTRACT, "reversesubtract": Op.REVERSE_SUBTRACT, "min": Op.MIN, "max": Op.MAX},
)
_RELEASE = re.compile(r"(12|11|0\.10|0\.9|0\.8)(\.\d+){0,2}")


def blend_state(mode: str, alpha_mode: str | None = None, *, version: str = "11") -> BlendState:
    """What love.graphics.setBlendMode sets.

    Args:
        mode: Such as "add".
        alpha_mode: "alphamultiply", the default, or "premultiplied". Before 0.10 there is none.
        version: "12", "11", "0.10", "0.9" or "0.8".
    """
    release = _RELEASE.fullmatch(version) if isinstance(version, str) else None
    if not release:
        raise RasterizerError(f'unknown LÖVE version {shown(version)}. Give "12", "11", "0.10", "0.9" or "0.8".')
    modes = VERSIONS[release[1]]
    name = _mode_name(mode, release[1])
    if (name, "") in modes:
        if alpha_mode is not None:
            raise RasterizerError(f"LÖVE {version} has no alpha modes. Leave out {shown(alpha_mode)}.")
        return modes[name, ""]
    key = name, "alphamultiply" if alpha_mode is None else look_up("LÖVE alpha mode", alpha_mode, ALPHA_MODES)
    if key not in modes:
        raise RasterizerError(
            f'LÖVE {version} refuses "{name}" with "alphamultiply". Write "{_text(version, name, "premultiplied")}".'
        )
    return modes[key]


def _mode_name(mode: str, version: str) -> str:
    """Modes were renamed in 0.10, so a name of another version is the likeliest mistake."""
    names = {release: {name: name for name, _ in modes} for release, modes in VERSIONS.items()}
    homes = [release for release in names if str(mode).lower() in names[release]]
    if homes and version not in homes:
        raise RasterizerError(
            f"{shown(mode)} is a mode of LÖVE {homes[0]}, not {version}. "
            f'Write "{_text(homes[0], mode, "")}", or choose from: {", ".join(names[version])}.'
        )
    return look_up(f"LÖVE {version} mode", mode, names[version])


def _text(version: str, mode: str, alpha_mode: str) -> str:
    return f"love{'' if version == '11' else '@' + version}:{mode},{alpha_mode}".rstrip(",")


def _parse(words: list[str], version: str = "11") -> BlendState:
    if version.partition(".")[0] == "12" and len(words) in (3, 6):  # The operation first; colour and alpha in turns.
        order = (1, 2, 0) if len(words) == 3 else (2, 4, 0, 3, 5, 1)
        return _VOCABULARY.read([words[index] for index in order])
    if len(words) > 2:
        raise RasterizerError(
            f'LÖVE takes a mode and an alpha mode, as in "love:add,premultiplied"; got {shown(words)}.'
        )
    return blend_state(*words, version=version)


def _spell(state: BlendState) -> Spelling:
    for version, modes in VERSIONS.items():
        if key := name_of(state, modes):
            arguments = ", ".join(f'"{word}"' for word in key if word)
            note = "" if version == "11" else f"This is for LÖVE {version}. {_nearest(state)}"
            return Spelling(f"love.graphics.setBlendMode({arguments})", _text(version, *key), note)
    raise RasterizerError(f"It has named modes only. {_nearest(state)}")


def _spell_12(state: BlendState) -> Spelling:
    if key := name_of(state, VERSIONS["12"]):
        return _spell(state)._replace(text=_text("12", *key))
    state = _VOCABULARY.restate(state)
    equations = [_VOCABULARY.names(equation) for equation in dict.fromkeys([state._color, state._alpha])]
    words = [equation[part] for part in (2, 0, 1) for equation in equations]
    arguments = ", ".join(f'"{word}"' for word in words)
    return Spelling(f"love.graphics.setBlendState({arguments})", f"love@12:{','.join(words)}")


def _nearest(state: BlendState) -> str:
    for key, mode in VERSIONS["11"].items():
        if same_color(state, mode):
            return f"In 11, {_text('11', *key)} gives the same colour but another alpha."
    return "No mode of 11 has this equation."


ENGINE = Engine("LÖVE", {",".join(key): state for key, state in VERSIONS["11"].items()}, _parse, _spell, True)
ENGINE_12 = Engine("LÖVE 12", {}, partial(_parse, version="12"), _spell_12)
