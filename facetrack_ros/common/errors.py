"""The one exception that users are meant to see."""

import difflib
from collections.abc import Iterable

from facetrack_ros.common.addresses import without_secrets


class InputError(ValueError):
    """A mistake in what the user gave. The message names the file, the key and the remedy."""

    def __str__(self) -> str:
        return without_secrets(super().__str__())


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence offering the nearest known word, or else all of them."""
    options = list(known)
    nearest = difflib.get_close_matches(str(word), options, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(options)}."
