"""Songs that ffmpeg makes and decodes, against what pixeld plays through ALSA's `file` plugin."""

import array
import base64
import fcntl
import itertools
import json
import operator
import random
import re
import signal
import struct
import subprocess
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import crafted_songs
from lab import WEB, Host, Lab, chain, fseq
from strain import megabytes

# The quiet stretch makes the first frames of a VBR file a poor guide to its length.
NOISE = "anoisesrc=c=pink:a=0.5:r={rate}:d={seconds}:seed={seed},aeval='val(0)*not(between(t,2.5,9))'"
COVER = "-f lavfi -i testsrc=d=1:r=1 -map 1 -c:v png -disposition:v attached_pic"
LOSSLESS = {
    "16-stereo-44.wav": (44100, 2, "-c:a pcm_s16le"),
    "16-mono-48.wav": (48000, 1, "-c:a pcm_s16le"),
    "24-stereo-48.wav": (48000, 2, "-c:a pcm_s24le"),
    "24-mono-44.wav": (44100, 1, "-c:a pcm_s24le"),
    "16-stereo-48.flac": (48000, 2, f"{COVER} -sample_fmt s16"),
    "16-mono-44.flac": (44100, 1, "-sample_fmt s16"),
    "24-stereo-44.flac": (44100, 2, "-sample_fmt s32"),
    "24-mono-48.flac": (48000, 1, "-sample_fmt s32"),
}
OTHERS = {
    "cbr.mp3": (44100, 2, "-b:a 192k"),
    "cbr-bare.mp3": (48000, 2, "-b:a 128k -write_xing 0 -id3v2_version 0"),
    "vbr-cover.mp3": (44100, 2, f"{COVER} -q:a 2"),
    "vbr-bare.mp3": (44100, 1, "-q:a 2 -write_xing 0"),
    "vorbis.ogg": (44100, 2, "-c:a libvorbis"),
    "index-last.m4a": (44100, 2, f"{COVER} -c:a aac -aac_coder fast"),
    "index-first.m4a": (48000, 1, "-c:a aac -aac_coder fast -movflags faststart"),
    "alac.m4a": (44100, 2, "-c:a alac -sample_fmt s16p"),
    "bare.aac": (44100, 2, "-c:a aac -aac_coder fast"),
}


def ffmpeg(*arguments):
    return subprocess.check_output(["ffmpeg", "-nostdin", "-v", "error", *arguments])


def encode(path, seconds, rate, channels, options):
    sides = [NOISE.format(rate=rate, seconds=seconds, seed=side) + f"[s{side}];" for side in range(channels)]
    graph = "".join(sides) + ("[s0][s1]amerge" if channels == 2 else "[s0]anull") + "[out0]"
    ffmpeg("-f", "lavfi", "-i", graph, *options.split(), "-map", "0", path)
    return path


def decode(path):
    return array.array("h", ffmpeg("-i", path, "-vn", "-f", "s16le", "-"))


def counting(media):
    """A minute of one pixel, whose level is its frame's number."""
    return fseq([frame.to_bytes(3) for frame in range(1, 2401)], media)


def best_match(piece, whole, start, reach=2500):
    """How far from `start` the piece correlates best, and how well, up to 1."""
    dot = lambda one, other: sum(map(operator.mul, one, other))
    energy = list(itertools.accumulate((sample * sample for sample in whole[start - reach:start + reach + len(piece)]), initial=0))
    score = lambda lag: dot(piece, whole[start + lag:start + lag + len(piece)]) / (energy[reach + lag + len(piece)] - energy[reach + lag] + 1) ** 0.5
    lag = max(range(-reach, reach), key=score)
    return lag, score(lag) / (dot(piece, piece) + 1) ** 0.5


class Player(Host):
    def __init__(self, lab, number):
        super().__init__(lab, number)
        (self.folder / "pixeld.toml").write_text("version = 1\n")
        self.plug().make_token()
        self.songs, self.card = self.folder / "audio", self.folder / "card.raw"
        self.songs.mkdir()
        (self.folder / "sequences").mkdir()

    def switch_on(self, device=None):
        self.card.write_bytes(b"")
        device = device or f"file:FILE={self.card},FORMAT=raw"
        return self.serve(f'show = {{ audio_device = "{device}" }}\n' + chain(pixels=1))

    def switch_off(self):
        self.process.kill()
        self.process.wait()

    def play(self, song, **more):
        (self.folder / f"sequences/{song}.fseq").write_bytes(counting(f"C:\\Show\\Audio\\{song}"))
        self.put("playback", {"sequence": f"{song}.fseq"} | more)

    def heard(self, count=0):
        self.lab.eventually(lambda: self.card.stat().st_size >= 2 * count, True, seconds=10)
        return array.array("h", self.card.read_bytes())

    def tone(self, body=b""):
        request = urllib.request.Request(f"http://{self.address}:8080/api/v1/sound/tone", body, {"Authorization": f"Bearer {self.token}"})
        return WEB.open(request, timeout=10).status


class Sound(Lab):
    def each(self, check, songs):
        with ThreadPoolExecutor(3) as pool:
            runs = {name: pool.submit(check, Player(self, number), name, *songs[name]) for number, name in enumerate(songs, 2)}
        for name, run in runs.items():
            with self.subTest(name):
                run.result()

    def songs_of(self, seconds, *endings):
        return [encode(self.folder / f"a.{ending}", seconds, 44100, 1, "").read_bytes() for ending in endings]

    def is_healthy(self, node, name):
        self.assertEqual(node.status()["sound"], {"state": "playing", "explanation": f"Playing {name}.", "volume": 100})

    def is_silent_with_lights(self, node, cause):
        self.eventually(lambda: bool(re.search(cause, said := node.status()["sound"]["explanation"])) or said, True, seconds=10)
        status, frame = node.status(), lambda: int.from_bytes(bytes(node.pixels()[0]))
        self.assertEqual(status["sound"]["state"], "silent")
        self.assertRegex("\n".join(status["warnings"]), cause)
        first = frame()
        self.eventually(lambda: frame() > first + 3, True, seconds=10)

    def test_wav_and_flac_give_the_samples_that_ffmpeg_does(self):
        def check(node, name, rate, channels, options):
            expected = decode(encode(node.songs / name, 1.5, rate, channels, options))
            node.switch_on().play(name)
            self.assertTrue(node.heard(len(expected)) == expected)
            self.is_healthy(node, name)
            node.put("playback", {"position_seconds": 1.2})
            expected += expected[rate * 12 // 10 * channels:]
            self.assertTrue(node.heard(len(expected)) == expected)
            self.is_healthy(node, name)

        self.each(check, LOSSLESS)

    def test_the_other_formats_line_up_with_ffmpeg_from_the_start_and_after_a_seek(self):
        def check(node, name, rate, channels, options):
            expected = decode(encode(node.songs / name, 11, rate, channels, options))[channels - 1::channels]
            for seconds in 0, 10.5:
                node.switch_on().play(name, position_seconds=seconds)
                # After the seek, that is nearly to the end of the file.
                heard = node.heard(rate * 48 // 100 * channels)[channels - 1::channels]
                self.is_healthy(node, name)
                node.switch_off()
                skipped = 0 if seconds else 3000
                lag, likeness = best_match(heard[skipped:skipped + 300], expected, int(seconds * rate) + skipped)
                print(f"{name} from {seconds} s: {lag} samples ahead of ffmpeg, correlation {likeness:.4f}")
                self.assertLessEqual(abs(lag) / rate, 0.002)
                self.assertGreater(likeness, 0.9)

        self.each(check, OTHERS)

    def test_a_bad_or_missing_song_leaves_the_lights_running_and_is_explained(self):
        node = Player(self, 2).switch_on()
        flac, wav, mp3, m4a, ogg = self.songs_of(2.4, "flac", "wav", "mp3", "m4a", "ogg")
        third = len(flac) // 3
        for name, contents, cause in (
            ("holed.flac", flac[:third] + bytes(20_000) + flac[third + 20_000:], "it is damaged"),
            ("cut.flac", flac[:third], "it is cut short"),
            ("cut.wav", wav[:20_000], "it is cut short"),
            ("cut.mp3", mp3[:3000], "it is cut short"),
            ("cut.m4a", m4a[:5000], "cannot be played"),
            ("cut.ogg", ogg[:1000], "it is cut short"),
            ("empty.mp3", b"", "it is empty"),
            ("page.mp3", b"<html>Not found</html>" * 99, "it is not MP3"),
            ("missing.mp3", None, "is not on this node"),
        ):
            with self.subTest(name):
                if contents is not None:
                    (node.songs / name).write_bytes(contents)
                node.play(name)
                self.is_silent_with_lights(node, f"{name}.*{cause}")

    def test_a_song_whose_tags_would_fill_the_memory_is_refused_in_every_format(self):
        flac, wav, mp3, m4a, ogg = self.songs_of(0.5, "flac", "wav", "mp3", "m4a", "ogg")
        songs = {
            "tags.flac": crafted_songs.flac(flac),
            "after-junk.flac": b"junk" + crafted_songs.flac(flac),
            "tags.wav": crafted_songs.wav(wav),
            "tags.mp3": crafted_songs.mp3(mp3),
            "tags.m4a": crafted_songs.m4a(m4a),
            "tags.ogg": crafted_songs.ogg(ogg, b"a="),
            "chapters.ogg": crafted_songs.ogg(ogg, b"CHAPTER001NAME=a"),
            "chained.ogg": ogg + crafted_songs.ogg(ogg, b"a="),
        }
        node = Player(self, 2)
        for name, contents in songs.items():
            with self.subTest(name):
                (node.songs / name).write_bytes(contents)
                before = megabytes(node.switch_on(), "VmHWM")
                try:
                    node.play(name)
                    self.is_silent_with_lights(node, f"{name}.*over 40 MiB of memory")
                    self.assertLess(megabytes(node, "VmHWM") - before, 70)
                finally:
                    node.switch_off()

    def test_an_ogg_song_plays_with_a_large_cover_but_not_with_a_second_track(self):
        node = Player(self, 2).switch_on()
        # RFC 9639, 8.8: a front cover with no description or sizes.
        cover = random.Random(1).randbytes(10 << 20)
        picture = struct.pack(">II10s20xI", 3, 10, b"image/jpeg", len(cover)) + cover
        (tags := self.folder / "tags").write_bytes(b";FFMETADATA1\nMETADATA_BLOCK_PICTURE=" + base64.b64encode(picture))
        song = encode(node.songs / "cover.ogg", 5, 44100, 1, f"-i {tags} -map_metadata 1")
        self.assertGreater(song.stat().st_size, len(cover))
        node.play("cover.ogg")
        node.heard(44100)
        self.is_healthy(node, "cover.ogg")
        encode(node.songs / "two.ogg", 5, 44100, 1, "-map 0")
        node.play("two.ogg")
        self.is_silent_with_lights(node, "two.ogg.*more than one sound track")

    def test_a_missing_card_leaves_the_lights_running_and_is_explained(self):
        node = Player(self, 2).switch_on("plughw:CARD=Unplugged")
        encode(node.songs / "a.wav", 2, 8000, 1, "")
        node.play("a.wav")
        self.is_silent_with_lights(node, '"plughw:CARD=Unplugged" is not there')
        with self.assertRaises(urllib.error.HTTPError) as caught:
            node.tone()
        self.assertEqual((caught.exception.code, b"is not there" in caught.exception.read()), (409, True))

    def test_a_slow_file_is_told_from_a_card_that_hangs(self):
        node = Player(self, 2).switch_on()
        song = encode(node.songs / "a.wav", 40, 8000, 1, "")
        # A lease holds up another's open(), and tells its holder so by a signal.
        self.addCleanup(signal.signal, signal.SIGIO, signal.signal(signal.SIGIO, signal.SIG_IGN))
        for held, cause in (node.card, "card does not answer"), (song, "file is slow to read"):
            with held.open("r+b") as file:
                self.eventually(lambda: fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK), 0)
                node.play("a.wav")
                self.is_silent_with_lights(node, cause)
            self.eventually(lambda: node.status()["sound"]["state"], "playing")
            node.switch_off()
            node.switch_on()

    def test_half_the_volume_is_a_quarter_of_the_level_and_outlasts_a_restart(self):
        node = Player(self, 2).switch_on()
        expected = decode(encode(node.songs / "a.wav", 0.3, 8000, 2, ""))
        node.put("sound", {"volume": 50})
        node.process.terminate()
        node.process.wait()
        node.switch_on().play("a.wav")
        self.assertLessEqual(max(abs(own - full / 4) for own, full in zip(node.heard(len(expected)), expected, strict=True)), 0.5)

    def test_a_listed_card_plays_the_tone_on_the_left_and_then_on_the_right(self):
        node = Player(self, 2)
        (node.folder / ".asoundrc").write_text(
            f'pcm.porch {{ type file; slave.pcm null; file "{node.card}"; hint {{ show on; description "On the porch" }} }}')
        node.serve(chain(), wrapper=("env", f"HOME={node.folder}"))
        listed = json.loads(node.get("/api/v1/sound"))
        self.assertIn({"name": "porch", "description": "On the porch"}, listed["cards"])
        self.assertNotIn("null", [card["name"] for card in listed["cards"]])
        self.assertEqual(node.tone(b'{"device": "porch"}'), 204)
        heard = node.heard(1)
        halves = heard[:len(heard) // 2], heard[len(heard) // 2:]
        self.assertEqual([[max(half[side::2]) > 1000 for side in (0, 1)] for half in halves], [[True, False], [False, True]])
