"""Masks to voxels, and voxels to body-sized blobs."""
