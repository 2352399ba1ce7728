"""The error that a bad model file raises."""


class ModelError(ValueError):
    """A model file that is cut short, altered, too new or inconsistent."""
