"""All DuckDB access: the layer files and the user's database."""
