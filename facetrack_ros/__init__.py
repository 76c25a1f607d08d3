"""Who is in a room, where their heads are, which way they face, and whether someone has fallen."""

import pkgutil

__version__ = "0.1.0"
# The generated msg/ and srv/ lie in the build's copy of this package.
__path__ = pkgutil.extend_path(__path__, __name__)
