"""Reads what an ONNX file says of itself, without loading its weights or the onnx package."""

import mmap
from collections.abc import Iterator

_METADATA_FIELD, _KEY_FIELD, _VALUE_FIELD = 14, 1, 2
_GRAPH_FIELD, _INPUT_FIELD, _OUTPUT_FIELD, _NAME_FIELD = 7, 11, 12, 1
_VARINT, _BYTES = 0, 2
_MOST_FIELDS = 100_000


def read_metadata(content: bytes | mmap.mmap) -> dict[str, str]:
    """Empty for a file that is no ONNX model."""
    metadata = {}
    try:
        for number, span in _byte_fields(content):
            if number == _METADATA_FIELD:
                entry = content[span]
                parts = {part: entry[inner].decode() for part, inner in _byte_fields(entry)}
                metadata[parts[_KEY_FIELD]] = parts.get(_VALUE_FIELD, "")
    except (ValueError, LookupError):
        return {}
    return metadata


def read_tensor_names(content: bytes) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The graph's inputs and its outputs; none if it is damaged."""
    names: dict[int, list[str]] = {_INPUT_FIELD: [], _OUTPUT_FIELD: []}
    try:
        graph = memoryview(content)[dict(_byte_fields(content))[_GRAPH_FIELD]]
        for number, span in _byte_fields(graph):
            if number in names:
                tensor = bytes(graph[span])
                names[number].append(tensor[dict(_byte_fields(tensor))[_NAME_FIELD]].decode())
    except (ValueError, LookupError):
        return (), ()
    return tuple(names[_INPUT_FIELD]), tuple(names[_OUTPUT_FIELD])


def _byte_fields(message: bytes | memoryview | mmap.mmap) -> Iterator[tuple[int, slice]]:
    offset = 0
    for _ in range(_MOST_FIELDS):
        if offset >= len(message):
            return
        key, offset = _varint(message, offset)
        number, kind = divmod(key, 8)
        value, offset = _varint(message, offset)
        if kind == _BYTES:
            yield number, slice(offset, offset + value)
            offset += value
        elif kind != _VARINT:
            raise ValueError("a model has no such field")


def _varint(message: bytes | memoryview | mmap.mmap, offset: int) -> tuple[int, int]:
    value = 0
    for length in range(10):
        byte = message[offset + length]
        value |= (byte & 0x7F) << 7 * length
        if byte < 0x80:
            return value, offset + length + 1
    raise ValueError("the number is too long")
