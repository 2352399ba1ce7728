"""Keeps the data: the secret, backups, and restores."""
