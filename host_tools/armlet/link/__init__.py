"""The way between a band and its clinic. docs/link.md describes the protocol."""
