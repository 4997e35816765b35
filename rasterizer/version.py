"""The release, where any folder can read it."""

__version__ = "1.0.0"
