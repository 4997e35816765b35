"""`rasterizer compile`: every kernel, into the cache."""

from rasterizer.cli import findings
from rasterizer.errors import RasterizerError


def compile() -> None:
    """Compile every kernel now, on all cores, so that no later program waits for one.

    A wheel brings its kernels with it. This is for a clone, a CI job or a Docker image.

    Example: rasterizer compile
    """
    from rasterizer.jit.ahead import all_kernels, compile_in_processes, missing_kernels
    from rasterizer.jit.cpu import CPU

    missing = missing_kernels()
    if missing:
        with findings.working(f"Compiling {len(missing)} kernels"):
            compile_in_processes(missing)
        if missing_kernels():
            raise RasterizerError("the kernels could not be kept. Set NUMBA_CACHE_DIR to a folder that can be written.")
    print(f"{len(list(all_kernels()))} kernels are ready for {CPU.name}; {len(missing)} had to be compiled.")
