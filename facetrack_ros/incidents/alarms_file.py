"""Where alarms go, and who may open the live page. The values are secrets, so no message here quotes one."""

import ipaddress
import logging
import re
import socket
import ssl
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.textfiles import Entry, blaming, read_yaml

LOOPBACK = "127.0.0.1"
MOST_ADDRESSES = 20
SHORTEST_PASSWORD = 8
BROKER = re.compile(
    r"(?P<scheme>mqtts?)://(?:(?P<user>[^:]*)(?::(?P<password>.*))?@)?"
    r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*))(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE,
)
QUOTE = "Put a value with # : * ! { or [ in quotes, and mind the space after each key's colon."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    is_secure: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    authority: Path | None = None  # that signed its certificate, if the system's own did not

    def tls_context(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self.authority)
        except OSError as error:
            cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(
                f"{self.authority}: 'mqtt_ca' cannot be used ({cause}). Give a PEM file."
            ) from None


@dataclass(frozen=True)
class PageAccess:
    listen: str = LOOPBACK
    password: str | None = field(default=None, repr=False)
    certificate: Path | None = None
    key: Path | None = None

    def address(self, port: int) -> str:
        listen = ipaddress.ip_address(self.listen)
        host = f"[{listen}]" if listen.version == 6 else str(listen)
        host = "localhost" if listen.is_loopback else socket.gethostname() if listen.is_unspecified else host
        return f"{'https' if self.certificate else 'http'}://{host}:{port}"

    def tls_context(self) -> ssl.SSLContext | None:
        if self.certificate is None:
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.certificate, self.key, password="")
        except OSError as error:
            cause = (
                "they are no pair, or the key is locked"
                if isinstance(error, ssl.SSLError)
                else error.strerror
            )
            raise InputError(
                f"{self.certificate}: it and its key cannot be used ({cause}). Give PEM files."
            ) from None
        return context


@dataclass(frozen=True)
class Destinations:
    broker: Broker | None = None
    notify: tuple[str, ...] = field(default=(), repr=False)


def load_destinations(path: str | None, mqtt: str | None = None, notify: Sequence[str] = ()) -> Destinations:
    """An `mqtt` replaces the file's, and `notify` adds to the file's."""
    file, broker = _read(path), None
    if mqtt:
        broker = parse_broker(mqtt, _path(file["mqtt_ca"]))
    elif file["mqtt"].given:
        address = _text(file["mqtt"])
        with blaming(file.path):
            broker = parse_broker(address, _path(file["mqtt_ca"]))
    addresses = tuple(dict.fromkeys([*map(_text, file["notify"].elements()), *map(str.strip, notify)]))
    if len(addresses) > MOST_ADDRESSES:
        raise InputError(f"'notify' has {len(addresses)} addresses, past the limit of {MOST_ADDRESSES}.")
    return Destinations(broker, addresses)


def parse_broker(address: str, authority: Path | None = None) -> Broker:
    found = BROKER.fullmatch(address.strip())
    if not found or not 0 < int(found["port"] or 1) < 2**16:
        raise InputError(
            "'mqtt' is not a broker's address. Write it as mqtt://HOST:PORT, with mqtts for TLS, "
            "and with the user, a colon, the password and an @ before the host if it asks for them."
        )
    is_secure = found["scheme"].lower() == "mqtts"
    if authority and not is_secure:
        raise InputError("'mqtt_ca' is for TLS, but the broker's address does not begin with mqtts.")
    user, password = (text and unquote(text) for text in (found["user"], found["password"]))
    port = int(found["port"] or (8883 if is_secure else 1883))
    return Broker(found["v6"] or found["host"], port, is_secure, user, password, authority)


def warn_if_exposed(path: str) -> None:
    if Path(path).expanduser().stat().st_mode & 0o044:
        log.warning("%s can be read by other users. If it holds a secret, `chmod 600` it.", path)


def _read(given: str | None) -> Entry:
    path = Path(given or "").expanduser()
    try:
        file = read_yaml(path) if given else Entry(None, path)
    except InputError as error:
        if line := re.search(
            r"line (\d+)", str(error).removeprefix(str(path))
        ):  # the rest may quote the file
            raise InputError(
                f"{path}, line {line[1]}: this is not valid YAML, or a key is given twice. {QUOTE}"
            ) from None
        raise
    _check_keys(file, ("mqtt", "mqtt_ca", "notify", "page"))
    return file


def load_page_access(path: str | None) -> PageAccess:
    entry = _read(path)["page"]
    _check_keys(entry, ("listen", "password", "certificate", "key"))
    listen = _text(entry["listen"]) if entry["listen"].given else LOOPBACK
    password = _text(entry["password"]) if entry["password"].given else None
    access = PageAccess(listen, password, _path(entry["certificate"]), _path(entry["key"]))
    try:
        is_private = ipaddress.ip_address(listen).is_loopback
    except ValueError:
        raise entry["listen"].error(
            "give an IP address of this machine, or 0.0.0.0 for all of them."
        ) from None
    if password is not None and len(password) < SHORTEST_PASSWORD:
        raise entry["password"].error(f"give at least {SHORTEST_PASSWORD} characters. {QUOTE}")
    if not (is_private or (password and access.certificate)):
        raise entry.error(
            "the page shows faces, so on a network it needs a 'password', a 'certificate' and its 'key'."
        )
    return access


def _check_keys(entry: Entry, known: Collection[str]) -> None:
    if entry.given and not isinstance(entry.value, dict):
        raise entry.error(f"this must be 'key: value' lines. {QUOTE}")
    for key in entry.children():
        if key not in known:
            advice = f"'{key}' is not a key here. {suggest(key, known)}"
            raise entry.error(advice if re.fullmatch(r"[a-z_]{1,14}", key) else f"a key is unknown. {QUOTE}")


def _text(entry: Entry) -> str:
    if not isinstance(entry.value, str) or not entry.value.strip():
        raise entry.error(f"this must be one value. {QUOTE}")
    return entry.value.strip()


def _path(entry: Entry) -> Path | None:
    return entry.path.absolute().parent / Path(_text(entry)).expanduser() if entry.given else None
