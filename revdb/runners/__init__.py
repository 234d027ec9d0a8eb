"""Where questions are answered: in this process, or on Dask."""
