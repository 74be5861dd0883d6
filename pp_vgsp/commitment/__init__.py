"""The third job: choosing which units run, so that the day is safe and cheap."""
