"""The `facetrack` command: one module for each sub-command."""
