"""Hosts in network namespaces on one bridge, so that nothing sent can leave the machine. Needs root."""

import ctypes
import json
import os
import signal
import socket
import struct
import subprocess
import tempfile
import time
import unittest
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PIXELD = os.environ.get("PIXELD", str(ROOT / "target/release/pixeld"))
CONSOLE = "10.88.0.1"
CLONE_NEWNET = 0x40000000
WEB = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def ip(*commands):
    for command in commands:
        subprocess.run(["ip", *command.split()], check=True)


def chain(name="c", pixels=2, more="", chip="ws2812b"):
    return f'[[chain]]\nname = "{name}"\nchip = "{chip}"\noutput = "virtual"\npixels = {pixels}\n{more}\n'


def fseq(frames, media=None):
    """A sequence of format 1, whose frames last 25 ms."""
    field = struct.pack("<H2s", len(media) + 5, b"mf") + media.encode() + b"\0" if media else b""
    header = struct.pack("<4sHBBHIIB9x", b"PSEQ", 28 + len(field), 0, 1, 28, len(frames[0]), len(frames), 25)
    return header + field + b"".join(frames)


def sacn_packet(universe, levels, sequence, sync=0, cid=1, priority=100):
    dmp = bytes([2, 0xA1, 0, 0, 0, 1]) + (len(levels) + 1).to_bytes(2) + b"\0" + bytes(levels)
    head = b"\0\0\0\2" + b"lab".ljust(64, b"\0") + bytes([priority]) + sync.to_bytes(2) + bytes([sequence % 256, 0])
    return _acn(4, cid, head + universe.to_bytes(2) + _pdu(dmp))


def sacn_sync(address, sequence):
    return _acn(8, 1, b"\0\0\0\1" + bytes([sequence % 256]) + address.to_bytes(2) + b"\0\0")


def _pdu(body):
    return (0x7002 + len(body)).to_bytes(2) + body


def _acn(vector, cid, framing):
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + _pdu(vector.to_bytes(4) + cid.to_bytes(16) + _pdu(framing))


def group(universe):
    return f"239.255.{universe >> 8}.{universe & 255}", 5568


class Host:
    def __init__(self, lab, number):
        self.lab, self.number = lab, number
        self.name, self.address = f"pixeld-{os.getpid()}-{number}", f"10.88.0.{number}"
        self.folder = lab.folder / str(number)
        self.folder.mkdir()
        self.folder.chmod(0o777)
        ip(f"netns add {self.name}", f"-n {self.name} link set lo up")
        lab.addCleanup(ip, f"netns del {self.name}")

    def plug(self):
        ip(f"link add port{self.number} type veth peer name eth0 netns {self.name}",
           f"link set port{self.number} master bridge up",
           f"-n {self.name} addr add {self.address}/24 brd + dev eth0", f"-n {self.name} link set eth0 up",
           f"-n {self.name} addr add fd88::{self.number}/64 dev eth0 nodad")
        return self

    def inside(self, *command):
        return ["ip", "netns", "exec", self.name, *command]

    def launch(self, patch, wrapper=()):
        (self.folder / "pixeld.toml").write_text("version = 1\n" + patch)
        self.process = self.lab.start(self.inside(*wrapper, PIXELD), cwd=self.folder)
        return self

    def serve(self, patch, wrapper=()):
        self.launch(patch, wrapper).lab.eventually(lambda: self.get("/readyz"), b"ok\n")
        return self

    def get(self, path):
        return WEB.open(f"http://{self.address}:8080{path}", timeout=10).read()

    def make_token(self):
        self.token = subprocess.check_output([PIXELD, "password", "--token", "lab"], cwd=self.folder, text=True).strip()

    def put(self, route, body, method="PUT"):
        headers = {"Authorization": f"Bearer {self.token}", "If-Match": "*", "Content-Type": "application/json"}
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        return WEB.open(urllib.request.Request(f"http://{self.address}:8080/api/v1/{route}", data, headers, method=method), timeout=10).read()

    def delete(self, route):
        return self.put(route, b"", "DELETE")

    def status(self):
        return json.loads(self.get("/api/v1/status"))

    def pixels(self, name="c"):
        return json.loads(self.get(f"/api/v1/chains/{name}/pixels"))["pixels"]

    def shows(self, pixels, name="c"):
        self.lab.eventually(lambda: self.pixels(name), pixels)


class Lab(unittest.TestCase):
    """Each test moves this process to a new namespace: the console's, which holds the bridge."""

    def setUp(self):
        if ctypes.CDLL(None).unshare(CLONE_NEWNET):
            raise PermissionError("these tests need root, to make network namespaces")
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.folder.chmod(0o777)
        ip("link set lo up", "link add bridge type bridge mcast_snooping 0", f"addr add {CONSOLE}/24 brd + dev bridge",
           "addr add fd88::1/64 dev bridge nodad", "link set bridge up", "route add default dev bridge")
        self.socket = self.enterContext(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)

    def node(self, patch, number=2, wrapper=()):
        return Host(self, number).plug().serve(patch, wrapper)

    def start(self, command, **options):
        log = self.enterContext(open(self.folder / "log", "ab"))
        process = subprocess.Popen(command, **{"stdout": log, "stderr": log} | options)
        self.addCleanup(process.wait)
        self.addCleanup(process.send_signal, signal.SIGKILL)
        return process

    def start_qlcplus(self, workspace):
        path = self.folder / "workspace.qxw"
        path.write_text(workspace)
        settings = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(self.folder)}
        self.start(["qlcplus", "-m", "-p", "-o", path], env=os.environ | settings)

    def broker_with(self, access):
        """Starts mosquitto on the console's address. `access` is its setting of who may connect."""
        settings = self.folder / "mosquitto.conf"
        settings.write_text(f"user root\nlistener 1883 {CONSOLE}\n{access}\nlog_type error\n")
        broker = self.start(["/usr/sbin/mosquitto", "-c", settings])
        self.eventually(lambda: socket.create_connection((CONSOLE, 1883)).close(), None)
        return broker

    def eventually(self, read, expected, seconds=30):
        limit = time.monotonic() + seconds
        while True:
            try:
                found = read()
            except OSError as error:
                found = error
            if found == expected or time.monotonic() > limit:
                return self.assertEqual(found, expected, (self.folder / "log").read_text(errors="replace")[-2000:])
            time.sleep(0.02)
