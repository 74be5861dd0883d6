"""The day-ahead job: a verdict, its margin and its explanation."""
