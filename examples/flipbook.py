"""A looping flame as a trimmed sprite sheet, with an atlas that PixiJS and Phaser read."""

import rasterizer as rz

flame = rz.Scene.load("torch")  # Or your own scene file. Add loop=True if it does not loop already.
for path in flame.save("flame.png", sheet=True, trim=True, padding=2):
    print(path)
