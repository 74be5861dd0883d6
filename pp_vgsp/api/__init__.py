"""The public functions: they read a net, run a job and write its tables."""
