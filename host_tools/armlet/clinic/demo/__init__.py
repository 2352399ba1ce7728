"""A clinic with made-up patients, which keeps nothing."""
