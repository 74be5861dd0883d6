"""Solves the full programme while writing out only the rows and columns that matter."""
