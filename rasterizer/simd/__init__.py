"""The vector kit: an explicit SIMD type for kernels, with its arithmetic, loads and stores."""
