"""Pictures to masks: what differs from the empty room."""
