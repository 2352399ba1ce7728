"""Reads a model file and tests it. `band.load` unloads these modules when it has finished."""
