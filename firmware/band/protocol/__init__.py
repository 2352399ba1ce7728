"""The band's side of the link to a relay, which docs/link.md describes.

This package must not be called `link`. Earlier firmware has a module of that name, and an update
makes its folders first, so an interrupted one would leave an empty folder that hides the module.
"""
