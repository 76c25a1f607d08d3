"""What may be a person's name."""

import unicodedata

from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import STRANGER

LONGEST_NAME = 100
UNPRINTABLE = {"Cc", "Cs", "Zl", "Zp"}


def checked_name(text: str) -> str:
    """The name in one Unicode form and with single spaces, so that typing it again gives the same."""
    name = " ".join(unicodedata.normalize("NFC", text).split())
    categories = {unicodedata.category(letter) for letter in name}
    if categories <= {"Cf", "Zs"}:
        raise InputError("The name is empty. Give the name that the person should be called by.")
    if len(name) > LONGEST_NAME:
        raise InputError(f"The name has {len(name)} characters. Use at most {LONGEST_NAME}.")
    if categories & UNPRINTABLE:
        raise InputError(f"The name {name!a} holds a control character or is not UTF-8. Type it again.")
    if name.lower() == STRANGER:
        raise InputError(f"'{name}' is what strangers are called. Choose another name.")
    return name
