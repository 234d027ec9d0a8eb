"""Every circuit of a function: counting and listing them."""
