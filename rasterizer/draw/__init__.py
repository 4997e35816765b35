"""Framebuffers, textures and batches, and the scheduler that hands them to the kernels."""
