"""What the tests that keep a node busy have in common."""

import contextlib
import threading
import time
from pathlib import Path

from lab import Host, Lab, chain, sacn_packet

WEBSOCKET = (b"GET /api/v1/live HTTP/1.1\r\nHost: 10.88.0.2\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
             b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n")


def strip(index):
    return chain(f"c{index}", 1360, f"clock_hz = 12500000\nsacn.universe = {1 + 8 * index}", "apa102")


def megabytes(host, field="VmRSS"):
    lines = Path(f"/proc/{host.process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


class Strain(Lab):
    def keyed_node(self, patch, wrapper=()):
        host = Host(self, 2).plug()
        host.make_token()
        return host.serve(patch, wrapper)

    @contextlib.contextmanager
    def meanwhile(self, *steps):
        """Repeats each step on a thread of its own, with a count. A step that raises fails the test."""
        done, errors = threading.Event(), []

        def repeat(step):
            try:
                for count in range(10**9):
                    if done.is_set():
                        return
                    step(count)
            except Exception as error:
                errors.append(error)

        threads = [threading.Thread(target=repeat, args=(step,)) for step in steps]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            done.set()
            for thread in threads:
                thread.join()
        self.assertEqual(errors, [])

    def send_frames(self, host, frames, universes, start=0, **options):
        """Never catches up in a burst, so each frame has its own time on the wire."""
        for frame in range(start, start + frames):
            began = time.monotonic()
            for universe in range(1, universes + 1):
                self.socket.sendto(sacn_packet(universe, bytes([frame % 251]) * 510, frame, **options), (host.address, 5568))
            time.sleep(max(0.015, began + 0.025 - time.monotonic()))
