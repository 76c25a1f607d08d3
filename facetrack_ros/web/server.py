"""Serves the page, and takes its commands."""

import asyncio
import json
import logging
import math
import re
import threading
from collections.abc import Callable, Mapping
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application, Finish, RequestHandler

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.alarms_file import PageAccess
from facetrack_ros.web.board import Board
from facetrack_ros.web.floor import floor_place, zone_outline
from facetrack_ros.web.gate import Gate

PAGE = Path(__file__).with_name("page")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# Any port, since a tunnel may have its own. Another name means that a web site's was pointed at us.
OWN_HOST = re.compile(r"(localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?", re.IGNORECASE | re.ASCII)
HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Server": "facetrack",
    "X-Content-Type-Options": "nosniff",
}
PACE_S = 0.2  # the server sets it, because a browser slows the timers of a hidden tab
PATIENCE_S, LONGEST_REQUEST = 5.0, 2**16
COOKIE, COOKIE_DAYS = "facetrack", 90

Command = Callable[[dict[str, Any]], str]  # says how it went, or raises InputError


class PageServer:
    """Serves from when it is made until `close`. Each command is a POST of JSON to its name."""

    def __init__(
        self,
        board: Board,
        port: int,
        access: PageAccess | None = None,
        commands: Mapping[str, Command] | None = None,
    ) -> None:
        access = access or PageAccess()
        tls = access.tls_context()
        (self.socket,) = bind_sockets(port, access.listen, backlog=512)
        gate = Gate(access.password) if access.password else None
        for name in ("tornado.access", "tornado.general"):  # viewers come and go
            logging.getLogger(name).disabled = True
        routes: Any = [
            ("/state", _State),
            ("/history", _History),
            ("/login", _Login),
            (r"/cameras/([0-9]{1,3})/(picture|floor|outline)", _Camera),
            (r"/commands/([a-z]+)", _Command),
            ("/(.*)", _File),
        ]
        secret = gate and gate.cookie_secret
        application = Application(
            routes, board=board, gate=gate, commands=commands or {}, cookie_secret=secret
        )
        self.server_address = self.socket.getsockname()[:2]
        self._loop, self._closed = asyncio.new_event_loop(), asyncio.Event()

        async def serve() -> None:
            limits: Any = {"idle_connection_timeout": PATIENCE_S, "body_timeout": PATIENCE_S}
            server = HTTPServer(application, ssl_options=tls, max_body_size=LONGEST_REQUEST, **limits)
            server.add_socket(self.socket)
            await self._closed.wait()
            server.stop()
            await server.close_all_connections()

        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=(serve(),), name="page", daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closed.set)
        self._thread.join(0.5)


class _Handler(RequestHandler):
    IS_PUBLIC = False  # it tells nothing of the room

    @property
    def board(self) -> Board:
        board: Board = self.settings["board"]
        return board

    @property
    def is_admitted(self) -> bool:
        return not self.settings["gate"] or bool(self.get_signed_cookie(COOKIE, max_age_days=COOKIE_DAYS))

    def set_default_headers(self) -> None:
        for name, value in HEADERS.items():
            self.set_header(name, value)

    def compute_etag(self) -> None:
        return None

    def prepare(self) -> None:
        headers = self.request.headers
        # Another site's name would not bring our cookie with it, so with a password any name is safe.
        if not (self.settings["gate"] or OWN_HOST.fullmatch(headers.get("Host", ""))):
            self.refuse(
                HTTPStatus.FORBIDDEN,
                "Open this page as localhost. From elsewhere, use an SSH tunnel, or give it a password.",
            )
        if self.request.path != "/" and headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            self.refuse(HTTPStatus.FORBIDDEN, "Other pages may not load this.")
        if not (self.IS_PUBLIC or self.is_admitted):
            self.refuse(HTTPStatus.UNAUTHORIZED, "Give the password first.")

    def fields(self) -> dict[str, Any]:
        """Another site can send no JSON without the browser asking us first, and we never say yes."""
        headers = self.request.headers
        origin = (
            headers.get("Origin") if "Sec-Fetch-Site" not in headers else None
        )  # a proxy may change the host
        if origin is not None and urlsplit(origin).netloc.lower() != headers.get("Host", "").lower():
            self.refuse(HTTPStatus.FORBIDDEN, "Other pages may not send this.")
        if headers.get("Content-Type", "").partition(";")[0].strip().lower() != "application/json":
            self.refuse(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, "Send JSON.")
        try:
            fields = json.loads(self.request.body)
        except (ValueError, RecursionError):
            fields = None
        if not isinstance(fields, dict):
            self.refuse(HTTPStatus.BAD_REQUEST, "Send one JSON object.")
        return dict(fields)

    def answer(self, content: Any) -> None:
        self.set_header("Content-Type", "application/json")
        self.finish(json.dumps(content))

    def refuse(self, status: HTTPStatus, reason: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        raise Finish(f"{reason}\n".encode(errors="replace"))


class _File(_Handler):
    IS_PUBLIC = True
    FILES = {path.name: path for path in PAGE.iterdir()}

    def get(self, name: str) -> None:
        if name in ("", "index.html"):
            name = "index.html" if self.is_admitted else "login.html"
        if name not in self.FILES:
            self.refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        self.set_header("Content-Type", f"{TYPES[self.FILES[name].suffix]}; charset=utf-8")
        self.finish(self.FILES[name].read_bytes())


class _Login(_Handler):
    IS_PUBLIC = True

    def post(self) -> None:
        gate, address, guess = self.settings["gate"], self.request.remote_ip, self.fields().get("password")
        if gate and gate.must_wait(address):
            self.refuse(HTTPStatus.TOO_MANY_REQUESTS, "Too many wrong passwords. Wait a minute.")
        if gate and not gate.admits(str(guess), address):
            self.refuse(HTTPStatus.UNAUTHORIZED, "That is not the password.")
        if gate:
            is_secure = "https" in (self.request.protocol, self.request.headers.get("X-Forwarded-Proto"))
            self.set_signed_cookie(COOKIE, "in", COOKIE_DAYS, httponly=True, samesite="Lax", secure=is_secure)
        self.answer("")


class _State(_Handler):
    async def get(self) -> None:
        await asyncio.sleep(PACE_S)
        self.answer(self.board.snapshot())


class _History(_Handler):
    def get(self) -> None:
        self.answer(self.board.incidents.history())


class _Camera(_Handler):
    def get(self, number: str, question: str) -> None:
        if (index := int(number)) >= len(self.board.room.cameras):
            self.refuse(HTTPStatus.NOT_FOUND, "There is no such camera.")
        if question == "picture":
            picture = self.board.picture(index)
            self.set_status(HTTPStatus.OK if picture else HTTPStatus.NO_CONTENT)
            self.set_header("Content-Type", "image/jpeg")
            self.finish(picture)
            return
        answer: Any = floor_place if question == "floor" else zone_outline
        count, numbers = 2 if question == "floor" else 4, _numbers(self.request.query)
        if len(numbers) != count:
            self.refuse(HTTPStatus.BAD_REQUEST, f"Give {count} numbers, with commas between.")
        camera = self.board.camera(index)
        self.answer(camera and answer(camera, *numbers))


class _Command(_Handler):
    async def post(self, name: str) -> None:
        if name not in self.settings["commands"]:
            self.refuse(HTTPStatus.NOT_FOUND, "There is no such command.")
        try:
            self.answer(await asyncio.to_thread(self.settings["commands"][name], self.fields()))
        except InputError as error:
            self.refuse(HTTPStatus.BAD_REQUEST, str(error))


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(each) for each in text.split(",")]
    except ValueError:
        return []
    return numbers if all(math.isfinite(each) and abs(each) < 1e6 for each in numbers) else []
