"""Particle Designer's effect files, read as each of their runtimes would."""
