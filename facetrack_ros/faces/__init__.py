"""Finding faces in a picture, aligning them, and the models that this takes."""
