"""Pictures, which are height maps alone and voxels in a stack."""
