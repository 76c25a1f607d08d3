"""A lens from pictures of a chessboard."""
