"""Everything at once, for long: live data, songs, looks, MQTT, uploads, browsers and patch changes.

SOAK_SECONDS=1200 makes the long run.
"""

import collections
import json
import os
import select
import socket
import subprocess
import time

from lab import CONSOLE, Host, chain, fseq
from strain import WEBSOCKET, Strain, megabytes, strip

SECONDS = int(os.environ.get("SOAK_SECONDS", 13))
SONGS, SONG_SECONDS, RATE = ("a.mp3", "b.flac", "c.ogg"), 2, 44100
NAMES, PIXELS = ("played", "web", "mqtt"), 300
DARK = [[0, 0, 0]] * PIXELS
# Live data has c0 to c3. Sequences light only `played`, and the other two show their looks between songs.
PROPS = "".join(chain(name, PIXELS, f"show_channel = {1 + place * 3 * PIXELS}") for place, name in enumerate(NAMES))
PLAYLIST = '[[playlist]]\nname = "night"\nsequences = [' + "".join(f'"{song}.fseq", {{ pause = 1 }},' for song in SONGS) + "]\n"


def sequence(song, frames=40 * SONG_SECONDS):
    return fseq([bytes([1 + frame % 250]) * 3 * PIXELS for frame in range(frames)], song)


def mqtt_packet(kind, name, rest):
    """Of under 128 bytes, with a protocol's or a topic's name first (MQTT 3.1.1, 3.1 and 3.3)."""
    body = len(name).to_bytes(2) + name + rest
    return bytes([kind << 4, len(body)]) + body


class Soak(Strain):
    def setUp(self):
        super().setUp()
        self.done, self.said = collections.Counter(), set()
        self.host = host = Host(self, 2).plug()
        self.start_broker()
        host.make_token()
        for folder in "audio", "sequences":
            (host.folder / folder).mkdir()
        tone = ["ffmpeg", "-nostdin", "-v", "error", "-f", "lavfi", "-i", f"sine=r={RATE}:d={SONG_SECONDS}"]
        subprocess.run(tone + [word for song in SONGS for word in ("-ac", "2", song)], cwd=host.folder / "audio", check=True)
        for song in SONGS:
            (host.folder / f"sequences/{song}.fseq").write_bytes(sequence(song))
        # A pipe, so that what is played can be counted and takes no room.
        os.mkfifo(host.folder / "card")
        self.card = os.open(host.folder / "card", os.O_RDWR)
        self.addCleanup(os.close, self.card)
        settings = (f'show = {{ audio_device = "file:FILE={host.folder}/card,FORMAT=raw" }}\n'
                    f'mqtt = {{ broker = "mqtt://{CONSOLE}", topic = "soak" }}\n')
        host.serve(settings + "".join(map(strip, range(4))) + PROPS + PLAYLIST)
        self.eventually(lambda: self.read("mqtt")["state"], "connected")
        self.patch = self.read("config")

    def start_broker(self):
        self.broker_with("allow_anonymous true")
        self.broker = self.enterContext(socket.create_connection((CONSOLE, 1883), 10))
        # Version 4, a clean session, no keep-alive and no id.
        self.broker.sendall(mqtt_packet(1, b"MQTT", b"\4\2\0\0\0\0"))
        self.assertEqual(self.broker.recv(4), b"\x20\2\0\0")

    def read(self, route):
        return json.loads(self.host.get(f"/api/v1/{route}"))

    def change_the_patch(self, count):
        chains = self.patch["chain"]
        chains[3] |= {"pixels": 1000 + count % 360, "brightness": 1 + count % 99}
        chains[7:] = [{"name": f"x{count}", "chip": "ws2812b", "output": "virtual", "pixels": 50, "sacn": {"universe": 100 + count}}][: count % 2]
        self.host.put("config", self.patch)
        self.done["patches"] += 1
        time.sleep(1)

    def browse(self, count):
        for path in ("/", "/metrics", "/api/v1/status"):
            self.host.get(path)
        with socket.create_connection((self.host.address, 8080), 10) as browser:
            browser.sendall(WEBSOCKET)
            self.assertIn(b" 101 ", browser.recv(100))
            for _ in range(count * 7 % 30):
                browser.recv(1 << 20)
                time.sleep(0.03)
        self.done["browsers"] += 1

    def listen(self, _):
        if select.select([self.card], [], [], 0.1)[0]:
            samples = os.read(self.card, 1 << 20)
            self.done["seconds of sound"] += any(samples) * len(samples) / 4 / RATE

    def watch_the_show(self, _):
        before = {name: self.host.pixels(name) for name in NAMES}
        time.sleep(0.1)
        for name in NAMES:
            pictures = before[name], self.host.pixels(name)
            self.done[f"moves of {name}"] += pictures[0] != pictures[1] and DARK not in pictures
        self.said.add(self.host.status()["sound"]["explanation"])

    def change_a_look(self, count):
        effects = [effect["name"] for effect in self.read("effects")["effects"] if not effect["still"]]
        self.host.put("looks", {"chains": ["web"], "on": True, "effect": effects[count % len(effects)], "speed": 80})
        self.done["looks"] += 1
        time.sleep(0.3)

    def command_by_mqtt(self, count):
        """A slider's steps, and then where it comes to rest."""
        brightness = 50 + count % 50
        for step in 10, 20, 30, 40, brightness:
            command = json.dumps({"on": True, "effect": "rainbow", "brightness": step})
            self.broker.sendall(mqtt_packet(3, b"soak/prop/mqtt/set", command.encode()))
        self.eventually(lambda: [look["brightness"] for look in self.read("looks")["looks"] if look["chain"] == "mqtt"], [brightness])
        self.done["MQTT slides"] += 1
        time.sleep(0.2)

    def upload(self, count):
        """A new pair comes and goes, and one of the playlist's is replaced, as xLights would while it plays."""
        song = SONGS[count % len(SONGS)]
        sound, name = (self.host.folder / "audio" / song).read_bytes(), f"{count}-{song}"
        files = {f"audio/{name}": sound + bytes(1 << 20), f"sequences/{name}.fseq": sequence(name, 1200)}
        for route, contents in (files | {f"audio/{song}": sound, f"sequences/{song}.fseq": sequence(song)}).items():
            self.host.put(route, contents)
        self.assertIn((f"{name}.fseq", name), [(each["name"], each["song"]) for each in self.read("sequences")])
        for route in files:
            self.host.delete(route)
        self.done["uploads"] += 4
        time.sleep(0.5)

    def held(self):
        return {kind: len(os.listdir(f"/proc/{self.host.process.pid}/{folder}")) for kind, folder in (("descriptors", "fd"), ("threads", "task"))}

    def test_soak(self):
        host, sizes, holdings, before = self.host, [], [], self.held()
        steps = self.change_the_patch, self.watch_the_show, self.change_a_look, self.command_by_mqtt, self.upload
        with self.meanwhile(self.listen):
            host.put("playback", {"playlist": "night"})
            with self.meanwhile(*steps, *[self.browse] * 3):
                for fifth in range(5):
                    self.send_frames(host, 8 * SECONDS, 32, 8 * SECONDS * fifth)
                    sizes.append(round(megabytes(host), 1))
                    holdings.append(self.held())
            host.delete("playback")
            self.eventually(lambda: host.status()["sound"]["state"], "idle")
        counts = [(each["frames_shown"], each["frames_skipped"]) for each in host.status()["chains"][:3]]
        done = {work: round(count) for work, count in self.done.items()}
        print(f"sent {40 * SECONDS}; shown and skipped {counts}; MB {sizes}; {before} at first, {holdings[-1]} at last; {done}")

        # A machine that stalls for a frame's time makes a virtual chain skip one, which is counted and is no loss.
        for shown, skipped in counts:
            self.assertGreaterEqual(shown + skipped, 40 * SECONDS - SECONDS // 10 - 2)
        for work in "patches", "browsers", "looks", "MQTT slides", "uploads", *(f"moves of {name}" for name in NAMES):
            self.assertGreater(self.done[work], SECONDS / 4, work)
        self.assertGreater(self.done["seconds of sound"], 0.55 * SECONDS)
        self.assertEqual(self.said, {f"Playing {song}." for song in SONGS} | {"No song is playing."})
        self.assertEqual([len(os.listdir(host.folder / folder)) for folder in ("audio", "sequences")], [len(SONGS)] * 2)
        self.assertLess(sizes[-1], sizes[1] + 3)
        self.eventually(lambda: self.held()["descriptors"] <= before["descriptors"] + 2, True)
        # Those that serve requests come and go with them, and stay for ten seconds.
        self.assertLessEqual(holdings[-1]["threads"], holdings[1]["threads"] + 4)
