"""Camera addresses hold passwords, and in any part. Only the scheme, host and port may be shown or stored."""

import re

URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_HOST = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:\d{1,5})?")
# Also as mistyped, or as a path has mangled it: with one slash, or with no scheme.
_IN_TEXT = re.compile(
    r"""(?:[A-Za-z][A-Za-z0-9+.-]+://|\b(?i:rtsps?|rtmps?|https?):[/\\]*)\S+?(?=[:,.'"`)]*(?:\s|$))"""
    r"""|[^\s/'"`:]+:[^\s:=][^\s]*@\S+?(?=[:,.'"`)]*(?:\s|$))"""
)


def safe_address(address: str) -> str:
    scheme, separator, rest = address.partition("://")
    if not separator:
        return "<an address>"
    authority = re.split(r"[/?#]", rest, maxsplit=1)[0]
    host = authority.rpartition("@")[2]
    # With an @ further on, what looks like the host may be the first half of a password.
    is_plain = _HOST.fullmatch(host) and "@" not in rest[len(authority) :]
    return f"{scheme}://{host if is_plain else '…'}"


def without_secrets(text: str) -> str:
    """The text, with every address in it cut down."""
    return _IN_TEXT.sub(lambda found: safe_address(found.group()), text)
