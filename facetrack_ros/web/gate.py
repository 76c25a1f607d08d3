"""The page's password, and the limit on guessing it."""

import hashlib
import hmac
import socket
import time
import unicodedata
from collections import deque
from collections.abc import Callable

GUESSES_EACH, GUESSES_IN_ALL, WINDOW_S = 5, 20, 60.0


class Gate:
    def __init__(self, password: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._password, self._clock = _normal(password), clock
        self._wrong: deque[tuple[float, str]] = deque()
        # From the password, so that a restart shuts no carer out, and a new password shuts out everyone.
        salt = f"facetrack_ros {socket.gethostname()}".encode()
        self.cookie_secret = hashlib.scrypt(self._password, salt=salt, n=2**14, r=8, p=1)

    def must_wait(self, address: str) -> bool:
        """Whoever is in already is not affected."""
        while self._wrong and self._clock() - self._wrong[0][0] > WINDOW_S:
            self._wrong.popleft()
        own = sum(each == address for _, each in self._wrong)
        return own >= GUESSES_EACH or len(self._wrong) >= GUESSES_IN_ALL

    def admits(self, guess: str, address: str) -> bool:
        is_right = hmac.compare_digest(_normal(guess), self._password)
        if not is_right:
            self._wrong.append((self._clock(), address))
        return is_right


def _normal(text: str) -> bytes:
    """Phones add spaces, and type accents in more than one way."""
    return unicodedata.normalize("NFC", text.strip()).encode(errors="replace")
