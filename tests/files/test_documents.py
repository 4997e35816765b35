import plistlib
import random

import pytest

from rasterizer import RasterizerError
from rasterizer.files.documents import decode_text, parse_json, parse_plist, parse_toml, parse_xml

NAME = "café €"
DOCUMENTS = {
    "json": (f'{{\n"name": "{NAME}"\n}}', lambda data: parse_json(data)["name"]),
    "toml": (f'a = 1\nname = "{NAME}"\n', lambda data: parse_toml(data)["name"]),
    "xml": (f'\n<?xml version="1.0" encoding="UTF-8"?>\n<a name="{NAME}"/>', lambda data: parse_xml(data).get("name")),
    "plist": (
        f"<plist>\n<dict><key>n</key><string>{NAME}</string></dict></plist>",
        lambda data: parse_plist(data)["n"],
    ),
}
SAMPLE = {"n": -3, "x": 0.25, "on": True, "text": "é<", "data": b"\0\xff" * 50, "list": [1, {"off": False}]}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "windows-1252"]


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_every_encoding_and_line_end_reads_alike(kind):
    text, read = DOCUMENTS[kind]
    for encoding in ENCODINGS:
        for end in ("\n", "\r\n", "\r"):
            assert read(text.replace("\n", end).encode(encoding)) == NAME, (encoding, end)


def test_a_declared_encoding_is_believed():
    assert parse_xml('<?xml version="1.0" encoding="Shift_JIS"?><a name="炎"/>'.encode("shift_jis")).get("name") == "炎"


@pytest.mark.parametrize(
    "line",
    [b"\x81\x8d\xff", "огонь".encode("cp1251"), "火焰".encode("gbk"), "불꽃".encode("cp949"), "été".encode() + b"\xe9"],
)
def test_another_code_page_is_not_taken_for_windows_1252(line):
    with pytest.raises(RasterizerError, match=r"line 2.*save it as UTF-8"):
        decode_text(b"a\n" + line)


@pytest.mark.parametrize("text", ["«\xa0à côté\xa0»", "Größe", "hääyö", "ação", "þýðing", "# ········ “é”"])
def test_western_text_is_taken_for_windows_1252(text):
    assert decode_text(text.encode("windows-1252")) == text


def test_text_that_belies_its_byte_order_mark_is_refused():
    with pytest.raises(RasterizerError, match="not valid UTF-16 text"):
        decode_text("abc".encode("utf-16")[:-1])


@pytest.mark.parametrize("parse", [parse_xml, parse_plist])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("declaration", ['ENTITY e "x"', 'ENTITY e SYSTEM "{}"', 'ATTLIST string e CDATA "x"'])
def test_xml_declarations_are_not_expanded(parse, encoding, declaration, tmp_path):
    (tmp_path / "other.txt").write_text("x")
    text = f"<!DOCTYPE string [<!{declaration.format(tmp_path / 'other.txt')}>]><string>&e;</string>"
    with pytest.raises(RasterizerError, match="not expanded"):
        parse(text.encode(encoding))


@pytest.mark.parametrize("format", [plistlib.FMT_XML, plistlib.FMT_BINARY])
def test_property_lists_read_as_python_writes_them(format):
    assert parse_plist(plistlib.dumps(SAMPLE, fmt=format)) == SAMPLE


def nested_list(depth):
    return [nested_list(depth - 1)] if depth > 1 else []


NESTED = {
    "json": lambda depth: parse_json(b"[" * depth + b"]" * depth),
    "toml arrays": lambda depth: parse_toml(b"a = " + b"[" * (depth - 1) + b"]" * (depth - 1)),
    "toml keys": lambda depth: parse_toml(b"a." * (depth - 1) + b"a = 1"),
    "xml": lambda depth: parse_xml(b"<a>" * depth + b"</a>" * depth),
    "binary plist": lambda depth: parse_plist(plistlib.dumps(nested_list(min(depth, 99)), fmt=plistlib.FMT_BINARY)),
}


@pytest.mark.parametrize("kind", NESTED)
def test_nesting_ends_at_32_levels(kind):
    assert len(NESTED[kind](32)) == 1
    for depth in (33, 100_000):
        with pytest.raises(RasterizerError, match="the limit is 32 levels"):
            NESTED[kind](depth)


def test_a_key_with_two_values_is_ambiguous():
    assert parse_json(b'{"a": 1, "a": 1}') == {"a": 1}
    with pytest.raises(RasterizerError, match='key "a" is both 1 and 2'):
        parse_json(b'{"a": 1, "a": 2}')


@pytest.mark.parametrize(
    ("parse", "data"), [(parse_json, b"{\n]"), (parse_toml, b"\na = ?"), (parse_xml, b"<a>\n</b>")]
)
def test_a_syntax_error_gives_its_line(parse, data):
    with pytest.raises(RasterizerError, match=r"not valid .*line 2"):
        parse(data)


ORIGINALS = {
    "json": (parse_json, b'{"a": [1, -2.5e3, {"b": "\\u00e9"}], "c": null}'),
    "toml": (parse_toml, b'a.b = [1, 0x2]\nday = 2020-01-02T03:04:05Z\n[[c]]\nd = {e = "\\u00e9"}'),
    "xml": (parse_xml, b'<?xml version="1.0" encoding="cp1251"?><a xmlns="b" c="\xe9&#233;"><d/><![CDATA[e]]></a>'),
    "utf-16": (parse_xml, '<a b="é"><c/></a>'.encode("utf-16")),
    "plist": (parse_plist, plistlib.dumps(SAMPLE)),
    "binary plist": (parse_plist, plistlib.dumps(SAMPLE, fmt=plistlib.FMT_BINARY)),
}


@pytest.mark.parametrize("kind", ORIGINALS)
def test_a_mutated_document_is_read_or_gets_one_line(kind):
    parse, original = ORIGINALS[kind]
    chance, outcomes = random.Random(6), set()
    for _ in range(1000):
        data, at = bytearray(original), chance.randrange(len(original))
        data[at : at + chance.choice([0, 1, 1, 1, 5])] = chance.choice(
            [b"", chance.randbytes(1), original[at - 4 : at]]
        )
        try:
            parse(bytes(data))
            outcomes.add("read")
        except RasterizerError as error:
            assert "\n" not in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
