"""The programmes, one constraint family a file."""
