"""Triangles, with a colour and a texture coordinate at each vertex."""

from rasterizer.draw.arrays import Array, indices_into, numbers, own_copy, rows
from rasterizer.draw.batch import WHITE, Batch, Blend, own_colors
from rasterizer.draw.sprites import whole_region
from rasterizer.draw.texture import MAKING_ONE, Texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.raster.place.sprites import place_triangles
from rasterizer.raster.records import FLAT, GRADIENT


class Triangles(Batch):
    """Vertices are (3n, 2) or (n, 3, 2), or any (m, 2) with indices."""

    _noun, _place = "triangles", place_triangles

    def __init__(
        self,
        vertices: object,
        *,
        colors: object = WHITE,
        uvs: object = None,
        texture: Texture | None = None,
        indices: object = None,
        blend: Blend = None,
        clip: object = None,
        alpha_test: float | None = None,
        write_mask: str = "rgba",
        name: str | None = None,
        smooth: bool = False,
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
        if uvs is not None:
            if len(pairs := _vertex_pairs("uvs", uvs)) != len(points):
                raise RasterizerError(f"uvs: expected one for each of {len(points):,} vertices, got {len(pairs):,}.")
            self._uvs = by_triangle(pairs)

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
        if texture:
            self._regions = whole_region(texture.width, texture.height, (0, 0))
        super().__init__(by_triangle(points), tints, blend, clip, alpha_test, write_mask, name, smooth, shading)


def _vertex_pairs(name: str, value: object) -> Array:
    array = numbers(name, value)
    if array.shape[1:] == (3, 2):
        return own_copy(name, array).reshape(-1, 2)
    return rows(name, array, 2)
