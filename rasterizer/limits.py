"""Limits on input and output, which are checked before the memory is taken."""

MEGABYTE = 2**20

MAX_SIDE = 16_384
MAX_PIXELS = 2**27
MAX_INFLATED_BYTES = 512 * MEGABYTE
MAX_FILE_BYTES = 64 * MEGABYTE
MAX_NESTING = 32
MAX_PARTICLES = 50_000_000
MAX_THREADS = 256
MAX_STOPS = 64  # Of one of an emitter's curves.
MAX_FRAMES = 1_000_000
MIN_FPS, MAX_FPS = 0.01, 1000  # What the clocks of all the animation formats can count.
