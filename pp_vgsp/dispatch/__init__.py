"""The real-time job: one slot after another, keeping the guarantee."""
