"""Saved analyses, one documented `.sql` file each."""
