"""Encrypts the bands' keys."""

from alembic import context, op
from sqlalchemy import Column, LargeBinary, PrimaryKeyConstraint, String, column, table


def upgrade() -> None:
    secret, connection = context.config.attributes["secret"], op.get_bind()
    clinic = op.create_table(
        "clinic",
        Column("id", String),
        Column("secret_id", String, nullable=False),
        PrimaryKeyConstraint("id", name="pk_clinic"),
    )
    connection.execute(clinic.insert().values(id=secret.id, secret_id=secret.id))
    bands = table("bands", column("id"), column("key", LargeBinary))
    for band, key in connection.execute(bands.select()).all():
        connection.execute(bands.update().where(bands.c.id == band).values(key=secret.seal(key)))
