"""The rasterizer's compiled code: arrays in, arrays out. A shape is placed, covered, painted and written."""
