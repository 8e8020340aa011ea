"""All prose, tables and plots."""
