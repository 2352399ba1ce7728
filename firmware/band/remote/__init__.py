"""What a relay needs to lead a session or record a lesson. docs/link.md has the two requests.

`band.coaching` loads this package when a relay first asks, and unloads it when none does any more.
"""
