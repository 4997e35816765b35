"""Capturing one frame of a program that has never heard of us: it runs in a process of its own, with hooks."""
