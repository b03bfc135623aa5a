"""Reads records from text or bytes, by way of a real file."""

from sanqi.protocols.records.reading import read_records


def read_all(folder, content, name="games"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    skips = []
    return list(read_records(path, skips.append)), skips


def read_one(folder, content, name="games"):
    records, skips = read_all(folder, content, name)
    assert skips == []
    (record,) = records
    return record
