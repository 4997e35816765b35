"""The release, where any folder can read it."""

__version__ = "1.1.0"
