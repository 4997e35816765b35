"""Triangles, with a colour and a texture coordinate at each vertex."""

import numpy as np

from rasterizer.colors import parse_colors
from rasterizer.draw.arrays import Array, indices_into, numbers, require_finite, rows
from rasterizer.draw.batch import WHITE, Batch, Blend
from rasterizer.draw.texture import MAKING_ONE, NO_IMAGE, Texture
from rasterizer.errors import RasterizerError, shown
from rasterizer.kernels.layout import FLAT, GRADIENT
from rasterizer.kernels.place import Run, place_triangles

_NO_UVS = np.zeros((1, 3, 2))


class Triangles(Batch):
    """Vertices are (3n, 2) or (n, 3, 2), or any (m, 2) with indices."""

    _noun = "triangles"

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
    ) -> None:
        points = _vertex_pairs("vertices", vertices)
        order = None if indices is None else indices_into("indices", indices, len(points)).ravel()
        corners = len(points if order is None else order)
        if corners % 3:
            name = "vertices" if order is None else "indices"
            raise RasterizerError(f"{name}: expected three for each triangle, got {corners:,}.")

        def by_triangle(array: Array) -> Array:
            return (array if order is None else array.take(order, axis=0)).reshape(-1, 3, array.shape[-1])

        if not isinstance(texture, Texture | None):
            raise RasterizerError(f"texture: expected a Texture, got {shown(texture)}. {MAKING_ONE}")
        if texture and uvs is None:
            raise RasterizerError("uvs: a texture needs them, as one pair from 0 to 1 for each vertex.")
        mapped = _NO_UVS
        if uvs is not None:
            if len(pairs := _vertex_pairs("uvs", uvs)) != len(points):
                raise RasterizerError(f"uvs: expected one for each of {len(points):,} vertices, got {len(pairs):,}.")
            mapped = by_triangle(pairs)

        tints = parse_colors(colors).reshape(-1, 4)
        if len(tints) == len(points) != 1:
            tints, shading = by_triangle(tints), GRADIENT
        elif len(tints) in (1, corners // 3):
            tints, shading = tints[:, None], FLAT
        else:
            raise RasterizerError(
                f"colors: expected one for the batch, for each of {len(points):,} vertices, "
                f"or for each of {corners // 3:,} triangles; got {len(tints):,}."
            )
        super().__init__((by_triangle(points), mapped), tints, blend, clip, alpha_test, write_mask, texture, shading)

    def _place(self, run: Run, *arrays: Array) -> int:
        vertices, uvs = arrays
        return place_triangles(run, vertices, uvs, self._texture._sampler if self._texture else NO_IMAGE.sampler)


def _vertex_pairs(name: str, value: object) -> Array:
    array = numbers(name, value)
    if array.shape[1:] == (3, 2):
        require_finite(name, array)
        return array.copy().reshape(-1, 2)
    return rows(name, array, 2)
