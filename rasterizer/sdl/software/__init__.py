"""SDL's software renderer, with its own routes and truncating arithmetic, byte for byte."""
