"""Turns decisions into events, and counts the repetitions of a set."""
