"""The kernels for five lines, where a key is the 32 bytes of a function's vector."""
