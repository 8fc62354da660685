"""Run time: compiled rules, decisions and the store."""
