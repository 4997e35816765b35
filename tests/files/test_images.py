import io
import itertools
import struct
import subprocess
import zlib

import imageio_ffmpeg
import numpy as np
import png
import pytest
from PIL import Image, ImageOps

from rasterizer import RasterizerError
from rasterizer.files.images import decode_image, image_mode, image_pixels, read_image

NOISE = np.random.default_rng(1).integers(0, 65536, (6, 8, 4), dtype=np.uint16)
BYTES = (NOISE >> 8).astype(np.uint8)


def png_bytes(samples, **options):
    buffer = io.BytesIO()
    png.Writer(samples.shape[1], len(samples), **options).write(buffer, samples.reshape(len(samples), -1).tolist())
    return buffer.getvalue()


def saved(image, format, **options):
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()


def tiff_bytes(samples, order="<", *, planes=False, deflate=False, tags=None):
    """A TIFF 6.0 file from (h, w, channels) samples, with one strip for each plane and every tag a SHORT."""
    height, width, channels = samples.shape
    stored = samples.astype(samples.dtype.newbyteorder(order))
    strips = [part.tobytes() for part in (stored.transpose(2, 0, 1) if planes else [stored])]
    strips = [zlib.compress(strip) for strip in strips] if deflate else strips
    lengths = [len(strip) for strip in strips]
    fields = {
        256: [width],
        257: [height],
        258: [8 * samples.itemsize] * channels,
        259: [8 if deflate else 1],
        262: [1 if channels == 1 else 2],
        273: list(itertools.accumulate(lengths[:-1], initial=8)),
        277: [channels],
        278: [height],
        279: lengths,
        284: [2 if planes else 1],
        339: ["uif".index(samples.dtype.kind) + 1] * channels,
        **({338: [2]} if channels == 4 else {}),
        **(tags or {}),
    }
    body, entries = b"".join(strips) + bytes(sum(lengths) % 2), b""
    for tag, values in sorted(fields.items()):
        value = struct.pack(f"{order}{len(values)}H", *values)
        if len(value) > 4:
            body, value = body + value, struct.pack(f"{order}I", 8 + len(body))
        entries += struct.pack(f"{order}2HI", tag, 3, len(values)) + value.ljust(4, b"\0")
    header = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(body))
    return header + body + struct.pack(f"{order}H", len(fields)) + entries + bytes(4)


def as_fractions(pixels):
    return pixels / 255 if pixels.dtype == np.uint8 else pixels


def as_pypng_reads(data):
    reader = png.Reader(bytes=data)
    reader.preamble()
    reader.sbit = None  # This only says how deep the source was; the stored samples are the picture.
    width, height, rows, info = reader.asRGBA()
    return np.array([list(row) for row in rows]).reshape(height, width, 4) / (2 ** info["bitdepth"] - 1)


def test_every_valid_pngsuite_image_agrees_with_pypng(corpus):
    paths = sorted((corpus / "pngsuite").glob("[!x]*.png"))
    assert len(paths) > 150
    for path in paths:
        expected = as_pypng_reads(path.read_bytes())
        np.testing.assert_allclose(as_fractions(read_image(path)), expected, rtol=0, atol=1e-7, err_msg=path.name)


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(
    ("channels", "bits"), [(1, 1), (1, 2), (1, 4), *itertools.product([1, 2, 3, 4], [8, 16])], ids=str
)
def test_every_png_depth_keeps_all_its_bits_and_its_key(channels, bits, interlace):
    samples = NOISE[..., :channels] >> (16 - bits)
    alpha = channels in (2, 4)
    key = {} if alpha else {"transparent": tuple(samples[0, 0].tolist())}
    data = png_bytes(samples, greyscale=channels < 3, alpha=alpha, bitdepth=bits, interlace=interlace, **key)
    pixels = decode_image(data)
    assert pixels.dtype == (np.float32 if bits == 16 else np.uint8)
    np.testing.assert_allclose(as_fractions(pixels), as_pypng_reads(data), rtol=0, atol=1e-7)


def with_header(data, **changes):
    chunks = list(png.Reader(bytes=data).chunks())
    header = bytearray(chunks[0][1])
    header[8:10] = changes.get("bits", header[8]), changes.get("color_type", header[9])
    return from_chunks([(b"IHDR", bytes(header)), *chunks[1:]])


def from_chunks(chunks):
    buffer = io.BytesIO()
    png.write_chunks(buffer, chunks)
    return buffer.getvalue()


def flipped(data, index):
    return data[:index] + bytes([data[index] ^ 0x80]) + data[index + 1 :]


# The fourteen kinds of damage in PngSuite, under its names for them, and a file that is cut short.
DAMAGE = {
    "xs1": lambda data: flipped(data, 0),
    "xs2": lambda data: flipped(data, 1),
    "xs4": lambda data: flipped(data, 3),
    "xs7": lambda data: flipped(data, 6),
    "xcr": lambda data: data.replace(b"\n", b"\r"),
    "xlf": lambda data: data.replace(b"\r", b"\n"),
    "xhd": lambda data: flipped(data, 29),
    "xc1": lambda data: with_header(data, color_type=1),
    "xc9": lambda data: with_header(data, color_type=9),
    "xd0": lambda data: with_header(data, bits=0),
    "xd3": lambda data: with_header(data, bits=3),
    "xd9": lambda data: with_header(data, bits=99),
    "xdt": lambda data: from_chunks(chunk for chunk in png.Reader(bytes=data).chunks() if chunk[0] != b"IDAT"),
    "xcs": lambda data: flipped(data, len(data) - 13),
    "cut": lambda data: data[: len(data) // 2],
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_corrupt_png_is_refused_by_name(kind, tmp_path):
    path = tmp_path / f"{kind}.png"
    path.write_bytes(DAMAGE[kind](png_bytes(BYTES[..., :3], greyscale=False)))
    with pytest.raises(RasterizerError, match=rf"{kind}\.png: (not an image|cannot decode)"):
        read_image(path)


def test_a_png_without_its_end_chunk_still_loads():
    assert (decode_image(png_bytes(BYTES, greyscale=False, alpha=True)[:-12]) == BYTES).all()


def test_palette_transparency_is_kept():
    palette = [(255, 0, 0, 0), (0, 255, 0, 128), (0, 0, 255, 255)]
    assert decode_image(png_bytes(np.array([[0, 1, 2]]), palette=palette))[0].tolist() == [*map(list, palette)]


def test_only_the_keyed_colour_is_clear():
    data = png_bytes(np.array([[[255, 0, 255], [255, 0, 254]]]), greyscale=False, transparent=(255, 0, 255))
    assert decode_image(data).tolist() == [[[255, 0, 255, 0], [255, 0, 254, 255]]]


def test_a_photo_loads_upright():
    photo, exif = Image.new("RGB", (32, 16)), Image.Exif()
    photo.paste("white", (0, 0, 16, 16))
    exif[0x0112] = 6  # The first column is the top.
    pixels = decode_image(saved(photo, "JPEG", exif=exif))
    assert pixels.shape == (32, 16, 4)
    assert pixels[:16].min() > 250 and pixels[16:, :, :3].max() < 5


@pytest.mark.parametrize("format", ["PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_is_applied_once(format, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    data = saved(Image.fromarray(BYTES), format, exif=exif, lossless=True, exact=True)
    assert np.array_equal(decode_image(data), ImageOps.exif_transpose(Image.open(io.BytesIO(data))))


@pytest.mark.parametrize("format", ["PNG", "TIFF", "TGA", "WEBP", "QOI", "SGI", "DDS", "JPEG2000"])
def test_lossless_formats_load_exactly(format):
    assert np.array_equal(decode_image(saved(Image.fromarray(BYTES), format, lossless=True, exact=True)), BYTES)


@pytest.mark.parametrize("mode", Image.MODES)
def test_every_pillow_mode_shows_its_white(mode):
    special = {"CMYK": (0, 0, 0, 0), "HSV": (0, 0, 255), "YCbCr": (255, 128, 128), "LAB": (255, 128, 128), "F": 1.0}
    white = special.get(mode, 65535 if mode.startswith("I") else (255,) * Image.getmodebands(mode))
    image = Image.new(mode, (3, 2), white)
    if mode.startswith("P"):
        image.putpalette(bytes(range(256)) * 2 + b"\xff" * 256)
    np.testing.assert_allclose(as_fractions(image_pixels(image)), np.ones((2, 3, 4)), atol=2 / 255)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("options", [{}, {"deflate": True}, {"planes": True}], ids=str)
def test_16_bit_tiffs_keep_all_their_bits_and_turn_once(order, channels, options):
    planes = options.get("planes", False) and channels > 1
    data = tiff_bytes(NOISE[..., :channels], order, **{**options, "planes": planes}, tags={274: [6]})
    expected = np.ones((6, 8, 4))
    expected[..., : max(3, channels)] = NOISE[..., :channels] / 65535
    np.testing.assert_allclose(decode_image(data), np.rot90(expected, -1), atol=1e-7)


@pytest.mark.parametrize(
    ("samples", "options", "expected"),
    [
        (np.uint16([0, 13107]), {"tags": {262: [0]}}, [1, 0.8]),
        (np.int16([-5, 32767]), {}, [0, 1]),
        (np.uint32([2**30, 2**32 - 1]), {}, [0.25, 1]),
        (np.float32([-0.5, 40]), {}, [-0.5, 40]),
        (np.float32([0.1, 40]), {"order": ">", "deflate": True}, [0.1, 40]),
    ],
)
def test_grey_tiffs_are_scaled_by_their_own_white(samples, options, expected):
    pixels = decode_image(tiff_bytes(samples.reshape(1, 2, 1), **options))
    np.testing.assert_allclose(pixels[0], [[grey, grey, grey, 1] for grey in expected], atol=1e-6)


def test_a_pixel_that_is_not_finite_is_named():
    with pytest.raises(RasterizerError, match=r"pixel \(1, 0\) is nan"):
        image_pixels(Image.fromarray(np.float32([[0, np.nan]])))


def test_a_pillow_image_keeps_its_depth_and_stays_usable():
    image = Image.open(io.BytesIO(png_bytes(NOISE, greyscale=False, alpha=True, bitdepth=16)))
    np.testing.assert_allclose(image_pixels(image), NOISE / 65535, atol=1e-7)
    assert np.array_equal(image, BYTES)


def test_an_animation_gives_its_first_frame():
    first, second = (Image.new("RGB", (2, 2), color) for color in ("red", "blue"))
    assert (decode_image(saved(first, "GIF", save_all=True, append_images=[second])) == (255, 0, 0, 255)).all()


def test_the_header_tells_grey_with_alpha_from_colour():
    assert image_mode(png_bytes(NOISE[..., :2], greyscale=True, alpha=True, bitdepth=16)) == ("PNG", "LA")
    assert image_mode(tiff_bytes(BYTES)) == ("TIFF", "RGBA")


def test_deep_jpeg_2000_is_read_in_grey_and_refused_in_colour(tmp_path):
    for layout in ("gray16le", "rgb48le"):
        options = f"-f lavfi -i color=white:8x8 -frames:v 1 -pred dwt53 -pix_fmt {layout} {layout}.jp2"
        subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), *options.split()], cwd=tmp_path, check=True)
    assert read_image(tmp_path / "gray16le.jp2").min() > 0.99
    with pytest.raises(RasterizerError, match="read only at 8 bits"):
        read_image(tmp_path / "rgb48le.jp2")


def test_netpbm_greys_are_scaled_by_their_own_white():
    assert decode_image(b"P5 2 1 1000\n" + struct.pack(">2H", 1000, 200))[0, :, 0] == pytest.approx([1, 0.2])
    assert decode_image(b"Pf 1 2 -1\n" + struct.pack("<2f", 0.25, 7))[:, 0, 0].tolist() == [7, 0.25]  # Bottom first.


def test_postscript_is_not_run():
    with pytest.raises(RasterizerError, match="PostScript is a program"):
        decode_image(saved(Image.new("L", (2, 2)), "EPS"))


@pytest.mark.parametrize("format", ["PNG", "TIFF", "TGA", "WEBP", "GIF", "BMP", "JPEG", "QOI", "ICO", "deep"])
def test_a_mutated_image_gives_pixels_or_our_error(format):
    image = Image.fromarray(BYTES[..., :3])
    original = tiff_bytes(NOISE, planes=True) if format == "deep" else saved(image, format, sizes=[(8, 6)])
    random, refused = np.random.default_rng(7), 0
    for _ in range(120):
        data = np.frombuffer(original, np.uint8).copy()
        data[random.integers(len(data), size=2)] = random.choice([0, 1, 2, 16, 128, 255], 2)
        try:
            pixels = decode_image(data[: random.integers(4 * len(data))].tobytes())
        except RasterizerError:
            refused += 1
        else:
            assert pixels.shape[2] == 4 and pixels.dtype in (np.uint8, np.float32) and pixels.size
    assert refused
