"""Whether a room is set up right."""
