"""Cover: find the pixels of a shape, and queue a fragment for each."""
