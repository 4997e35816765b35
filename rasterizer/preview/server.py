"""The preview's web server. It answers only this machine's own browser, and serves nothing from the disk."""

import json
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from rasterizer.analysis.captures import capture
from rasterizer.analysis.figures import heat_panel
from rasterizer.draw.framebuffer import saved_pixels
from rasterizer.encode.png import QUICK, png_bytes
from rasterizer.errors import RasterizerError
from rasterizer.preview.watching import LiveScene, message_for
from rasterizer.scene.scene import checked_frame

HOST = "127.0.0.1"
WAIT_SECONDS = 20  # For news of the scene, before the page must ask again.
MOST_FRAGMENTS = 500
ASSETS = {"/": ("page.html", "text/html"), "/page.js": ("page.js", "text/javascript")}
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class PreviewServer(ThreadingHTTPServer):
    def __init__(self, live: LiveScene, title: str, port: int) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            raise RasterizerError(f"--port: cannot listen on {port}: {error.strerror}. Choose another") from None
        self.live, self.title, self.url = live, title, f"http://{HOST}:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: PreviewServer
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def handle(self) -> None:
        with suppress(ConnectionError):  # The page was closed.
            super().handle()

    def do_GET(self) -> None:
        # A web site could reach us under a name of its own that it points at this machine.
        if self.headers["Host"] not in (f"{name}:{self.server.server_port}" for name in (HOST, "localhost")):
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
            name, kind = ASSETS[path]
            return self._send(HTTPStatus.OK, files(__package__).joinpath(name).read_bytes(), f"{kind}; charset=utf-8")
        if path == "/state":
            state = live.state_after(int(query.get("after", -1)), WAIT_SECONDS)
            return self._send_json(state | {"title": self.server.title})
        if path not in ("/frame", "/overdraw", "/pixel") or not (scene := live.scene):
            return self._send(HTTPStatus.NOT_FOUND, b"There is nothing here.", "text/plain")
        frame = live.frame = checked_frame(scene, int(query.get("frame", 0)))
        if path == "/pixel":
            facts = capture(scene, frame=frame).pixel(int(query["x"]), int(query["y"])).to_dict()
            last = [
                each | {"is_float": type(each["after"][0]) is float} for each in facts["fragments"][-MOST_FRAGMENTS:]
            ]
            self._send_json(facts | {"count": len(facts["fragments"]), "fragments": last})
        elif path == "/overdraw":
            counts = capture(scene, frame=frame).overdraw()
            self._send(HTTPStatus.OK, png_bytes(heat_panel("", counts).pixels, QUICK), "image/png", int(counts.max()))
        else:
            picture = scene.render(frame)
            self._send(HTTPStatus.OK, png_bytes(saved_pixels(picture), QUICK), "image/png")

    def _send_json(self, value: Any) -> None:
        text = json.dumps(json.loads(json.dumps(value), parse_constant=str))  # JavaScript reads no NaN or Infinity.
        self._send(HTTPStatus.OK, text.encode(), "application/json")

    def _send(self, status: HTTPStatus, body: bytes, kind: str, most_fragments: int = 0) -> None:
        self.send_response(status)
        own = {"Content-Type": kind, "Content-Length": len(body), "Most-Fragments": most_fragments}
        for name, value in (HEADERS | own).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *arguments: Any) -> None:
        pass
