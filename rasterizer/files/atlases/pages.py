"""An atlas's pages as one image, in which every frame is a plain rectangle that is upright or turned clockwise.

So one batch draws frames of any pages, in the order that they were given.
"""

import numpy as np

from rasterizer.checks import check_image_size
from rasterizer.errors import RasterizerError, shown
from rasterizer.files.atlases.model import AtlasFile, AtlasFrame
from rasterizer.files.deep_images import Pixels
from rasterizer.files.packing import shelves
from rasterizer.limits import MAX_PIXELS

MOST_MASK_WORK = 32 * MAX_PIXELS  # Pixels tested against triangles.


def joined_pages(atlas: AtlasFile, pages: list[Pixels]) -> tuple[Pixels, list[AtlasFrame]]:
    """A frame that is turned another way, mirrored, or packed as a polygon, is cut out and gets a place of its own."""
    frames = [_within_page(frame, pages[frame.page], atlas.assumed) for frame in atlas.frames]
    special = (frame for frame in frames if frame.turns > 1 or frame.outline or frame.flips)
    cuts = {_cut_key(frame): frame for frame in special if frame.width * frame.height}
    if len(pages) == 1 and not cuts:
        return pages[0], frames
    sizes = [(page.shape[1], page.shape[0]) for page in pages] + [
        (frame.width, frame.height) for frame in cuts.values()
    ]
    places, size = shelves(sizes)
    is_deep = any(page.dtype != np.uint8 for page in pages)
    check_image_size(*size, 16 if is_deep else 4)
    if sum(len(frame.outline) * frame.width * frame.height for frame in cuts.values()) > MOST_MASK_WORK:
        raise RasterizerError("its polygons have too many triangles for their size; pack it as rectangles")
    image = np.zeros((size[1], size[0], 4), np.float32 if is_deep else np.uint8)
    for (x, y), piece in zip(
        places, [*pages, *(cut_out(pages[each.page], each) for each in cuts.values())], strict=True
    ):
        image[y : y + len(piece), x : x + piece.shape[1]] = piece / 255 if piece.dtype != image.dtype else piece
    moved = dict(zip(cuts, places[len(pages) :], strict=True))

    def placed(frame: AtlasFrame) -> AtlasFrame:
        if own := moved.get(_cut_key(frame)):
            if 0 in frame.flips:
                frame = frame._replace(offset_y=frame.source_height - frame.height - frame.offset_y)
            if 1 in frame.flips:
                frame = frame._replace(offset_x=frame.source_width - frame.width - frame.offset_x)
            return frame._replace(x=own[0], y=own[1], turns=0, page=0, outline=(), flips=())
        return frame._replace(x=frame.x + places[frame.page][0], y=frame.y + places[frame.page][1], page=0)

    return image, list(map(placed, frames))


def cut_out(page: Pixels, frame: AtlasFrame) -> Pixels:
    """The frame's own pixels, upright."""
    across, down = frame.stored_size
    pixels = page[frame.y : frame.y + down, frame.x : frame.x + across]
    return np.flip(np.rot90(pixels * _mask(frame)[..., None] if frame.outline else pixels, frame.turns), frame.flips)


def _cut_key(frame: AtlasFrame) -> object:
    return frame.page, frame.x, frame.y, frame.width, frame.height, frame.turns, frame.outline, frame.flips


def _mask(frame: AtlasFrame) -> Pixels:
    mask = np.zeros(frame.stored_size[::-1], bool)
    for triangle in frame.outline:
        corners = np.array(triangle) - (frame.x + 0.5, frame.y + 0.5)
        (left, top), (right, bottom) = (
            np.ceil([corners.min(axis=0), corners.max(axis=0) + 1]).clip(0, frame.stored_size).astype(int)
        )
        y, x = np.ogrid[top:bottom, left:right]
        a, b, c = (
            (x - x0) * (y1 - y0) - (y - y0) * (x1 - x0)
            for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, 0), strict=True)
        )
        mask[top:bottom, left:right] |= ((a >= 0) & (b >= 0) & (c >= 0)) | ((a <= 0) & (b <= 0) & (c <= 0))
    return mask


def _within_page(frame: AtlasFrame, page: Pixels, assumed: list[str]) -> AtlasFrame:
    """What overhangs is trimmed off, and so is clear."""
    (across, down), (height, width, _) = frame.stored_size, page.shape
    excess = [max(side, 0) for side in (-frame.x, -frame.y, frame.x + across - width, frame.y + down - height)]
    if not any(excess):
        return frame
    assumed.append(f"frame {shown(frame.name)} leaves the {width}x{height} image, and is clear beyond it")
    left, top, right, bottom = excess[frame.turns :] + excess[: frame.turns]  # The sides of the upright frame.
    if left + right >= frame.width or top + bottom >= frame.height:
        return frame._replace(x=0, y=0, width=0, height=0)
    frame = frame._replace(
        x=max(frame.x, 0), y=max(frame.y, 0), offset_x=frame.offset_x + left, offset_y=frame.offset_y + top
    )
    return frame._replace(width=frame.width - left - right, height=frame.height - top - bottom)
