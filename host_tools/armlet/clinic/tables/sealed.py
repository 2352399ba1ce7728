"""The type of a column that holds a secret."""

from sqlalchemy import LargeBinary

Sealed = LargeBinary
