"""From a grid and a user's tables to a net that is ready for a study."""
