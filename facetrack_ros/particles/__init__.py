"""Log weights, resampling and estimates, shared by every particle filter."""

from facetrack_ros.particles.particle_set import ParticleSet
from facetrack_ros.particles.weights import effective_size, normalise_log, systematic_resample, wrap_angle

__all__ = ["ParticleSet", "effective_size", "normalise_log", "systematic_resample", "wrap_angle"]
