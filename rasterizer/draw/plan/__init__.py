"""From the data of batches to the jobs that kernels draw. It knows none of the public classes."""
