"""Studies that run again from a file."""
