"""A sparse programme and its back ends. Nothing here knows of power systems."""
