"""The machine: atomic files, paths, memory, cores and threads."""
