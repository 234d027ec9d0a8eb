"""The kernel of the search by ordered measures."""
