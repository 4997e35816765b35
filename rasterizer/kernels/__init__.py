"""Internal. The compiled loops: arrays in, arrays out. They trust their input."""
