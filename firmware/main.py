# Armlet's main.py. `armlet flash` replaces it.
"""Runs the band until Ctrl-C. boot.py has left `watchdog` among the globals that the two share."""

from band.program import main

main(__import__("board"), globals().get("watchdog"))
