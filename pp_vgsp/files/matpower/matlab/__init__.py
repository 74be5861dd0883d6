"""The part of the MATLAB language that case files use, worked out without running anything."""
