"""Compiles every kernel into the wheel.

RASTERIZER_CPU lists the CPU levels to compile for, or is "none". By default it is this machine's level.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import sys_tags


def levels() -> list[str]:
    setting = os.environ.get("RASTERIZER_CPU", "").strip().lower()
    return [] if setting == "none" else [level.strip() for level in setting.split(",")]


class KernelHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        return self.metadata.core.dependencies if levels() else []

    def initialize(self, version: str, build_data: dict) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":  # Its source is there to be changed.
            return
        for level in levels():
            try:
                name, folder = self.compile(level)
            except (OSError, ValueError, subprocess.CalledProcessError) as error:
                self.app.display_warning(f"The kernels are left to be compiled when they are first used: {error}")
                continue
            build_data["force_include"][str(folder)] = f"rasterizer/jit/compiled/{name}"
            # The machine code suits this platform, with any version of Python.
            build_data["tag"] = f"py3-none-{next(sys_tags()).platform}"

    def compile(self, level: str) -> tuple[str, Path]:
        """Fill an empty cache. Gives the level's name, and the folder that holds its kernels."""
        cache = tempfile.mkdtemp(dir=self.scratch.name)
        settings = {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache, "RASTERIZER_CPU": level}

        def python(*arguments: str) -> str:
            command = [sys.executable, *arguments]
            return subprocess.check_output(command, cwd=self.root, env=os.environ | settings, text=True).strip()

        self.app.display_info(python("-m", "rasterizer", "compile"))
        (folder,) = Path(cache).glob("*/*")
        return python("-c", "from rasterizer.jit.cpu import CPU; print(CPU.name)"), folder

    def finalize(self, version: str, build_data: dict, artifact_path: str) -> None:
        self.scratch.cleanup()
