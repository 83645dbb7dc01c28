"""Direct sampling."""
