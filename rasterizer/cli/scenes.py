"""`rasterizer scenes`: list the bundled scenes, or copy them out."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rasterizer.errors import RasterizerError, choose


def scenes(
    name: Annotated[str | None, Argument(help="One bundled scene. Without --copy, its text is printed.")] = None,
    copy: Annotated[Path | None, Option(metavar="DIR", help="Copy the scene, or all, into this folder.")] = None,
) -> None:
    """List the bundled scenes, or copy one out to edit.

    Example: rasterizer scenes campfire --copy .
    """
    from rasterizer.scene.gallery import bundled_scenes, description, scene_files

    bundled = bundled_scenes()
    chosen = list(bundled.values()) if name is None else [choose("scene", name.removesuffix(".toml"), bundled)]
    if copy is not None:
        _copy([file for scene in chosen for file in scene_files(scene)], copy)
    elif name is not None:
        print(chosen[0].read_text(encoding="utf-8"), end="")
    else:
        for scene in chosen:
            print(f"{scene.stem:{max(map(len, bundled))}}  {description(scene)}")


def _copy(files: list[Path], folder: Path) -> None:
    from rasterizer.files.paths import read_bytes, replacing

    for file in files:
        if os.path.isfile(folder / file.name) and read_bytes(folder / file.name) != file.read_bytes():
            raise RasterizerError(f"{folder / file.name} exists and differs; move it, or copy to another folder")
    for file in files:
        with replacing(folder / file.name) as temporary:
            temporary.write_bytes(file.read_bytes())
        print(folder / file.name)
