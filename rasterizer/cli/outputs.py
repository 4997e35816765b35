"""The pictures and pages that commands write: checking their paths before the work, and writing them after it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rasterizer._errors import RasterizerError
from rasterizer.cli.options import notice

if TYPE_CHECKING:
    from rasterizer.analysis._figures import Panel


def check_picture(path: Path | None) -> None:
    from rasterizer.media.stills import still_format

    if path is not None:
        still_format(path, (1, 1))


def check_not_scene(path: Path | None, scene: str) -> None:
    if path is not None and os.path.exists(path) and os.path.exists(scene) and os.path.samefile(path, scene):
        raise RasterizerError(f"{path}: that is the scene itself; choose another file to write")


def write_panels(path: Path, panels: Sequence["Panel"]) -> None:
    from rasterizer.analysis._figures import side_by_side
    from rasterizer.media.stills import write_still

    write_still(path, side_by_side(panels))
    notice(f"Wrote {path}")


def write_text(path: Path, text: str) -> None:
    from rasterizer.media.files import replacing

    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
