"""The kernels of the beam searches."""
