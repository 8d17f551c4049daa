"""Kills, floods and hangs. KILLS=500 makes the long run."""

import base64
import contextlib
import ctypes
import http.client
import json
import os
import random
import socket
import subprocess
import time
import tomllib
import urllib.error
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lab import PIXELD, Host, chain, sacn_packet
from strain import WEBSOCKET, Strain, megabytes, strip

PTRACE_SEIZE, PTRACE_INTERRUPT, PTRACE_DETACH, WAIT_ALL = 0x4206, 0x4207, 17, 0x40000000
MOUNT_PATCH = "mount --bind pixeld.toml pixeld.toml"
LOCK_FOLDER = 'mount --rbind "$PWD" "$PWD" && mount -o remount,bind,ro "$PWD"'


class Endurance(Strain):
    def test_the_patch_opens_after_a_kill_during_a_save(self):
        host, dice = self.keyed_node('name = "0"\nweb.mdns = false\n' + strip(0)), random.Random(1)
        patch, saved = json.loads(host.get("/api/v1/config")), [0]

        def save(_):
            with contextlib.suppress(OSError, http.client.HTTPException):
                host.put("config", patch | {"name": str(saved[0] + 1)})
                saved[0] += 1

        kills, interrupted = int(os.environ.get("KILLS", 25)), 0
        for _ in range(kills):
            with self.meanwhile(save):
                time.sleep(dice.uniform(0.005, 0.04))
                host.process.kill()
                host.process.wait()
            interrupted += any(host.folder.glob("*.part"))
            found = tomllib.loads((host.folder / "pixeld.toml").read_text())
            self.assertIn(int(found["name"]), (saved[0], saved[0] + 1))
            self.assertEqual(found["chain"], patch["chain"])
            saved[0], host.process = int(found["name"]), self.start(host.inside(PIXELD), cwd=host.folder)
            self.eventually(lambda: host.status()["name"], found["name"])
        print(f"{kills} kills in {saved[0]} saves; {interrupted} left a half-written draft")
        self.assertGreater(saved[0], 0)

    def mounted_node(self, mounts):
        """A node whose files are mounted as `mounts` says, its patch, and a function that reads one of those files."""
        wrapper = ["unshare", "-m", "sh", "-c", f'{mounts} && cd "$PWD" && exec "$@"', "sh"]
        host = self.keyed_node('name = "first"\nweb.mdns = false\n' + strip(0), wrapper)
        return host, json.loads(host.get("/api/v1/config")), lambda name: (host.folder / name).read_text()

    def saves_in_place(self, mounts):
        host, patch, read = self.mounted_node(mounts)
        for name in ("a much longer name", "short"):
            before = read("pixeld.toml")
            host.put("config", patch | {"name": name})
            self.assertEqual(read("pixeld.toml"), before.replace(tomllib.loads(before)["name"], name))
            self.assertEqual(read("pixeld.toml.bak"), before)

    def refuses_to_save(self, mounts):
        host, patch, read = self.mounted_node(mounts)
        files = lambda: {path.name: read(path.name) for path in host.folder.glob("pixeld.toml*")}
        before = files()
        with self.assertRaises(urllib.error.HTTPError) as refusal:
            host.put("config", patch | {"name": "second"})
        self.assertIn("writable", refusal.exception.read().decode())
        self.assertEqual(files(), before)

    def test_a_mounted_patch_is_saved_with_its_undo(self):
        self.saves_in_place(MOUNT_PATCH)

    def test_a_mounted_patch_and_undo_are_saved_in_a_read_only_folder(self):
        self.saves_in_place(f"touch pixeld.toml.bak && mount --bind pixeld.toml.bak pixeld.toml.bak && {MOUNT_PATCH} && {LOCK_FOLDER}")

    def test_a_patch_is_not_written_over_without_a_copy(self):
        self.refuses_to_save(f"{MOUNT_PATCH} && {LOCK_FOLDER}")

    def test_a_read_only_patch_keeps_its_undo(self):
        self.refuses_to_save("echo older > pixeld.toml.bak && mount --bind -o ro pixeld.toml pixeld.toml")

    def test_a_good_source_keeps_its_rate_under_floods(self):
        host, dice = self.node(strip(0) + "artnet.universe = 0\n", wrapper=["prlimit", f"--data={96 << 20}"]), random.Random(1)

        def flood(count):
            for number in range(count * 10, count * 10 + 10):
                self.socket.sendto(sacn_packet(1 + number % 8, b"\xff" * 510, 0, cid=2 + number), (host.address, 5568))
                self.socket.sendto(sacn_packet(9 + number % 60000, b"\xff", 0, sync=1 + number % 60000, cid=2 + number), (host.address, 5568))
                self.socket.sendto(b"Art-Net\0\0\x20\0\x0e\2\0", (host.address, 6454))
                self.socket.sendto(dice.randbytes(dice.randrange(1400)), (host.address, dice.choice((5568, 6454, 4048))))
            time.sleep(0.001)

        def dawdle(count):
            with contextlib.suppress(OSError):
                if count < 400:
                    client = crowd.enter_context(socket.create_connection((host.address, 8080), 1))
                    client.sendall((b"GET / HTTP/1.1\r\nHo", WEBSOCKET, b"GET /api/v1/openapi.json HTTP/1.1\r\nHost: a\r\n\r\n" * 50)[count % 3])
            time.sleep(0.005)

        with contextlib.ExitStack() as crowd, self.meanwhile(flood, dawdle):
            self.send_frames(host, 240, 8, priority=150)
        self.eventually(lambda: host.pixels("c0")[0], [239] * 3)
        status = host.status()
        frames, packets = status["chains"][0], sum(each["packets_received"] for each in status["protocols"])
        print(f"{frames['frames_shown']} frames shown of 240, among {packets} packets; peak {megabytes(host, 'VmHWM'):.0f} MB")
        self.assertGreaterEqual(frames["frames_shown"] + frames["frames_skipped"], 238)

    def test_password_checks_give_their_memory_back(self):
        host = Host(self, 2).plug()
        subprocess.run([PIXELD, "password"], input=b"long enough", cwd=host.folder, check=True, capture_output=True)
        host.serve(strip(0))
        before, credentials = megabytes(host), base64.b64encode(b":long enough").decode()
        with contextlib.closing(http.client.HTTPConnection(host.address, 8080, timeout=10)) as client:
            for _ in range(12):
                client.request("GET", "/api/v1/tokens", headers={"Authorization": f"Basic {credentials}"})
                self.assertEqual(client.getresponse().read(), b"[]")
        # One check takes 19 MiB.
        self.assertLess(megabytes(host), before + 10)

    def test_replaced_patches_give_their_memory_back(self):
        host = self.keyed_node("web.mdns = false\nsacn.ipv6 = false\n" + strip(0))
        small, before = json.loads(host.get("/api/v1/config")), megabytes(host)
        large = small | {"chain": [small["chain"][0] | {"name": f"c{index}", "sacn": {"universe": 1 + 8 * index}} for index in range(100)]}
        with self.meanwhile(*[lambda _: host.get("/metrics")] * 3):
            for patch in [large, small] * 5:
                host.put("config", patch)
        self.eventually(lambda: max(megabytes(host) - before, 20), 20)

    def test_a_burst_of_large_changes_needs_room_for_two_patches_and_no_more(self):
        host = self.keyed_node("web.mdns = false\nsacn.ipv6 = false\n" + strip(0))
        small, before = json.loads(host.get("/api/v1/config")), megabytes(host)

        def change(count):
            each = lambda index: {"name": f"c{index}", "pixels": 1360 - count, "sacn": {"universe": 1 + 8 * index}}
            host.put("config", small | {"chain": [small["chain"][0] | each(index) for index in range(100)]})

        with ThreadPoolExecutor(6) as pool:
            list(pool.map(change, range(12)))
        # One such patch takes under 20 MB.
        self.assertLess(megabytes(host, "VmHWM") - before, 55)

    def freeze(self, host, name):
        """Stops one thread, as a debugger would, and returns a function that lets it go on."""
        libc = ctypes.CDLL(None)
        thread = next(int(task.name) for task in Path(f"/proc/{host.process.pid}/task").iterdir() if (task / "comm").read_text().startswith(name))
        self.assertEqual((libc.ptrace(PTRACE_SEIZE, thread, None, None), libc.ptrace(PTRACE_INTERRUPT, thread, None, None)), (0, 0))
        os.waitpid(thread, WAIT_ALL)
        return thread, lambda: libc.ptrace(PTRACE_DETACH, thread, None, None)

    def readiness(self, host):
        try:
            return host.get("/readyz").decode()
        except urllib.error.HTTPError as error:
            return f"{error.code} {error.read().decode()}"

    def test_a_stuck_output_is_reported_and_stops_only_itself(self):
        host = self.node(chain("a", 1, "ddp = {}") + chain("b", 1, "ddp = {}"))
        _, thaw = self.freeze(host, "out ")
        self.eventually(lambda: self.readiness(host)[:3], "503")
        states = {each["state"]: each["name"] for each in host.status()["chains"]}
        self.assertEqual(set(states), {"fault", "no_data"})
        self.socket.sendto(b"\x41\0\0\1\0\0\0\0\0\3\1\2\3", (host.address, 4048))
        host.shows([[1, 2, 3]], states["no_data"])
        thaw()
        self.eventually(lambda: self.readiness(host), "ok\n")

    def test_a_stuck_ingest_starves_the_watchdog_and_ends_the_process(self):
        systemd = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(str(self.folder / "notify"))
        systemd.settimeout(10)
        wrapper = ["sh", "-c", f"NOTIFY_SOCKET={self.folder}/notify WATCHDOG_USEC=15000000 WATCHDOG_PID=$$ exec $0"]
        host = self.node(chain("a", 1, "ddp = {}"), wrapper=wrapper)
        self.assertEqual([systemd.recv(99).strip() for _ in range(2)], [b"READY=1", b"WATCHDOG=1"])
        thread, _ = self.freeze(host, "ingest")
        self.eventually(lambda: "`ingest` is stuck" in self.readiness(host), True)
        os.waitpid(thread, WAIT_ALL)
        self.assertEqual(host.process.wait(), 70)
        systemd.setblocking(False)
        fed = 0
        with contextlib.suppress(BlockingIOError):
            while systemd.recv(99):
                fed += 1
        self.assertLessEqual(fed, 4)
