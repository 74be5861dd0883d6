"""Uncertainty sets and the single pair, in numpy alone."""
