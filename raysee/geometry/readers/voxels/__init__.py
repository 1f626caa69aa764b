"""Stacks of voxels: from CT files, and on to triangles."""
