"""Labelled recordings, from each layout of folder or table that Armlet knows."""
