"""The compiled loops, and the vector types, cache and threads that they need. Arrays go in, and arrays come out."""
