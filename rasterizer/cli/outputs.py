"""The pictures and pages that commands write: checking their paths before the work, and writing them after it."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rasterizer.cli.options import notice

if TYPE_CHECKING:
    from rasterizer.analysis.figures import Panel
    from rasterizer.scene.scene import Scene


def check_picture(path: Path | None) -> None:
    from rasterizer.encode.stills import still_format

    if path is not None:
        still_format(path, (1, 1))


def write_panels(path: Path, panels: Sequence["Panel"], scene: "Scene") -> None:
    from rasterizer.analysis.figures import side_by_side
    from rasterizer.encode.stills import write_still
    from rasterizer.files.paths import protecting

    with protecting(scene.inputs):
        write_still(path, side_by_side(panels))
    notice(f"Wrote {path}")


def write_text(path: Path, text: str, scene: "Scene") -> None:
    from rasterizer.files.paths import protecting, replacing

    with protecting(scene.inputs), replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
    notice(f"Wrote {path}")
