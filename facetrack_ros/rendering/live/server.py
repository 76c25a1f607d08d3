"""Serves the page to this machine alone. It answers questions, and changes nothing."""

import json
import math
import re
import sys
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any

from facetrack_ros.rendering.live.board import Board
from facetrack_ros.rendering.live.floor import floor_place, zone_outline
from facetrack_ros.rendering.live.port import LOOPBACK

PAGE = Path(__file__).with_name("page")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# Any port, since a tunnel may have its own. Another name means that a web site's was pointed at us.
OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE | re.ASCII)
CAMERA_PATH = re.compile(r"/cameras/(\d{1,3})/(picture|floor|outline)", re.ASCII)
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
PACE_S = 0.2  # the server sets it, because a browser slows the timers of a hidden tab
MOST_CONNECTIONS, PATIENCE_S = 64, 5.0


class PageServer(ThreadingTCPServer):
    """Serves from when it is made until `close`."""

    allow_reuse_address = daemon_threads = True
    block_on_close = False
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, board: Board, port: int) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        self.board = board
        self.files = {f"/{path.name}": path for path in PAGE.iterdir()} | {"/": PAGE / "index.html"}
        self._places = threading.Semaphore(MOST_CONNECTIONS)
        threading.Thread(target=self.serve_forever, name="page", daemon=True).start()

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._places.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], OSError):  # viewers come and go
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = PATIENCE_S

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        hosts, board = self.headers.get_all("Host", []), self.server.board
        if len(hosts) != 1 or not OWN_HOST.fullmatch(hosts[0]):
            self._refuse(
                HTTPStatus.FORBIDDEN, "Open this page as localhost. From elsewhere, use an SSH tunnel."
            )
        elif path != "/" and self.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            self._refuse(HTTPStatus.FORBIDDEN, "Other pages may not load this.")
        elif file := self.server.files.get(path):
            self._send(f"{TYPES[file.suffix]}; charset=utf-8", file.read_bytes())
        elif path == "/state":
            time.sleep(PACE_S)
            self._send_json(board.snapshot())
        elif (found := CAMERA_PATH.fullmatch(path)) and int(found[1]) < len(board.room.cameras):
            self._answer_of_camera(int(found[1]), found[2], query)
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def version_string(self) -> str:
        return "facetrack"

    def log_message(self, *_: Any) -> None:
        pass

    def _answer_of_camera(self, index: int, question: str, query: str) -> None:
        if question == "picture":
            picture = self.server.board.picture(index)
            self._send("image/jpeg", picture or b"", HTTPStatus.OK if picture else HTTPStatus.NO_CONTENT)
            return
        answer: Any = floor_place if question == "floor" else zone_outline
        count, numbers = 2 if question == "floor" else 4, _numbers(query)
        if len(numbers) != count:
            self._refuse(HTTPStatus.BAD_REQUEST, f"Give {count} numbers, with commas between.")
        else:
            camera = self.server.board.camera(index)
            self._send_json(camera and answer(camera, *numbers))

    def _send_json(self, content: Any) -> None:
        self._send("application/json", json.dumps(content).encode())

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send("text/plain", f"{reason}\n".encode(), status)

    def _send(self, kind: str, body: bytes, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        for name, value in (HEADERS | {"Content-Type": kind, "Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(each) for each in text.split(",")]
    except ValueError:
        return []
    return numbers if all(math.isfinite(each) and abs(each) < 1e6 for each in numbers) else []
