"""Alembic's migrations. `versions/` has one for each format of the database."""
