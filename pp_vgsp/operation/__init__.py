"""Carries a run from call to call and from window to window."""
