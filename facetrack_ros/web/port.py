"""Where the page is served. This imports nothing heavy, so that a mistake is told at once."""

import socket

from facetrack_ros.common.errors import InputError

USUAL_PORT = 8088
WORDS = {"": None, "false": None, "true": USUAL_PORT}


def parse_port(text: str) -> int | None:
    text = text.strip()
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    if not (text.isdecimal() and len(text) < 6 and 0 < int(text) < 2**16):
        raise InputError(
            f"'watch' takes a port from 1 to 65535, such as {USUAL_PORT}, not '{text}'. "
            "An address to serve it on goes in the alarms file."
        )
    return int(text)


def check_port(port: int, address: str = "127.0.0.1") -> None:
    with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((address, port))
        except OSError as error:
            raise InputError(unusable(port, error)) from None


def unusable(port: int, error: OSError) -> str:
    return f"The live page cannot use port {port} ({error.strerror}). Give 'watch' another."
