"""Measures the time and memory to convert generated nets, and to open them from the cache.

Each family's net is a residual tower of 256 channels, as deep as it takes to reach a given size
before compression. Every measurement is made in a new process. Linux only.
"""

import argparse
import gzip
import itertools
import os
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

WIDTH = 256
MEASURE = """
import pathlib, sys, time
from sanqi.nets.loading import describe_net
began = time.process_time()
describe_net(pathlib.Path(sys.argv[1]), lambda message: None)
status = pathlib.Path("/proc/self/status").read_text()
print(time.process_time() - began, status.split("VmHWM:")[1].split()[0])
"""
RANDOM = np.random.default_rng(0)


def lc0_net(size: int) -> Iterator[bytes]:
    def varint(n: int) -> bytes:
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)

    def field(number: int, content: bytes) -> bytes:
        return varint(number << 3 | 2) + varint(len(content)) + content

    def layer(number: int, inputs: int, outputs: int) -> bytes:
        bounds = struct.pack("<BfBf", 0x0D, -0.01, 0x15, 0.01)
        weights, bias = (
            bounds + field(3, RANDOM.bytes(2 * n)) for n in (inputs * outputs, outputs)
        )
        return field(number, weights) + field(number + 1, bias)

    def conv(number: int, inputs: int, outputs: int) -> bytes:
        return field(number, layer(1, inputs, outputs))

    block = field(2, conv(1, 9 * WIDTH, WIDTH) + conv(2, 9 * WIDTH, WIDTH))
    heads = conv(3, WIDTH, 2) + layer(4, 128, 1858) + conv(6, WIDTH, 1) + layer(7, 64, 8)
    body = conv(1, 9 * 112, WIDTH) + block * (size // len(block))
    yield b"\x0d\xc0\x01\x00\x00" + field(10, body + heads + layer(9, 8, 1))


def katago_net(size: int) -> Iterator[bytes]:
    def layer(*shape: int) -> bytes:
        words = ["layer", *shape, *([1, 1] if len(shape) == 4 else []), "@BIN@"]
        weights = RANDOM.normal(0, 0.01, shape).astype("<f4")
        return " ".join(map(str, words)).encode() + weights.tobytes() + b"\n"

    def norm_act(width: int) -> bytes:
        ones = b"@BIN@" + np.ones(width, "<f4").tobytes()
        return b"norm %d 1e-20 0 0 %b %b act\n" % (width, ones, ones)

    def dense(inputs: int, outputs: int) -> bytes:
        return layer(inputs, outputs) + layer(outputs)

    block = b"ordinary_block block " + 2 * (norm_act(WIDTH) + layer(3, 3, WIDTH, WIDTH))
    blocks = size // len(block)
    yield b"large 8 22 19 trunk %d %d 0 0 0 0 " % (blocks, WIDTH)
    yield from (layer(3, 3, 22, WIDTH), layer(19, WIDTH), *[block] * blocks, norm_act(WIDTH))
    yield b"policy " + 2 * layer(1, 1, WIDTH, 8) + norm_act(8) + layer(24, 8) + norm_act(8)
    yield layer(1, 1, 8, 1) + layer(24, 1) + b"value " + layer(1, 1, WIDTH, 8) + norm_act(8)
    yield dense(24, 8) + b"act " + dense(8, 3) + dense(8, 4) + layer(1, 1, 8, 1)


def leela_zero_net(size: int) -> Iterator[bytes]:
    def lines(*lengths: int) -> bytes:
        rows = (map("{:.6g}".format, RANDOM.random(n) / 1000) for n in lengths)
        return "".join(" ".join(row) + "\n" for row in rows).encode()

    def unit(inputs: int, outputs: int) -> bytes:
        return lines(inputs * outputs, outputs, outputs, outputs)

    block = 2 * unit(9 * WIDTH, WIDTH)
    yield from (b"1\n", unit(9 * 18, WIDTH), *[block] * (size // len(block)))
    yield unit(WIDTH, 2) + lines(722 * 362, 362) + unit(WIDTH, 1) + lines(361 * 256, 256, 256, 1)


FAMILIES = {"lc0": lc0_net, "katago": katago_net, "leela-zero": leela_zero_net}


def measure(net: Path) -> str:
    environment = os.environ | {"SANQI_CACHE": str(net.parent)}
    output = subprocess.check_output([sys.executable, "-c", MEASURE, net], env=environment)
    seconds, kilobytes = map(float, output.split())
    return f"{seconds:5.1f} s of CPU and {kilobytes * 1024 / 1e6:5.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs="+", default=[100, 300])
    parser.add_argument("--families", choices=FAMILIES, nargs="+", default=list(FAMILIES))
    arguments = parser.parse_args()
    for family, megabytes in itertools.product(arguments.families, arguments.megabytes):
        with tempfile.TemporaryDirectory() as folder:
            net = Path(folder) / "net.gz"
            with gzip.open(net, "wb", compresslevel=1) as file:
                file.writelines(FAMILIES[family](megabytes * 10**6))
            first, again = measure(net), measure(net)
            print(f"{family:10} {megabytes:4} MB: converts in {first}, cached {again}", flush=True)


if __name__ == "__main__":
    main()
