"""A watch's screen and keys. docs/watch.md shows what the wearer sees.

keys --> face: when to be lit --> scene: what to say --> layout: where --> lettering --> ST7789
"""
