"""The firmware on desktop MicroPython: replayed recordings, and the virtual band."""
