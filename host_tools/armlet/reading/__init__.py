"""Reads a recording as people have it: any usual container, layout, unit and time stamp."""
