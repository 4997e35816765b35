import json
import random
import re

import pytest

from rasterizer import RasterizerError
from rasterizer.errors import within
from rasterizer.files.atlases import find_images, read_atlas
from rasterizer.files.atlases.model import AtlasFrame

ENTRY = {
    "frame": {"x": 1, "y": 2, "w": 3, "h": 5},
    "rotated": True,
    "trimmed": True,
    "spriteSourceSize": {"x": 4, "y": 1, "w": 3, "h": 5},
    "sourceSize": {"w": 8, "h": 10},
    "pivot": {"x": 0.25, "y": 0.5},
}
META = {"image": "Feuille é.png"}
# One turned, trimmed frame, as each format spells it.
FORMS = {
    "hash": json.dumps({"frames": {"é1": ENTRY}, "meta": META}, indent=1, ensure_ascii=False),
    "array": json.dumps({"frames": [{"filename": "é1", **ENTRY}], "meta": META}, indent=1, ensure_ascii=False),
    "textures": json.dumps({"textures": [{**META, "frames": [{"filename": "é1", **ENTRY}]}]}, indent=1),
    "starling": """<?xml version="1.0" encoding="UTF-8"?>
        <TextureAtlas imagePath="Feuille é.png"><!-- A comment. -->
          <SubTexture name="é1" x="1" y="2" width="5" height="3" rotated="true"
            frameX="-4" frameY="-1" frameWidth="8" frameHeight="10" pivotX="2.0" pivotY="5"/>
        </TextureAtlas>""",
}
FRAME = AtlasFrame("é1", 1, 2, 3, 5, True, 4, 1, 8, 10, pivot=(0.25, 0.5))


@pytest.fixture
def read(tmp_path):
    (tmp_path / META["image"]).touch()

    def read(text, encoding="utf-8"):
        (tmp_path / "atlas.txt").write_bytes(text.encode(encoding))
        atlas = read_atlas(path := tmp_path / "atlas.txt")
        with within(path):
            return find_images(path, atlas)[0], atlas.frames

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_every_form_and_encoding_gives_the_same_frame(form, encoding, read, tmp_path):
    assert read(FORMS[form].replace("\n", "\r\n"), encoding) == (tmp_path / META["image"], [FRAME])


@pytest.mark.parametrize("form", FORMS)
def test_keys_and_the_image_may_be_in_another_letter_case(form, read):
    text = re.sub(r'(?<!\w)[a-zA-Z]+(?=":|=")|SubTexture|TextureAtlas', lambda key: key[0].upper(), FORMS[form])
    image, frames = read(text.replace("Feuille", "FEUILLE"))
    assert image.is_file() and frames == [FRAME]


def test_aseprite_frames_keep_their_order_and_durations(read, tmp_path):
    (tmp_path / "atlas.png").touch()
    frames = {name: {"frame": ENTRY["frame"], "duration": time} for name, time in [("b", 100), ("a", 50)]}
    image, frames = read(json.dumps({"frames": frames, "meta": {"frameTags": []}}))
    assert image == tmp_path / "atlas.png"
    assert frames == [AtlasFrame(name, 1, 2, 3, 5, False, 0, 0, 3, 5, None, s) for name, s in [("b", 0.1), ("a", 0.05)]]


def test_a_starling_pivot_passes_to_the_rest_of_its_series(read):
    more = '<SubTexture name="é2" width="4" height="20"/><SubTexture name="other" width="4" height="4"/></'
    assert [frame.pivot for frame in read(FORMS["starling"].replace("</", more))[1]] == [(0.25, 0.5), (0.5, 0.25), None]


def test_a_repeated_key_that_is_not_read_does_no_harm(read):
    assert read(FORMS["hash"].replace('"image"', '"scale": 1, "scale": 2, "image"'))[1] == [FRAME]


def test_a_decimal_comma_is_read(read):
    assert read(FORMS["starling"].replace("2.0", "2,0"))[1] == [FRAME]


@pytest.mark.parametrize(
    ("form", "old", "new", "message"),
    [
        ("hash", '"rotated"', '"rotatd"', 'frames["é1"]: unknown key "rotatd". Did you mean "rotated"?'),
        ("hash", '"frames"', '"frams"', 'Did you mean "frames"?'),
        ("array", '"h": 5', '"h": -2', "frames[0]: frame: h: expected a number from 0 to 16,384, not -2"),
        ("array", '"y": 2', '"y": NaN', "not nan"),
        ("array", '"y": 2', '"y": 2.5', "expected a whole number"),
        ("array", '"y": 2', '"y": 2, "Y": 3', 'key "y" is both 2 and 3'),
        ("array", "Feuille", "Feuile", 'Did you mean "Feuille é.png"?'),
        ("textures", '"textures": [', '"textures": [{},', 'textures[0]: the key "frames" is missing'),
        ("starling", 'x="1"', 'x="1,024"', 'SubTexture[0]: x: "1,024" could be 1024 or 1.024'),
        ("starling", "frameWidth", "frameWidht", 'Did you mean "frameWidth"?'),
        ("starling", "TextureAtlas", "svg", "not a Starling atlas"),
        ("starling", "?>", '?><!DOCTYPE a [<!ENTITY e "x">]>', "entities are not expanded"),
        ("hash", "{", "// {", 'not an atlas: it starts with "// {'),
    ],
)
def test_a_mistake_is_named_with_its_place(form, old, new, message, read):
    with pytest.raises(RasterizerError, match=rf"atlas\.txt: .*{re.escape(message)}"):
        read(FORMS[form].replace(old, new))


@pytest.mark.parametrize("form", FORMS)
def test_a_mutated_atlas_gives_frames_or_our_error(form, read):
    wild = [
        "",
        "null",
        "[]",
        "{}",
        "true",
        "-1",
        "0",
        "1e999",
        "NaN",
        "9" * 5000,
        '""',
        '"\\ud800"',
        '"\\u0000"',
        "&x;",
    ]
    tokens, chance, outcomes = re.findall(r'"[^"]*":|[\w.]+|.', FORMS[form], re.DOTALL), random.Random(3), set()
    words = [index for index, token in enumerate(tokens) if token.strip()]
    for _ in range(300):
        mutant = tokens.copy()
        mutant[chance.choice(words)] = chance.choice(wild + [tokens[chance.choice(words)]] * 4)
        try:
            frames = read("".join(mutant))[1]
        except RasterizerError as error:
            assert "\n" not in str(error)
            outcomes.add("refused")
        else:
            assert all(0 <= number <= 16384 for frame in frames for number in (abs(frame.x), abs(frame.y), *frame[3:5]))
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
