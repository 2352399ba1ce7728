"""Counts and judges exercises that were taught by demonstration. docs/coaching.md has the method.

    samples -> trail -> excursions -> measuring -> likeness -> sets

`coach.Coach` drives these in turn. Each has a twin of the same name in `armlet_export.coach`.
The kernels keep to the rules in `band.stages`. A signed number in a byte is stored plus 128.
"""
