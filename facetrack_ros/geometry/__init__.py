"""Camera models and the room."""
