"""Writes small lc0 nets with random weights. A message is a dictionary by field number."""

import struct

import numpy as np

LINEAR16, FLOAT16, BFLOAT16, FLOAT32 = 1, 2, 3, 4
WIDTH, HEADS, SMOLGEN_PART = 16, 2, 4


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def serialise(message, encoding=LINEAR16):
    """An array is a stored tensor, and a list a repeated field."""
    content = b""
    for field, values in message.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, np.ndarray):
                value = _stored(value, encoding)
            if isinstance(value, dict):
                value = serialise(value, encoding)
            if isinstance(value, int):
                content += varint(field << 3) + varint(value)
            elif isinstance(value, float):
                content += varint(field << 3 | 5) + struct.pack("<f", value)
            else:
                content += varint(field << 3 | 2) + varint(len(value)) + value
    return content


def _stored(values, encoding):
    if encoding == LINEAR16:
        least, greatest = float(values.min()), float(values.max()) + 1e-3
        steps = (values - least) / (greatest - least) * 0xFFFF
        return {1: least, 2: greatest, 3: steps.round().astype("<u2").tobytes()}
    if encoding == BFLOAT16:
        values = (values.astype("<f4").view("<u4") >> 16).astype("<u2")
    else:
        values = values.astype("<f2" if encoding == FLOAT16 else "<f4")
    return {3: values.tobytes(), 4: encoding}


def net_file(network, weights=None, encoding=LINEAR16, more=None):
    """`network` is the NetworkFormat, and `more` adds to the outermost message."""
    message = {3: {1: 0, 2: 30, 3: 0}, 4: {1: LINEAR16, 2: network}}
    message |= ({10: weights} if weights else {}) | (more or {})
    return b"\x0d\xc0\x01\x00\x00" + serialise(message, encoding)


class Parts:
    """Each method gives the fields of one part of a net."""

    def __init__(self):
        self._generator = np.random.default_rng(0)

    def values(self, count, spread=0.1, centre=0.0):
        return self._generator.normal(centre, spread, count)

    def dense(self, field, inputs, outputs):
        return {field: self.values(inputs * outputs, inputs**-0.5), field + 1: self.values(outputs)}

    def norm(self, field, width=WIDTH):
        return {field: self.values(width, centre=1), field + 1: self.values(width)}

    def conv(self, inputs, outputs, size, normed=True):
        unit = self.dense(1, inputs * size * size, outputs)
        if normed:
            unit |= {3: self.values(outputs), 4: self.values(outputs, centre=1)}
            unit |= self.norm(5, outputs)
        return unit

    def two_layers(self, hidden, outputs=WIDTH):
        return self.dense(1, WIDTH, hidden) | self.dense(3, hidden, outputs)

    def tower(self, squeezed=True):
        blocks = [{field: self.conv(WIDTH, WIDTH, 3) for field in (1, 2)} for _ in range(2)]
        for block in blocks if squeezed else []:
            block[3] = self.two_layers(4, 2 * WIDTH)
        return {1: self.conv(112, WIDTH, 3), 2: blocks}

    def encoder(self, smolgen=False):
        attention = {}
        for field in (1, 3, 5, 7):
            attention |= self.dense(field, WIDTH, WIDTH)
        if smolgen:
            parts = HEADS * SMOLGEN_PART
            attention[9] = {1: self.values(2 * WIDTH, 0.3), **self.dense(2, 128, 8)}
            attention[9] |= self.norm(4, 8) | self.dense(6, 8, parts) | self.norm(8, parts)
        return {1: attention, **self.norm(2), 4: self.two_layers(24), **self.norm(5)}

    def attention_body(self, dense_code=False, smolgen=True, gates=True, after_tower=False):
        inputs = WIDTH if after_tower else 112 + (4 if dense_code else 64)
        body = {27: [self.encoder(smolgen) for _ in range(2)], 28: HEADS}
        body |= self.dense(25, inputs, WIDTH)
        body |= {35: self.values(4096 * SMOLGEN_PART, 0.5)} if smolgen else {}
        body |= self.norm(33, 64 * WIDTH) if gates else {}
        if dense_code:
            body |= self.dense(37, 768, 64 * 4) | self.norm(39) | self.norm(42)
            body[41] = self.two_layers(24)
        return body | (self.tower() if after_tower else {})

    def _scalars(self, fields, outputs, on_tokens):
        conv, embedding, hidden, last = fields
        # lc0's exporter takes these widths for granted.
        first = self.dense(embedding, WIDTH, 32) if on_tokens else {conv: self.conv(WIDTH, 32, 1)}
        return first | self.dense(hidden, 32 * 64, 128) | self.dense(last, 128, outputs)

    def value(self, outputs=3, on_tokens=False):
        return self._scalars((6, 29, 7, 9), outputs, on_tokens)

    def moves_left(self, on_tokens=False):
        return self._scalars((12, 31, 13, 15), 1, on_tokens) | {16: np.array([3.0])}

    def classical_policy(self):
        return {3: self.conv(WIDTH, 2, 1), **self.dense(4, 2 * 64, 1858)}

    def convolutional_policy(self):
        return {11: self.conv(WIDTH, WIDTH, 3), 3: self.conv(WIDTH, 80, 3, normed=False)}

    def attention_policy(self, encoders=0, fields=(4, 17, 19, 22, 21, 24)):
        embedding, query, key, promotion, encoder, heads = fields
        head = self.dense(embedding, WIDTH, WIDTH) if embedding else {}
        head |= self.dense(query, WIDTH, 8) | self.dense(key, WIDTH, 8)
        head[promotion] = self.values(4 * 8, 0.5)
        return head | {encoder: [self.encoder() for _ in range(encoders)], heads: HEADS}

    def head_groups(self, shared_embedding=True, encoders=0):
        fields = (None if shared_embedding else 1, 3, 5, 7, 8, 9)
        policies = {head: self.attention_policy(encoders, fields) for head in (3, 4, 5)}
        policies |= self.dense(1, WIDTH, WIDTH) if shared_embedding else {}
        return {44: {head: self._scalars((11, 1, 3, 5), 3, True) for head in (1, 2)}, 45: policies}


def small_tower(input_format=1):
    """A NetworkFormat and its weights."""
    parts = Parts()
    weights = parts.tower() | parts.convolutional_policy() | parts.value() | parts.moves_left()
    return {1: input_format, 3: 4, 4: 2, 5: 2, 6: 1}, weights
