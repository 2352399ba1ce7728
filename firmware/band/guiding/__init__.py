"""Puts the coach to work: which exercise is due, the cues, the button, and the journal's notes.

`band.coaching` loads this package, and `band.coach`, only once the band has a reference.
"""
