"""The `rasterizer` command: it gathers the commands, and turns faults into messages and exit codes."""

import atexit
import gc
import importlib
import logging
import os
import sys

import typer

from rasterizer._errors import RasterizerError
from rasterizer.cli.options import notice

# Each is a function in the module of the same name, which imports what is slow only when it runs.
COMMANDS = ("render", "scenes", "explain", "chart", "order", "pixel", "profile", "report")

BAD_INPUT = 2
INTERRUPTED = 130

app = typer.Typer(
    help="Render particle scenes on the CPU, test what draw order does to them, and profile them.",
    epilog="Example: rasterizer render campfire -o campfire.gif",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in COMMANDS:
    app.command(name)(getattr(importlib.import_module(f"rasterizer.cli.{name}"), name))


class CompileNotice(logging.Handler):
    """Explains the wait, once."""

    def emit(self, record: logging.LogRecord) -> None:
        notice("Compiling kernels for this CPU; later runs load them from a cache.")
        logging.getLogger(record.name).removeHandler(self)


def main() -> None:
    atexit.register(gc.freeze)  # Collecting Numba's objects on the way out would take a sixth of a short run.
    compile_log = logging.getLogger("rasterizer.compile")
    compile_log.setLevel(logging.INFO)
    compile_log.addHandler(CompileNotice())
    try:
        app(prog_name="rasterizer")
    except RasterizerError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
