"""Which kernels draw a style on a format, and with what settings."""

from rasterizer.blend.function import program_of
from rasterizer.blend.state import BlendState
from rasterizer.blend.tracing import Program
from rasterizer.draw.plan.data import DrawOptions, Style, Target, is_premultiplied
from rasterizer.draw.plan.tables import Blank, table_for
from rasterizer.draw.plan.texels import NO_SAMPLER, Texels, sampler_for
from rasterizer.raster.geometry import FINE_SUBPIXELS, SUBPIXELS
from rasterizer.raster.paint.finish import finish_bytes, finish_floats
from rasterizer.raster.pipeline import draw_bytes, draw_floats
from rasterizer.raster.records import FLAT, RULE_NAMES, Material
from rasterizer.raster.smooth import draw_smooth_bytes, draw_smooth_floats
from rasterizer.raster.write.functions import function_address
from rasterizer.raster.write.gathered import write_gathered_bytes, write_gathered_floats
from rasterizer.raster.write.spans import write_byte_spans, write_float_spans

KEPT_MATERIALS = 256  # For each texture or style.

# By whether a batch is smooth, and whether its fragments are floats.
PIPELINES = {
    (False, False): draw_bytes,
    (False, True): draw_floats,
    (True, False): draw_smooth_bytes,
    (True, True): draw_smooth_floats,
}

draw_smooth_bytes.prepare()  # Some milliseconds, which would otherwise fall in a game's first frame.


def material_for(style: Style, texels: Texels | None, target: Target, options: DrawOptions) -> Material:
    known = texels.materials if texels else style.materials
    key = style, target.format, target.premultiplied, options.is_fast, options.probe.is_on
    material = known.get(key)
    if material is None:
        if len(known) >= KEPT_MATERIALS:
            known.clear()
        material = known[key] = _new_material(style, texels, target, options)
    return material


def equation_of(style: Style, texels: Texels | None, target: Target) -> BlendState | Program:
    if isinstance(style.blend, BlendState):
        return style.blend
    return program_of(style.blend, is_premultiplied(style, texels), target.premultiplied)


def blank_of(style: Style, texels: Texels | None, target: Target) -> Blank:
    return table_for(equation_of(style, texels, target), target.format, style.alpha_test, style.write_mask, True).blank


def _new_material(style: Style, texels: Texels | None, target: Target, options: DrawOptions) -> Material:
    format = target.format
    is_fast = options.is_fast and not options.probe.is_on
    equation = equation_of(style, texels, target)
    table = table_for(equation, format, style.alpha_test, style.write_mask, is_fast)
    function = function_address(equation, format) if isinstance(equation, Program) else 0
    must_gather = options.probe.is_on or style.kind.has_joints or function != 0 or style.opacity < 1
    needs_floats = style.needs_floats or style.premultiplies_fragments or bool(texels and texels.is_float)
    floats = format.is_float or needs_floats

    finish = 0
    if (texels and not style.is_smooth) or style.premultiplies_fragments or floats != format.is_float:
        finish = (finish_floats if floats else finish_bytes).address
    write_inside = 0 if must_gather else (write_float_spans if format.is_float else write_byte_spans).address
    write = write_inside
    if must_gather or style.is_smooth:
        write = (write_gathered_floats if format.is_float else write_gathered_bytes).address

    return Material(
        place=style.kind.place.address,
        draw=PIPELINES[style.is_smooth, floats].address,
        finish=finish,
        write=write,
        write_inside=write_inside,
        function=function,
        blend=table.record,
        is_masked=style.alpha_test is not None or set(style.write_mask) != set("rgba"),
        opacity=style.opacity,
        sampler=sampler_for(texels, floats, format.is_blue_first, style.is_smooth, table) if texels else NO_SAMPLER,
        shading=style.shading,
        is_textured=texels is not None,
        is_solid=style.shading == FLAT and texels is None and not must_gather,
        is_outline=style.is_outline,
        is_smooth=style.is_smooth,
        sharpens=style.is_smooth and texels is not None and texels.filter == "nearest",
        subpixels=FINE_SUBPIXELS if style.is_smooth and not style.kind.forms_meshes else SUBPIXELS,
        is_float=floats,
        is_fast=is_fast,
        skips_queue=is_fast and not must_gather and floats == format.is_float and not style.premultiplies_fragments,
        is_blue_first=format.is_blue_first,
        premultiplies_tints=texels is not None and texels.premultiplied and not style.has_premultiplied_tints,
        premultiplies_fragments=style.premultiplies_fragments,
    )


def loop_name(material: Material) -> str:
    """For the profile."""
    depth = "float" if material.is_float else "8-bit"
    rule = "function" if material.function else RULE_NAMES[material.blend["rule"][0]]
    return f"smooth {depth} {rule}" if material.is_smooth else f"{depth} {rule}"
