"""Order and profile as one HTML page that needs no other file."""

import base64
import io
from importlib.resources import files

import jinja2
from PIL import Image

from rasterizer.analysis import wording
from rasterizer.analysis._heat import Scale, palette
from rasterizer.analysis._profile import Profile
from rasterizer.analysis._scene_order import OrderStudy
from rasterizer.draw.arrays import Array


def report_page(title: str, order: OrderStudy, profile: Profile) -> str:
    pages = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    pages.filters["png"] = _data_url
    template = pages.from_string(files(__package__).joinpath("_report.html").read_text(encoding="utf-8"))
    return template.render(
        title=title, order=order, profile=profile, wording=wording, scale_for=Scale.fitting, ramp=palette()[None]
    )


def _data_url(pixels: Array) -> str:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
