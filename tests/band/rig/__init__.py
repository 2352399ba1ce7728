"""Runs on MicroPython: a bench with register-level chips, for the whole firmware."""
