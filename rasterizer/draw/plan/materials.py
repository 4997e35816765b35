"""Which kernels draw a style on a format, and with what settings."""

from rasterizer.draw.plan.data import DrawOptions, Style
from rasterizer.draw.plan.tables import table_for
from rasterizer.draw.plan.texels import NO_SAMPLER, Texels, sampler_for
from rasterizer.formats import PixelFormat
from rasterizer.raster.geometry import FINE_SUBPIXELS, SUBPIXELS
from rasterizer.raster.paint.finish import finish_bytes, finish_floats
from rasterizer.raster.pipeline import draw_bytes, draw_floats
from rasterizer.raster.records import FLAT, RULE_NAMES, Material
from rasterizer.raster.smooth import draw_smooth_bytes, draw_smooth_floats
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


def material_for(style: Style, texels: Texels | None, format: PixelFormat, options: DrawOptions) -> Material:
    known = texels.materials if texels else style.materials
    key = style, format, options.is_fast, options.probe.is_on
    if key not in known:
        if len(known) >= KEPT_MATERIALS:
            known.clear()
        material = known[key] = _new_material(style, texels, format, options)
        return material
    return known[key]


def _new_material(style: Style, texels: Texels | None, format: PixelFormat, options: DrawOptions) -> Material:
    must_gather = options.probe.is_on or style.kind.has_joints
    is_fast = options.is_fast and not options.probe.is_on
    table = table_for(style.blend, format, style.alpha_test, style.write_mask, is_fast)
    needs_floats = style.needs_floats or style.premultiplies_fragments or bool(texels and texels.is_float)
    floats = format.is_float or needs_floats

    finish = 0
    if texels or style.premultiplies_fragments or floats != format.is_float:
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
        blend=table.record,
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
        is_direct=is_fast and floats == format.is_float and not style.premultiplies_fragments,
        is_blue_first=format.is_blue_first,
        premultiplies_tints=texels is not None and texels.premultiplied,
        premultiplies_fragments=style.premultiplies_fragments,
    )


def loop_name(material: Material) -> str:
    """For the profile."""
    depth = "float" if material.is_float else "8-bit"
    rule = RULE_NAMES[material.blend["rule"][0]]
    return f"smooth {depth} {rule}" if material.is_smooth else f"{depth} {rule}"
