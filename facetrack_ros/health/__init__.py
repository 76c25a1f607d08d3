"""Whether a camera gives pictures that are of use, and often enough."""
