"""The four papers' results beside Armlet's."""

from armlet.reproduction.run import Reproduction, reproduce

__all__ = ["Reproduction", "reproduce"]
