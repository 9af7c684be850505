"""Drives Chromium through its DevTools pipe, so that keys and the Back button are the browser's own."""

import contextlib
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import wait_until

CHROMIUM = shutil.which("chromium")
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Debian's chromium on the PATH")


def chromium_command():
    command = [CHROMIUM, "--headless", "--disable-gpu", "--no-first-run", "--window-size=1000,800"]
    command += [f"--disable-{each}" for each in ("quic", "background-networking", "component-update", "sync")]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium does not start as root otherwise.
        command.append("--no-sandbox")
    return [*command, f"--user-data-dir={Path('profile').resolve()}"]


class Tab:
    def __init__(self, process):
        self._process, self._count, self._session = process, 0, {}
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **target, flatten=True)

    def send(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params} | self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while True:
            answer = json.loads(b"".join(iter(self._next_byte, b"\0")))
            if answer.get("id") == self._count:
                return answer.get("result", {})

    def _next_byte(self):
        byte = self._process.stdout.read(1)
        assert byte, "Chromium has ended"
        return byte

    def value(self, script):
        return (
            self.send("Runtime.evaluate", expression=script, returnByValue=True)
            .get("result", {})
            .get("value")
        )

    def wait_for(self, path):
        wait_until(
            lambda: (
                self.value("location.href + document.readyState")
                == f"{Path(path).resolve().as_uri()}complete"
            )
        )

    def open(self, path):
        self.send("Page.navigate", url=Path(path).resolve().as_uri())
        self.wait_for(path)

    def press(self, key, code):
        text = {"text": key} if len(key) == 1 else {}
        self.send("Input.dispatchKeyEvent", type="keyDown", key=key, windowsVirtualKeyCode=code, **text)
        self.send("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=code)


@contextlib.contextmanager
def new_tab():
    """Its Back button loads a page anew, as a browser does once it has dropped the page from memory."""
    flags = "--remote-debugging-pipe", "--disable-features=BackForwardCache"
    # Chromium wants the pipe on the descriptors 3 and 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 1>/dev/null 2>&1', "sh", *chromium_command(), *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Tab(process)
        finally:
            process.terminate()
