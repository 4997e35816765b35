"""Standing in for a library's functions, from the moment that the program imports it."""

import ctypes
import functools
import gc
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

Hook = Callable[..., Any]  # It takes the real function, and then that one's arguments.


class _ImportWatcher:
    def __init__(self, name: str, then: Callable[[ModuleType], None]) -> None:
        self.name = name
        self.then = then

    def find_spec(self, name: str, *where: Any) -> ModuleSpec | None:
        if name != self.name:
            return None
        specs = (finder.find_spec(name, *where) for finder in sys.meta_path if not isinstance(finder, _ImportWatcher))
        spec = next(filter(None, specs), None)
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_hook(module: ModuleType) -> None:
                execute(module)
                self.then(module)

            vars(spec.loader)["exec_module"] = execute_and_hook
        return spec


def after_import(name: str, then: Callable[[ModuleType], None]) -> None:
    """Importing it ourselves would be too soon for a program that first sets its environment."""
    sys.meta_path.insert(0, _ImportWatcher(name, then))


def hook(owner: Any, name: str, instead: Hook, is_wanted: Callable[[], bool] = lambda: True) -> None:
    """Replace a module's function or a class's method, if this version of the library has it."""
    real = getattr(owner, name, None)
    if not callable(real):
        return

    @functools.wraps(real, updated=())
    def stand_in(*arguments: Any, **keywords: Any) -> Any:
        if is_wanted():
            return instead(real, *arguments, **keywords)
        return real(*arguments, **keywords)

    if isinstance(owner, type):
        # A class that is written in C refuses setattr. A subclass would miss every surface that pygame itself makes.
        gc.get_referents(vars(owner))[0][name] = stand_in
        ctypes.pythonapi.PyType_Modified(ctypes.py_object(owner))
    else:
        setattr(owner, name, stand_in)
