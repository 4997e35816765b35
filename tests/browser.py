"""Headless Chromium, driven through its DevTools protocol over a pair of pipes. It reaches only loopback."""

import base64
import io
import json
import os
import select
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest
from PIL import Image

PATIENCE = 60  # Seconds, so that a browser that hangs fails the test.
FLAGS = [
    *("--headless", "--remote-debugging-pipe", "--disable-gpu", "--hide-scrollbars", "--no-first-run"),
    *(
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ),
    "--disable-dev-shm-usage",  # Containers have little shared memory.
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),  # It will not start as root otherwise.
]

needs_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")


class Page:
    def __init__(self, process):
        self.process, self.calls, self.unread, self.events, self.session = process, 0, b"", [], {}

    def open(self, file, width):
        target = self.call("Target.createTarget", url="about:blank")["targetId"]
        self.session = self.call("Target.attachToTarget", targetId=target, flatten=True)
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False)
        for domain in "Page", "Network", "Log", "Runtime":
            self.call(f"{domain}.enable")
        self.call("Page.navigate", url=file if isinstance(file, str) else file.as_uri())
        while not self.seen("Page.loadEventFired"):
            self._receive()

    def call(self, method, **params):
        self.calls += 1
        message = {"id": self.calls, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != self.calls:
            pass
        assert "result" in answer, answer
        return answer["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def evaluate(self, expression):
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True)["result"].get("value")

    def text(self, selector):
        return self.evaluate(f"document.querySelector({selector!r})?.textContent") or ""

    def choose(self, selector, value):
        """In a menu, a box or a slider."""
        self.evaluate(f"""{{
            const input = Object.assign(document.querySelector({selector!r}), {{ value: {value!r} }});
            for (const kind of ["input", "change"]) input.dispatchEvent(new Event(kind));
        }}""")

    def press(self, *keys):
        for key in keys:
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key)

    def click(self, selector, across=0.5, down=0.5):
        self.evaluate(f"document.querySelector({selector!r}).scrollIntoView({{ block: 'center' }})")
        box = self.box(selector)
        self.drag(*[(box["x"] + across * box["width"], box["y"] + down * box["height"])] * 2)

    def color(self, selector, across=0.5, down=0.5):
        """In a screenshot."""
        shot = Image.open(io.BytesIO(self.screenshot(selector)))
        return shot.getpixel((int(across * shot.width), int(down * shot.height)))[:3]

    def box(self, selector):
        return self.evaluate(f"document.querySelector({selector!r}).getBoundingClientRect().toJSON()")

    def drag(self, start, end):
        for kind, (x, y) in ("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", buttons=1, clickCount=1)

    def screenshot(self, selector):
        """The bytes of a PNG."""
        clip = {key: value for key, value in self.box(selector).items() if key in ("x", "y", "width", "height")}
        clip["y"] += self.evaluate("scrollY")
        shot = self.call("Page.captureScreenshot", clip=clip | {"scale": 1}, captureBeyondViewport=True)
        return base64.b64decode(shot["data"])

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium does not answer"
            chunk = os.read(self.process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium has ended"
            self.unread += chunk
        message, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]


def wait_until(is_true):
    deadline = time.monotonic() + PATIENCE
    while not is_true():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


@contextmanager
def opened(file, profile, width=1280):
    # Chromium reads commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", *FLAGS, f"--user-data-dir={profile}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        try:
            page = Page(process)
            page.open(file, width)
            yield page
        finally:
            process.terminate()
