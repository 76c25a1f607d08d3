"""The camera node: any source or driver in, calibrated frames out."""
