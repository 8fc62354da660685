"""`pep serve`: the reverse proxy, forward auth, AuthZEN and the admin API."""
