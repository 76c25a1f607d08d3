"""Faces in one camera, looked for where heads are expected."""
