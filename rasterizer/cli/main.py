"""The `rasterizer` command: it gathers the commands, and turns faults into messages and exit codes."""

import atexit
import gc
import signal
import sys
import warnings
from typing import Annotated

import typer

from rasterizer import __version__
from rasterizer.cli.blending import chart, explain
from rasterizer.cli.inspecting import order, pixel, profile, report
from rasterizer.cli.output import guard_stdout, notice
from rasterizer.cli.rendering import compile, preview, render, scenes
from rasterizer.errors import RasterizerError

# Each imports what is slow only when it runs.
COMMANDS = render, preview, scenes, explain, chart, order, pixel, profile, report, compile

BAD_INPUT = 2
INTERRUPTED = 130

app = typer.Typer(
    help="Render particle scenes on the CPU, test what draw order does to them, and profile them.",
    epilog="Example: rasterizer render campfire -o campfire.gif",
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in COMMANDS:
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"rasterizer {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def _leave_tidily_when_told() -> None:
    """These signals then unwind as Ctrl-C does, and so leave no temporary file. One that `nohup` ignores stays so."""
    for name in "SIGTERM", "SIGHUP", "SIGBREAK":
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, _: sys.exit(128 + number))


def main() -> None:
    atexit.register(gc.freeze)  # Collecting every object on the way out would only prolong a short run.
    guard_stdout()
    _leave_tidily_when_told()
    warnings.showwarning = lambda message, *_, **__: notice(f"Note: {message}")
    try:
        app(prog_name="rasterizer")
    except RasterizerError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
