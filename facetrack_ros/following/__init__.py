"""Single-camera face followers."""
