"""Appearance models: how much a face looks like each enrolled person."""
