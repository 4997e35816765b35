"""Limits are met in a process that may take only 48 MB more, so one that is checked too late runs out of memory."""

import io
import json
import os
import struct
import subprocess
import sys
import threading
import zlib
from contextlib import suppress

import png
import pytest
from PIL import Image

from rasterizer import RasterizerError
from rasterizer.checks import check_image_size
from rasterizer.files.paths import read_bytes

CAPPED = """
import json, resource, sys
from pathlib import Path
import numpy as np
from PIL import Image
from rasterizer import RasterizerError
from rasterizer.encode.animations import Output, write_frames
from rasterizer.encode.sheets import SheetOptions
from rasterizer.files.atlases import read_atlas
from rasterizer.files.images import read_image

def sheet(count):
    frames = (np.zeros((1024, 1024, 4), np.uint8) for _ in range(count))
    write_frames(Output("sheet.png", SheetOptions()), frames, numbers=range(count), size=(1024, 1024), fps=30)

Image.init()
cap = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + 48 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
messages = {}
for name in sys.argv[1:]:
    try:
        sheet(int(name)) if name.isdigit() else read_atlas(name) if name.endswith(("json", "xml")) else read_image(name)
    except RasterizerError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""


def png_claiming(width, height, bits=8):
    buffer, header = io.BytesIO(), struct.pack(">2I5B", width, height, bits, 6, 0, 0, 0)
    png.write_chunks(buffer, [(b"IHDR", header), (b"IDAT", zlib.compress(bytes(1000))), (b"IEND", b"")])
    return buffer.getvalue()


def patched(format, offset, replacement, **options):
    buffer = io.BytesIO()
    Image.new("RGB", (1, 1)).save(buffer, format, **options)
    return buffer.getvalue()[:offset] + replacement + buffer.getvalue()[offset + len(replacement) :]


ICON_HEADER = struct.pack("<3H4B2H2I", 0, 1, 1, 0, 0, 0, 0, 1, 32, 100, 22)
ENTITIES = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
PIXELS = "the limit is 134,217,728"
# A file's bytes or its length, and the refusal.
CASES = {
    "wide.png": (png_claiming(16385, 4000), "16,384 pixels a side"),
    "large.png": (png_claiming(16384, 8193), PIXELS),
    "deep.png": (png_claiming(8192, 4097, bits=16), "inflates to 513 MB; the limit is 512 MB"),
    "allowed.png": (png_claiming(16384, 8192), "not enough memory"),
    "inner.ico": (ICON_HEADER + png_claiming(16000, 16000), PIXELS),
    "large.gif": (patched("GIF", 6, struct.pack("<2H", 16000, 16000)), PIXELS),
    "large.bmp": (patched("BMP", 18, struct.pack("<2I", 16000, 16000)), PIXELS),
    "large.tga": (patched("TGA", 12, struct.pack("<2H", 16000, 16000)), PIXELS),
    "large.webp": (patched("WEBP", 21, struct.pack("<I", 15999 << 14 | 15999), lossless=True), PIXELS),
    "long.png": (512 * 2**20 + 1, "the limit is 512 MB"),
    "long.json": (64 * 2**20 + 1, "the limit is 64 MB"),
    "allowed.json": (64 * 2**20, "not enough memory"),
    "deep.json": (b'{"a":' * 200_000, "32 levels"),
    "deep.xml": (b"<a>" * 1_000_000, "32 levels"),
    "entities.xml": (f'<!DOCTYPE a [<!ENTITY e0 "ha">{ENTITIES}]><a b="&e9;"/>'.encode(), "entities are not expanded"),
    "129": (None, "do not fit in one sheet"),
    "100": (None, "no memory for a sheet of 400 MB. Use a smaller size"),
}


@pytest.fixture(scope="module")
def refusals(tmp_path_factory):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces the memory cap")
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in CASES.items():
        with open(folder / name, "wb") as file:
            file.truncate(content) if isinstance(content, int) else file.write(content or b"")
    run = subprocess.run([sys.executable, "-c", CAPPED, *CASES], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("name", CASES)
def test_a_limit_is_met_before_its_memory_is_taken(name, refusals):
    assert CASES[name][1] in refusals[name]


def test_the_limits_themselves_are_allowed():
    check_image_size(16384, 8192)
    with pytest.raises(RasterizerError, match="is empty"):
        check_image_size(0, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="there are no named pipes")
def test_a_pipe_without_an_end_is_cut_off(tmp_path):
    def pour():
        with suppress(BrokenPipeError), open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            while True:
                pipe.write(bytes(2**16))

    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=pour, daemon=True).start()
    with pytest.raises(RasterizerError, match="the limit is 2 MB"):
        read_bytes(tmp_path / "pipe", 2 * 2**20)
