"""Internal. Framebuffers, textures and batches, which `rasterizer` exports."""
