"""Turns what an accelerometer gives into the signal that models expect."""
