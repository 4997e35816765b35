"""`rasterizer preview`: a live page for a scene that is being edited."""

import threading
from pathlib import Path
from typing import Annotated

from typer import Option

from rasterizer.cli.options import SceneChoice, notice, taking_a_scene
from rasterizer.errors import RasterizerError


@taking_a_scene
def preview(
    choice: SceneChoice,
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="By default, any free one.")] = 0,
    no_open: Annotated[bool, Option("--no-open", help="Only print the address; start no browser.")] = False,
) -> None:
    """Play a scene in the browser, and reload it whenever it, or a file that it uses, is saved.

    Example: rasterizer preview campfire.toml
    """
    import webbrowser

    from rasterizer.preview.server import PreviewServer
    from rasterizer.preview.watching import LiveScene

    live = LiveScene(choice.load)
    if not any(map(Path.is_file, map(Path, live.files))):  # There is nothing that an edit could mend.
        raise RasterizerError(live.state["error"])
    with PreviewServer(live, Path(choice.scene).name, port) as server:
        print(server.url, flush=True)
        notice("Press Ctrl-C to stop.")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        if not no_open:
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        try:
            live.follow(threading.Event())
        finally:
            server.shutdown()
