"""A net as a MATPOWER case."""
