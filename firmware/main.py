# Armlet's main.py. `armlet flash` replaces it.
"""Runs the band until Ctrl-C. boot.py has left `watchdog` among the globals that the two share."""

from machine import soft_reset

from band.program import main

# Only a reset frees the native code that an ESP32 has loaded. A soft one keeps the clock.
main(__import__("board"), globals().get("watchdog"), restart=soft_reset)
