"""People in 3D: a particle filter each, their reliability, posture and falls."""
