"""The pose model, the crops that it is shown, and the joints that it finds."""
