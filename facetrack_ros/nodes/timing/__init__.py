"""One time for all cameras, and the instants that their frames are grouped into."""
