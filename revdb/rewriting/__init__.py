"""Making a circuit of any width cheaper by rewriting its parts."""
