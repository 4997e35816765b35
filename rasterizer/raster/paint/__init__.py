"""Paint: give each queued fragment its colour, from the batch's tints and from the texture."""
