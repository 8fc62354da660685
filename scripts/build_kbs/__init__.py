"""Generators of the tables in kbs/. The script `run` installs their sources and calls them."""
