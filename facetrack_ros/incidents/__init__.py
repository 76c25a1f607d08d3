"""What a fall becomes: an incident that is kept, sent out and repeated until someone acknowledges it."""
