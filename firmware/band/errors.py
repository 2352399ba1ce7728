"""The error that a bad model file raises."""


class ModelError(ValueError):
    """A model file that is cut short, altered, too new or inconsistent."""


MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RuntimeError)
"""What using a model's header raises, if a part of it is missing or of the wrong type."""


def unusable(error: Exception) -> ModelError:
    """The error to report for a file that is whole, but whose content caused `error`."""
    cause = error if isinstance(error, ModelError) else "its header is malformed"
    return ModelError(f"unusable, as {cause}; export it again")
