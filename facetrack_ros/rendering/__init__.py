"""Overlays, videos, reports and generated scenes."""
