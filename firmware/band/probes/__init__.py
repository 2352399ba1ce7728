"""Programs that `armlet simulate` and `armlet bench` run on MicroPython. No export holds them.

Each works in the current folder, beside an exported `model.armlet`, and prints lines of JSON.
"""
