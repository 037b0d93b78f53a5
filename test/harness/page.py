"""What the browser page does on its WebSocket, without a browser."""

import json
import re
import socket
import struct
from typing import Any

from harness.process import PATIENCE, Process
from harness.rig import Rig

TEXT, CLOSE = 1, 8


def port_of(rig: Rig, cockpit: Process) -> int:
    """Waits for a cockpit node to log its address."""
    found = rig.wait(lambda: re.findall(r"http://[\d.]+:(\d+)/", cockpit.log), "the page's address")
    return int(found[0])


class Page:
    """It acknowledges frames and repeats `held` while the rig waits, unless it is `silent`."""

    def __init__(self, rig: Rig, port: int, token: str = "", origin: str | None = None) -> None:
        self.scene: Any = None
        self.frame: Any = None
        self.held: list[float] | None = None
        self.silent = False
        self.closed_with: int | None = None
        self._rig = rig
        self._socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        headers = {
            "Host": f"127.0.0.1:{port}",
            "Origin": origin or f"http://127.0.0.1:{port}",
            "Connection": "Upgrade",
            "Upgrade": "websocket",
            "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": "A" * 22 + "==",
        }
        lines = ["GET /socket HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        self._socket.sendall("\r\n".join(lines).encode())
        self.status = int(self._socket.recv(4096).split()[1])
        self._buffer = b""
        self._timer = rig.node.create_timer(0.02, self._tick)
        if self.status == 101:
            self._write(token.encode())
        else:
            self.close()

    def send(self, **request: Any) -> None:
        """Sends a request, such as stop=True."""
        self._write(json.dumps({**request, "seen": self.frame["Sent"] if self.frame else 0}).encode())

    def shows(self, key: str) -> Any:
        """Returns a field of the newest frame, or None before the first."""
        return self.frame[key] if self.frame else None

    def warning(self, words: str) -> Any:
        """Returns the warning whose title or text has the words, or None."""
        return next((w for w in self.shows("Warnings") or [] if words in w["Title"] + w["Text"]), None)

    def close(self) -> None:
        """Drops the connection, without a word."""
        self._timer.cancel()
        self._socket.close()

    def _write(self, data: bytes) -> None:
        assert len(data) < 126
        self._socket.sendall(bytes([0x80 | TEXT, 0x80 | len(data), 0, 0, 0, 0]) + data)  # masked with zeros

    def _tick(self) -> None:
        if self.silent:
            return
        try:
            self._read()
            if self.closed_with is None:
                self.send(drive=self.held)
        except ConnectionError:  # the node has ended
            self.close()

    def _read(self) -> None:
        self._socket.setblocking(False)
        try:
            while data := self._socket.recv(1 << 20):
                self._buffer += data
        except BlockingIOError:
            pass
        self._socket.settimeout(PATIENCE)
        while len(self._buffer) >= 10:
            kind, size, start = self._buffer[0] & 0xF, self._buffer[1], 2
            if size >= 126:
                layout, start = (">H", 4) if size == 126 else (">Q", 10)
                (size,) = struct.unpack_from(layout, self._buffer, 2)
            if len(self._buffer) < start + size:
                return
            payload, self._buffer = self._buffer[start : start + size], self._buffer[start + size :]
            if kind == CLOSE:
                self.closed_with = int.from_bytes(payload[:2], "big")
                self.close()
            elif "Scene" in (message := json.loads(payload)):
                self.scene = message["Scene"]
            else:
                self.frame = message
