"""The twin of `band.coach`, module for module. docs/coaching.md explains the method."""
