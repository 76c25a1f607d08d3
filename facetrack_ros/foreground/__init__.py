"""From pictures to masks, and from masks to bodies in 3D."""
