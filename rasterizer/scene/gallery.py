"""The bundled scenes. Each is NAME.toml, whose first line describes it, with its images as NAME.*."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def bundled_scenes() -> dict[str, Path]:
    installed = PACKAGE / "gallery"
    folder = installed if installed.is_dir() else PACKAGE.parent / "scenes"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def description(scene: Path) -> str:
    return scene.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def scene_files(scene: Path) -> list[Path]:
    return [scene, *(path for path in sorted(scene.parent.glob(f"{scene.stem}.*")) if path != scene)]
