"""Reads a model file and tests it. `band.load` unloads this package when it has finished."""
