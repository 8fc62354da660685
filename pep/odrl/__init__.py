"""The ODRL policy model and its readers."""
