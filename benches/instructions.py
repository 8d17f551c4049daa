#!/usr/bin/env python3
"""Counts the aarch64 instructions that a frame of the show load takes, from packets to DPI's buffer, under qemu.

    benches/instructions.py [BINARY]

The binary is by default the one that `.ci/cross arm64 build --release` makes. With one that has its symbols, the
dearest functions are listed too. It fails past a million. Only the program's own instructions count, not the kernel's.
"""

import collections
import subprocess
import sys

MOST = 1_000_000
BINARY = "target/cross/aarch64-unknown-linux-gnu/release/pixeld"
# The difference between two runs leaves out the start, and the first frames, in which the sender is new.
FEW, MANY = 4, 14


def count(binary: str, frames: int) -> collections.Counter[bytes]:
    """qemu logs each block of instructions when it translates it, and its address whenever it runs it."""
    command = ["qemu-aarch64", "-d", "in_asm,exec,nochain", "-D", "/dev/stdout", binary, "bench-frames", str(frames)]
    runs: collections.Counter[bytes] = collections.Counter()
    lengths: dict[bytes, int] = {}
    translated = 0
    with subprocess.Popen(command, stdout=subprocess.PIPE) as qemu:
        assert qemu.stdout
        for line in qemu.stdout:
            if line.startswith(b"Trace"):
                runs[line] += 1
                if translated:
                    lengths[line], translated = translated, 0
            elif line.startswith(b"0x"):
                translated += 1
    if qemu.returncode:
        sys.exit(f"{binary} failed")
    by_function: collections.Counter[bytes] = collections.Counter()
    for line, times in runs.items():
        by_function[line.partition(b"]")[2].strip()] += times * lengths[line]
    return by_function


def main() -> None:
    binary = sys.argv[1] if len(sys.argv) > 1 else BINARY
    counts = count(binary, MANY)
    counts.subtract(count(binary, FEW))
    for name, instructions in counts.most_common(20) if len(counts) > 1 else []:
        plain = subprocess.run(["c++filt", name], capture_output=True, text=True).stdout.strip() if name else "(libc)"
        print(f"{instructions // (MANY - FEW):9,}  {plain[:110]}")
    each = counts.total() // (MANY - FEW)
    print(f"{each:,} instructions a frame; the most is {MOST:,}")
    sys.exit(not 0 < each <= MOST)


if __name__ == "__main__":
    main()
