"""Model files that are wrong inside, under a checksum that is right."""

import json

import numpy as np

from armlet_export.modelfile import encode, seal, unseal
from armlet_export.stages.base import TYPECODES

_ODD_VALUES = (-1, 0, 1, 3, 255, 70_000, 2**31, 10**30, 1.5, "x", None, [], {}, True)


def with_header(model, change):
    header, body = unseal(encode(model))
    parsed = json.loads(header)
    change(parsed)
    return seal(json.dumps(parsed).encode(), body)


def with_entry(model, table, index, value):
    """The file with one entry of the named table replaced."""
    header, body = unseal(encode(model))
    at = 0
    for _, _, layout in json.loads(header)["stages"]:
        for name, typecode, count in layout:
            size = TYPECODES[typecode].itemsize
            if name == table:
                at += index % count * size
                return seal(header, body[:at] + value.to_bytes(size, "little") + body[at + size :])
            at += count * size
    raise KeyError(table)


def scrambled_headers(model, count, seed=0):
    """Files that each have one value of the header, anywhere, replaced by an odd one."""
    rng = np.random.default_rng(seed)

    def scramble(node):
        key = list(node)[rng.integers(len(node))] if isinstance(node, dict) else None
        key = "stages" if key and "stages" in node and rng.random() < 0.7 else key
        key = key or int(rng.integers(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85:
            scramble(node[key])
        else:
            node[key] = _ODD_VALUES[rng.integers(len(_ODD_VALUES))]

    return [with_header(model, scramble) for _ in range(count)]


def scrambled_tables(model, count, seed=0):
    """Files that each have one entry of a table set to the least or the most that it can hold."""
    rng = np.random.default_rng(seed)
    tables = {name: t for stage in model.stages for name, t in stage.tables.items() if len(t)}
    files = []
    for name in rng.choice(list(tables), count):
        value = int(rng.choice([0, np.iinfo(tables[name].dtype).max]))
        files.append(with_entry(model, name, int(rng.integers(1 << 16)), value))
    return files
