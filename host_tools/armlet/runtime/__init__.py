"""Finds a MicroPython on this computer, and runs a program on it."""
