"""Reads what a band has journalled. docs/journal.md describes the bytes."""
