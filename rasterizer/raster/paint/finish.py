"""The last of painting, which is done for the whole queue at once, just before it is written."""

from numpy import float32, int32

from rasterizer import simd
from rasterizer.jit.kernel import kernel
from rasterizer.raster.jobs import Source, texture_source, worker_of
from rasterizer.raster.paint.address import locate_in_texture
from rasterizer.raster.paint.sample import from_pairs, from_rows, sample_bytes, sample_floats
from rasterizer.raster.records import Job


@kernel
def finish_bytes(job: Job, thread: int) -> int:
    fragments, sampler = worker_of(job, thread).fragments, job.material.sampler
    locate_in_texture(fragments, sampler)
    if len(sampler.pairs):
        sample_bytes(from_pairs, fragments, 0, Source(sampler.pairs, 0, sampler.stride, False))
    else:
        sample_bytes(from_rows, fragments, 0, texture_source(sampler))
    return 0


@kernel
def finish_floats(job: Job, thread: int) -> int:
    """Float fragments are also brought into the target's format."""
    fragments = worker_of(job, thread).fragments
    if job.material.is_textured and not job.material.is_smooth:  # A smooth shape has sampled its own level.
        locate_in_texture(fragments, job.material.sampler)
        sample_floats(fragments, 0, texture_source(job.material.sampler))
    if job.material.premultiplies_fragments:
        is_color = simd.ramp(int32) & 3 < 3
        for at in range(0, 4 * fragments.count, 16):
            colors = simd.view(simd.load(fragments.colors, at, 16), float32)
            simd.store(fragments.colors, at, simd.select(is_color, colors * simd.alpha_floats(colors), colors))
    if not job.canvas.is_float:
        for at in range(0, fragments.count, 16):
            simd.store(fragments.colors, at, simd.to_bytes(simd.load(fragments.colors, 4 * at, 64)))
    return 0
