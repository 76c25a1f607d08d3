"""Runs the neural networks on one thread: under LiteRT, or failing that under OpenCV."""
