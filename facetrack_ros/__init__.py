"""Who is in a room, where their heads are, which way they face, and whether someone has fallen."""

__version__ = "0.1.0"
