"""Kernels that pass over whole pictures: filters, resampling, and tone mapping."""
