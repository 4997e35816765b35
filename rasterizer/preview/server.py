"""The preview's web server. It answers only this machine's own browser, and serves nothing from the disk."""

import json
import operator
import os
import zlib
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import deflate

from rasterizer.analysis.captures import capture, frame_of
from rasterizer.analysis.report import viewer_file
from rasterizer.analysis.steps import as_rgba, heat_map, steps_of
from rasterizer.draw.framebuffer import saved_pixels
from rasterizer.encode.png import QUICK
from rasterizer.errors import RasterizerError
from rasterizer.preview.watching import LiveScene, message_for
from rasterizer.scene.scene import checked_frame

HOST = "127.0.0.1"
PORTS = range(20_000, 30_000)  # Below those that systems hand out.
WAIT_SECONDS = 20  # For news of the scene, before the page must ask again.
MOST_FRAGMENTS = 2000
STEP_BYTES = 100_000_000
ASSETS = {"/": "text/html", "/page.js": "text/javascript", "/viewer.js": "text/javascript", "/viewer.css": "text/css"}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class PreviewServer(ThreadingTCPServer):
    """Not an HTTPServer, which asks for this machine's name, and on some Macs waits half a minute for it."""

    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # There it would let a second server take the same port.

    def __init__(self, live: LiveScene, scene: str, port: int) -> None:
        """With no port, a scene gets the same one each time if that is free, so that an open page finds it again."""
        usual = PORTS[zlib.crc32(os.fsencode(os.path.abspath(scene))) % len(PORTS)]
        try:
            try:
                super().__init__((HOST, port or usual), _Handler)
            except OSError:
                super().__init__((HOST, port), _Handler)
        except OSError as error:
            raise RasterizerError(f"--port: cannot listen on {port}: {error.strerror}. Choose another") from None
        self.live = live
        self.title = os.path.basename(scene)
        self.port = self.server_address[1]
        self.url = f"http://{HOST}:{self.port}/"


def _asset(name: str) -> str:
    if name.startswith("viewer."):
        return viewer_file(name)
    own = files(__package__).joinpath(name or "page.html").read_text(encoding="utf-8")
    return own.replace("<!-- viewer -->", viewer_file("viewer.html"))


class _Handler(BaseHTTPRequestHandler):
    server: PreviewServer
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def handle(self) -> None:
        with suppress(ConnectionError):  # The page was closed.
            super().handle()

    def do_GET(self) -> None:
        # A web site could reach us under a name of its own that it points at this machine.
        if self.headers["Host"] not in (f"{name}:{self.server.port}" for name in (HOST, "localhost")):
            return self._send(HTTPStatus.FORBIDDEN, b"This preview answers only at its own address.", "text/plain")
        url = urlsplit(self.path)
        try:
            self._answer(url.path, dict(parse_qsl(url.query)))
        except ConnectionError:
            raise
        except Exception as error:
            self._send(HTTPStatus.BAD_REQUEST, message_for(error).encode(errors="replace"), "text/plain")

    def _answer(self, path: str, query: dict[str, str]) -> None:
        live = self.server.live
        if path in ASSETS:
            return self._send(HTTPStatus.OK, _asset(path[1:]).encode(), f"{ASSETS[path]}; charset=utf-8")
        if path == "/state":
            state = live.state_after(int(query.get("after", -1)), WAIT_SECONDS)
            return self._send_json(state | {"title": self.server.title})
        if path not in ("/pixels", "/overdraw", "/pixel", "/steps") or not (scene := live.scene):
            return self._send(HTTPStatus.NOT_FOUND, b"There is nothing here.", "text/plain")
        frame = int(query.get("frame", 0))
        place = (int(query["x"]), int(query["y"])) if path == "/pixel" else (0, 0)
        is_outside = any(map(operator.ge, place, scene.size))
        if frame >= scene.frame_count or is_outside:  # The page has yet to hear of an edit.
            return self._send(HTTPStatus.GONE, b"The scene no longer has that.", "text/plain")
        live.frame = checked_frame(scene, frame)
        if path == "/pixels":
            pixels = as_rgba(saved_pixels(scene.render(frame)))
            return self._send(HTTPStatus.OK, bytes(deflate.zlib_compress(pixels, QUICK)), "application/zlib")
        captured = capture(scene, frame=frame)
        if path == "/overdraw":
            self._send_json(heat_map(captured.overdraw(), "Fragments at each pixel"))
        elif path == "/steps":
            self._send_json(steps_of(frame_of(captured), captured.profile(), STEP_BYTES))
        else:
            facts = captured.pixel(*place).to_dict()
            every = [each | {"is_float": type(each["after"][0]) is float} for each in facts["fragments"]]
            count = sum(each["draw"] is not None for each in every)
            cut = max(len(every) - MOST_FRAGMENTS, 0)
            self._send_json(facts | {"count": count, "cut": cut, "fragments": every[cut:]})

    def _send_json(self, value: Any) -> None:
        text = json.dumps(json.loads(json.dumps(value), parse_constant=str))  # JavaScript reads no NaN or Infinity.
        self._send(HTTPStatus.OK, text.encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, kind: str) -> None:
        self.send_response(status)
        for name, value in (HEADERS | {"Content-Type": kind, "Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *arguments: Any) -> None:
        pass
