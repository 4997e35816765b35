"""The release, where any folder can read it."""

__version__ = "1.2.0"
