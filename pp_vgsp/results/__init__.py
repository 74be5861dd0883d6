"""Write result tables, and read the dispatch history back."""
