"""Triangles, with a colour and a texture coordinate at each vertex."""

from numpy.typing import ArrayLike

from rasterizer.aliases import Array
from rasterizer.blend.text import BlendLike
from rasterizer.checks import indices_into, numbers
from rasterizer.colors import ColorLike
from rasterizer.draw.arrays import own_colors, own_copy, rows
from rasterizer.draw.batch import STRAIGHT, WHITE, Batch, is_premultiplied_tint
from rasterizer.draw.plan.data import Kind
from rasterizer.draw.sprites import whole_region
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, shown, suggesting
from rasterizer.raster.place.sprites import place_triangles
from rasterizer.raster.records import FLAT, GRADIENT, NO_NUMBERS, Columns

TRIANGLES = Kind("triangles", place_triangles, forms_meshes=True)


class Triangles(Batch):
    """Triangles, shaded or textured.

    Args:
        vertices: (3n, 2) or (n, 3, 2) of x, y, in pixels; or any (m, 2) with `indices`.
        colors: One for all, one for each vertex, or else one for each triangle.
        uvs: For a texture, a pair from 0 to 1 for each vertex.
        texture: A Texture, which the colours tint.
        indices: Three numbers of vertices for each triangle.
        blend: A blend state, or its text, such as "additive" or "love:add". By default "alpha", or
            "premultiplied" for such a texture.
        clip: x, y, w, h. Nothing outside it is drawn.
        alpha_test: 0 to 1. Fragments whose alpha is at or below it are dropped.
        write_mask: The channels to write, as some of the letters "rgba".
        name: What a capture calls the batch. By default, the line that draws it.
        smooth: Anti-alias the edges, and average a texture that is drawn smaller.
        tint: "premultiplied" says that the colours are multiplied by their alpha already, as MonoGame's are.
    """

    @suggesting
    def __init__(
        self,
        vertices: ArrayLike,
        *,
        colors: ColorLike = WHITE,
        uvs: ArrayLike | None = None,
        texture: Texture | None = None,
        indices: ArrayLike | None = None,
        blend: BlendLike | None = None,
        clip: ArrayLike | None = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
        tint: str = STRAIGHT,
    ) -> None:
        points = _vertex_pairs("vertices", vertices)
        order = None if indices is None else indices_into("indices", indices, len(points)).ravel()
        corners = len(points if order is None else order)
        if corners % 3:
            argument = "vertices" if order is None else "indices"
            raise RasterizerError(f"{argument}: expected three for each triangle, got {corners:,}.")

        def by_triangle(array: Array) -> Array:
            return (array if order is None else array.take(order, axis=0)).reshape(-1, 3, array.shape[-1])

        if not isinstance(texture, Texture | None):
            raise RasterizerError(f"texture: expected a Texture, got {shown(texture)}. {MAKING_ONE}")
        if texture and uvs is None:
            raise RasterizerError("uvs: a texture needs them, as one pair from 0 to 1 for each vertex.")
        coordinates = NO_NUMBERS
        if uvs is not None:
            pairs = _vertex_pairs("uvs", uvs)
            if len(pairs) != len(points):
                raise RasterizerError(f"uvs: expected one for each of {len(points):,} vertices, got {len(pairs):,}.")
            coordinates = by_triangle(pairs)

        tints = own_colors(colors).reshape(-1, 4)
        if len(tints) == len(points) != 1:
            tints, shading = by_triangle(tints), GRADIENT
        elif len(tints) in (1, corners // 3):
            tints, shading = tints[:, None], FLAT
        else:
            raise RasterizerError(
                f"colors: expected one for the batch, for each of {len(points):,} vertices, "
                f"or for each of {corners // 3:,} triangles; got {len(tints):,}."
            )
        self._texture = texture
        regions = whole_region(texture.width, texture.height, (0, 0)) if texture else NO_NUMBERS
        columns = Columns(points=by_triangle(points), colors=tints, uvs=coordinates, regions=regions)
        if blend is None and texture is None and is_premultiplied_tint(tint):
            blend = "premultiplied"
        super().__init__(TRIANGLES, columns, blend, clip, alpha_test, write_mask, name, smooth, shading=shading)
        self._set_tint(tint)


def _vertex_pairs(name: str, value: object) -> Array:
    array = numbers(name, value)
    if array.shape[1:] == (3, 2):
        return own_copy(name, array).reshape(-1, 2)
    return rows(name, array, 2)
