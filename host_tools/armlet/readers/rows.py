"""Which rows of a table are samples of acceleration."""

from itertools import chain

from armlet.readers.names import Name
from armlet.readers.table import Block, Table


def only_acceleration(table: Table, first: Block) -> Block:
    """Some loggers give every sensor rows of its own, under the same x, y and z."""
    for index, column in enumerate(first.cells):
        names = set(map(str, column[:2000])) if column.dtype == object else set()
        kinds = {name: Name.of(name).kind for name in names} if len(names) < 20 else {}
        wanted = [name for name, kind in kinds.items() if kind == "total"]
        if len(wanted) == 1 and {"other", "linear", "gravity"} & set(kinds.values()):
            table.facts["rows"] = wanted[0]
            return _keep_rows(table, first, index, wanted[0])
    return first


def _keep_rows(table: Table, first: Block, index: int, cell: str) -> Block:
    table.blocks = (
        block.rows(block.cells[index] == cell) for block in chain([first], table.blocks)
    )
    return next(table.blocks)
