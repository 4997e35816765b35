"""Mipmaps, for smooth drawing: which level each shape samples, and how a level is made."""
