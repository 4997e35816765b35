"""JSON, TOML, XML and property lists, as people save them: in any common encoding, and within the nesting limit."""

import base64
import codecs
import json
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from rasterizer.errors import RasterizerError, shown
from rasterizer.limits import MAX_NESTING

Pairs = list[tuple[str, Any]]

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Nearly any bytes decode as Windows-1252. These show that they were meant otherwise: a byte that it lacks,
# an accent or a dash in UTF-8, or four unlike high bytes in a row, as in a word of Russian or Chinese.
NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|\xc3[\x80-\xbf]|\xe2\x80|([\xa1-\xff])(?!\1)[\xa1-\xff]{3}")
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w-]{1,40})""")
XML_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
# tomllib takes quadratic time and memory over the parts of one dotted key, so a long one is caught first.
LONG_DOTTED_KEY = re.compile(
    r"""(?:^[ \t\[]*+|[{,][ \t]*+)(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)"""
    f"{{{MAX_NESTING}}}",
    re.MULTILINE,
)
VERBATIM = r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)"
BARE_AMPERSAND = re.compile(VERBATIM + r"|&(?!#?\w{1,32};)", re.DOTALL)
QUOTED_VALUE = re.compile(VERBATIM + r"""|=[ \t]*+(?:"[^"\n]*+"|'[^'\n]*+')(?=[\s/>])""", re.DOTALL)
TOO_DEEP = f"nested too deeply; the limit is {MAX_NESTING} levels"


def decode_text(data: bytes) -> str:
    """Text with plain line ends. What is not marked, UTF-16 or UTF-8 is in its declared encoding or Windows-1252."""
    text = _decoded(data).lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def parse_json(data: bytes, *, objects: Callable[[Pairs], dict[str, Any]] | None = None) -> Any:
    """`objects` builds each object from its pairs; by default, a key given two different values is refused."""
    with _parsing("JSON", data):
        return _checked_depth(json.loads(decode_text(data), object_pairs_hook=objects or _without_conflicts))


def parse_toml(data: bytes) -> dict[str, Any]:
    text = decode_text(data)
    if LONG_DOTTED_KEY.search(text):
        raise RasterizerError(TOO_DEEP)
    with _parsing("TOML", data):
        document = tomllib.loads(text)
    _checked_depth(document)
    return document


def parse_xml(data: bytes) -> Element:
    """The root element, with namespaces dropped from tags. A file that declares entities is refused."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import XMLParser

    # The declaration may follow blank lines, or name an encoding that an editor has since changed.
    text = XML_DECLARATION.sub(r"\1", decode_text(data))
    parser = XMLParser(target=_ShallowTreeBuilder())
    parser.parser.AttlistDeclHandler = _refuse_attribute_defaults
    with _parsing("XML", data):
        try:
            parser.feed(text)
            root: Element = parser.close()
        except DefusedXmlException:
            raise RasterizerError("XML entities are not expanded; write their values in place") from None
    return root


def with_bare_marks_escaped(xml: str) -> tuple[str, list[str]]:
    """Exporters write "&" anywhere, and "<" in attributes, as they are. Also gives which of the two it found."""
    first = BARE_AMPERSAND.sub(lambda match: "&amp;" if match[0] == "&" else match[0], xml)
    second = QUOTED_VALUE.sub(lambda match: match[0].replace("<", "&lt;") if match[0][0] == "=" else match[0], first)
    return second, ["&"] * (first != xml) + ["<"] * (second != first)


def parse_plist(data: bytes) -> Any:
    """An XML or binary property list. A number that is not plainly written, such as 1,5, is left as text."""
    with _parsing("property list"):
        if data.startswith(b"bplist"):
            import plistlib

            return _checked_depth(plistlib.loads(data))
        root = parse_xml(data)
        return _plist_value(root[0] if root.tag.lower() == "plist" and len(root) == 1 else root)


def conflict(key: str, first: object, second: object) -> RasterizerError:
    return RasterizerError(f"key {shown(key)} is both {shown(first)} and {shown(second)}; keep one")


def _decoded(data: bytes) -> str:
    encodings = _likely_encodings(data)
    for encoding in encodings:
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding)
    if data.startswith(tuple(BYTE_ORDER_MARKS)) or "utf-8" not in encodings:
        raise RasterizerError(f"not valid {encodings[0].upper()} text; save it as UTF-8")
    if strange := NOT_WESTERN.search(data):
        line = data.count(b"\n", 0, strange.start()) + 1
        raise RasterizerError(
            f"the text is neither UTF-8 nor, judging by line {line}, Windows-1252. "
            "It may be in an encoding such as Shift-JIS or GBK; save it as UTF-8"
        )
    return data.decode("windows-1252")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data[:2]:  # Each of these formats starts with an ASCII character.
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    declared = DECLARED_ENCODING.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return ["utf-8", declared[1].decode()]
    return ["utf-8"]


@contextmanager
def _parsing(kind: str, data: bytes = b"") -> Iterator[None]:
    try:
        yield
    except RasterizerError:
        raise
    except RecursionError:
        raise RasterizerError(TOO_DEEP) from None
    except MemoryError:
        raise RasterizerError(f"there is not enough memory to read this {kind}") from None
    except (ValueError, ParseError) as error:
        raise RasterizerError(f"not valid {kind}: {str(error)[:200]}{_hidden_cause(data, str(error))}") from None


def _hidden_cause(data: bytes, message: str) -> str:
    """What an editor does not show, on the line that a parser complains of."""
    lines, number = decode_text(data).split("\n"), re.search(r"line (\d+)", message)
    line = lines[int(number[1]) - 1] if number and int(number[1]) <= len(lines) else ""
    line = lines[-1] if "end of document" in message else line
    if not line.isascii() and _is_legacy(data):
        return ". The file is not UTF-8, and may be in an encoding such as Shift-JIS; save it as UTF-8"
    for letter in line:
        if not letter.isascii() and unicodedata.category(letter) in ("Zs", "Cf", "Pi", "Pf"):
            return f". That line has a {unicodedata.name(letter).lower()} (U+{ord(letter):04X}); retype it"
    return ""


def _is_legacy(data: bytes) -> bool:
    return _likely_encodings(data) == ["utf-8"] and data.decode(errors="ignore").encode() != data


def _without_conflicts(pairs: Pairs) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table and table[key] != value:
            raise conflict(key, table[key], value)
        table[key] = value
    return table


def _checked_depth(document: Any) -> Any:
    level = [document]
    for _ in range(MAX_NESTING + 1):
        # By identity, since a binary property list can refer to one container many times.
        containers = {id(item): item for item in level if isinstance(item, dict | list)}.values()
        if not containers:
            return document
        level = [child for item in containers for child in (item.values() if isinstance(item, dict) else item)]
    raise RasterizerError(TOO_DEEP)


def _refuse_attribute_defaults(element: str, name: str, kind: str, default: str | None, required: int) -> None:
    """A default is copied into every element, so it multiplies a file's size as an entity does."""
    if default is not None:
        raise RasterizerError(f"XML attribute defaults are not expanded; write {shown(name)} in place")


class _ShallowTreeBuilder(TreeBuilder):
    depth = 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise RasterizerError(TOO_DEEP)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def _plist_value(element: Element) -> Any:
    text = element.text or ""
    match element.tag.lower():
        case "dict":
            keys, values = element[::2], element[1::2]
            if len(keys) != len(values) or any(key.tag.lower() != "key" for key in keys):
                raise ValueError("a <dict> must hold a <key> and then a value, in turn")
            return _without_conflicts([(k.text or "", _plist_value(v)) for k, v in zip(keys, values, strict=True)])
        case "array":
            return [_plist_value(child) for child in element]
        case "integer" | "real" as kind:
            try:
                return int(text) if kind == "integer" else float(text)
            except ValueError:
                return text
        case "true" | "false" as truth:
            return truth == "true"
        case "data":
            return base64.b64decode(text)
        case "string" | "date":
            return text
    raise ValueError(f"unexpected element {shown(element.tag)}")
