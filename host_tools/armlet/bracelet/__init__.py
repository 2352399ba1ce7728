"""Talking to a band: flashing, recording, watching and pulling; and the virtual one."""
