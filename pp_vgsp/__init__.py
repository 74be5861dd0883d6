"""Robust assessment and dispatch for pandapower by virtual generator-storage pairing."""
