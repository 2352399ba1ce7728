"""Failures that a user can mend. The command line prints each as one line."""


class ArmletError(ValueError):
    """An expected failure. Its message names the file, the cause and the remedy."""


class ModelError(ArmletError):
    """A model that is damaged, inconsistent, too new, or too large for 32-bit arithmetic."""
