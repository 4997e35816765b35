"""Optional dependencies, imported when a format first needs them."""

import importlib
from types import ModuleType

from rasterizer.errors import RasterizerError


def import_extra(module: str, *, extra: str, package: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise RasterizerError(f'this needs the "{extra}" extra. Install it with: pip install {package}') from None
