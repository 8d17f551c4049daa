"""Discover, Upload and FPP Connect, as xlights_client.py sends them."""

import json
import random
import shutil
import socket
import struct
import subprocess
import sys
import urllib.parse
import urllib.request
from dataclasses import replace

from lab import CONSOLE, PIXELD, ROOT, WEB, Host, Lab, chain, sacn_packet
from xlights_client import STRINGS, Controller, Definition, Device, Prop, Sequence, discover

ALLOWED = f'xlights = {{ upload = true, allow = ["{CONSOLE}"] }}\n'
GUARDED = "xlights = { upload = true }\n"
FIRST = chain("port 1", more="ddp = {}")
PASSWORD = "long enough"
DARK = [0, 0, 0]

# The controller starts at the show's channel 1001, and has nothing on channels 1034 to 3000.
YARD = Controller(channel=1001, props=(
    Prop("Arch", 1, 1001, 3, nulls=1, end_nulls=2, reverse=True, order="GRB"),
    Prop("Tür", 1, 1010, 6, zigzag=3),
    Prop("Star", 3, 1028, 2, group=2, brightness=52, order="BRG"),
    Prop("Moon", 3, 3001, 1, gamma=2)))
LEVELS = (bytes(1000) + bytes(range(1, 28)) + bytes([200, 100, 40, 20, 60, 80])).ljust(3000, b"\x09") + bytes([255, 128, 64]) + bytes(2000)
LEDS = {
    "port 1": [DARK, [7, 8, 9], [4, 5, 6], [1, 2, 3], DARK, DARK,
               [10, 11, 12], [13, 14, 15], [16, 17, 18], [25, 26, 27], [22, 23, 24], [19, 20, 21]],
    # 52% is sent as 50%. With a gamma of 2, 128 gives 128 * 128 / 255, and 64 gives 64 * 64 / 255.
    "port 3": [[100, 50, 20], [100, 50, 20], [10, 30, 40], [10, 30, 40], [255, 64, 16]],
}
SACN = replace(YARD, protocol="sacn", universe=7, universe_sizes=(510,) * 4)
SONG = Sequence("Noël 1.fseq", (LEVELS,) * 200, media=("Noël 1.mp3", b"ID3" + bytes(3000)))
MAP = "# Preview Size\n1280,720\n# Model: 'Arch', 3 nodes\n10,10,0,1000,3,RGB,2\n20,30,0,1003,3,RGB,2\n30,10,0,1006,3,RGB,2\n"
NOBODY = "setpriv", "--reuid=10001", "--regid=10001", "--clear-groups", "--no-new-privs"


def noise(size):
    return random.Random(size).randbytes(size)


class Node(Host):
    def api(self, route):
        return json.loads(self.get(f"/api/v1/{route}"))

    def pixels(self, name="c"):
        return super().pixels(urllib.parse.quote(name))

    def chains(self):
        return {each["name"]: each for each in self.api("config")["chain"]}

    def files(self, folder):
        return sorted(path.name for path in (self.folder / folder).glob("*"))

    def strays(self):
        """Files that are not the server's own."""
        return sorted(str(path.relative_to(self.folder)) for path in self.folder.rglob("*") if path.is_file() and not path.name.startswith("pixeld."))

    def undo(self):
        headers = {"Authorization": f"Bearer {self.token}", "If-Match": "*"}
        WEB.open(urllib.request.Request(f"http://{self.address}:8080/api/v1/config/undo", b"", headers), timeout=10).close()

    def wait_for_port_80(self):
        self.lab.eventually(lambda: Device(self.address).call("GET", "/config.php")[0] in (200, 401), True, seconds=5)
        return self

    def lit(self, leds):
        self.lab.eventually(lambda: {name: self.pixels(name) for name in leds}, leds, seconds=5)


class XLights(Lab):
    maxDiff = None

    def host(self, number=2):
        return Node(self, number).plug()

    def uploadable(self, patch=ALLOWED + FIRST, number=2):
        node = self.host(number).serve(patch)
        node.make_token()
        return node.wait_for_port_80(), Device(node.address)

    def send(self, node, controller):
        if controller.protocol == "ddp":
            for offset, flags in ((1000, 0x40), (2002, 0x41)):
                self.socket.sendto(struct.pack(">BxBBIH", flags, 1, 1, offset, 1002) + LEVELS[offset:offset + 1002], (node.address, 4048))
        first = controller.channel - 1
        for universe, size in enumerate(controller.universe_sizes, controller.universe):
            levels, first = LEVELS[first:first + size], first + size
            if controller.protocol == "sacn":
                self.socket.sendto(sacn_packet(universe, levels, 1), (node.address, 5568))
            else:
                self.socket.sendto(b"Art-Net\0\0\x50\0\x0e\0\0" + universe.to_bytes(2, "little") + size.to_bytes(2) + levels, (node.address, 6454))

    def assert_taken(self, device):
        refused = [call for call in device.calls if call[0] != "GET" and call[2] != 200]
        self.assertEqual((device.errors, refused), ([], []))


class Discover(XLights):
    GAPPED = chain("a", 200, "ddp = {}") + chain("b", 100, "ddp = { channel = 9001 }")

    def test_a_node_that_takes_uploads_is_an_fpp_with_xlights_own_definition(self):
        node, _ = self.uploadable('name = "garage"\n' + ALLOWED + self.GAPPED + '[[playlist]]\nname = "eve"\nsequences = ["a.fseq"]\n')
        found = discover()[node.address]
        self.assertEqual((found.name, found.type, found.variant_id, found.mode), ("garage", 1, "DPIPixels-24", "player"))
        self.assertEqual((found.ranges, found.playlists, found.in_fpp_connect), ("0-599,9000-9299", ["eve"], True))
        # FPP Connect offers playlists only to a player, and a second player keeps the real one from being preset.
        node.put("config", node.api("config") | {"show": {"multisync": "remote"}})
        self.assertEqual(Device(node.address).get_json("/api/system/info")["Mode"], "remote")

    def test_other_nodes_answer_the_ping_and_only_those_with_ddp_its_queries(self):
        ddp = self.host(2).serve('name = "ddp"\n' + self.GAPPED)
        sacn = self.host(3).serve('name = "sacn"\n' + chain(more="sacn = { universe = 1 }"))
        found = discover(expected=2)
        self.assertEqual([(each.name, each.type, each.protocol, each.vendor) for each in (found[ddp.address], found[sacn.address])],
                         [("ddp", 0xC0, "ddp", "pixeld"), ("sacn", 0xC0, "", "")])
        self.assertEqual(Device(ddp.address).call("GET", "/config.php")[0], 0)
        self.assertEqual((found[ddp.address].ranges, found[ddp.address].channels), ("0-599,9000-9299", 9300))


class Upload(XLights):
    def test_each_protocol_lights_the_leds_as_the_props_say(self):
        node, xlights = self.uploadable()
        uneven = replace(SACN, universe=20, universe_sizes=(9, 512, 512, 512, 500))
        for controller in (SACN, replace(SACN, protocol="artnet", universe=0, universe_sizes=(512,) * 4), uneven, YARD):
            with self.subTest(controller.protocol, sizes=controller.universe_sizes):
                # Another layout between them leaves no light from the round before.
                xlights.upload(Controller((Prop("Other", 2, 1, 1),)))
                self.assertTrue(xlights.upload(controller))
                self.assert_taken(xlights)
                self.assertEqual(list(node.chains()), list(LEDS))
                self.assertNotEqual(node.pixels("port 3"), LEDS["port 3"])
                self.send(node, controller)
                node.lit(LEDS)
                self.assertEqual({each["protocol"] for each in node.status()["chains"]}, {controller.protocol})
        # The API gives colours before they are put in wire order.
        orders = [segment.get("order", each.get("order", "grb" if each["chip"] == "ws2812b" else "rgb"))
                  for each in node.chains().values() for segment in each["segment"]]
        self.assertEqual(orders, ["grb", "rgb", "brg", "rgb"])

    def test_a_prop_across_universes_of_two_sizes_is_named(self):
        node, xlights = self.uploadable()
        xlights.upload(replace(SACN, universe_sizes=(12, 512, 512, 512, 500)))
        self.assertRegex("\n".join(node.status()["xlights"]["uploads"][0]["problems"]), "Tür.*size")

    def test_a_single_channel_prop_leaves_the_next_in_its_place(self):
        node, xlights = self.uploadable()
        # Three single-channel nodes take one chip.
        xlights.upload(Controller((Prop("Floods", 1, 1001, 3, width=1), Prop("Arch", 1, 1004, 2))))
        self.assert_taken(xlights)
        self.send(node, YARD)
        self.eventually(lambda: node.pixels("port 1")[1:], [[4, 5, 6], [7, 8, 9]], seconds=5)

    def test_either_order_gives_one_patch_which_a_repeat_and_a_restart_keep(self):
        (node, xlights), (other, automatic) = self.uploadable(), self.uploadable(number=3)
        xlights.upload(SACN)
        automatic.auto_upload(SACN)
        self.assert_taken(automatic)
        self.assertEqual(node.chains(), other.chains())
        tag, patch = node.status()["patch_tag"], node.api("config")
        for again in (xlights.upload, xlights.auto_upload):
            again(SACN)
            self.assertEqual(node.status()["patch_tag"], tag)
        uuid = xlights.get_json("/api/system/info")["uuid"]
        self.assertNotEqual(uuid, automatic.get_json("/api/system/info")["uuid"])
        node.process.terminate()
        node.process.wait()
        self.start(node.inside(PIXELD), cwd=node.folder)
        self.eventually(lambda: node.api("config"), patch)
        node.wait_for_port_80()
        self.assertEqual(xlights.get_json("/api/system/info")["uuid"], uuid)
        for half in (xlights.upload_outputs, xlights.upload_inputs):
            half(SACN)
            self.assertEqual(node.api("config"), patch)
        self.send(node, SACN)
        node.lit(LEDS)

    def test_undo_goes_back_to_before_both_halves(self):
        for number, order in enumerate((Device.upload, Device.auto_upload), 2):
            with self.subTest(order.__name__):
                node, xlights = self.uploadable(number=number)
                before = node.api("config")
                order(xlights, SACN)
                [upload] = node.status()["xlights"]["uploads"]
                self.assertEqual((upload["host"], upload["can_undo"]), (CONSOLE, True))
                self.assertIn("port 3", " ".join(upload["changes"]))
                order(xlights, SACN)
                node.undo()
                self.assertEqual(node.api("config"), before)

    def test_what_xlights_cannot_say_is_kept_through_a_renaming(self):
        node, xlights = self.uploadable(ALLOWED + '[[supply]]\nname = "psu"\nmax_amps = 60\n' + FIRST)
        xlights.upload(YARD)
        patch = node.api("config")
        own = {"name": "roof", "chip": "ws2815", "output": "spi0", "supply": "psu", "on_loss": "fade", "fade_time": 4, "max_amps": 9}
        patch["chain"][1] |= own
        patch["chain"].reverse()
        node.put("config", patch)
        xlights.upload(replace(YARD, props=(*YARD.props, Prop("Comet", 3, 3004, 5))))
        self.assert_taken(xlights)
        chains = node.chains()
        self.assertEqual((set(chains), {key: chains["roof"].get(key) for key in own}), ({"port 1", "roof"}, own))
        self.assertEqual([segment["name"] for segment in chains["roof"]["segment"]], ["Star", "Moon", "Comet"])
        self.assertEqual(node.api("config")["supply"], patch["supply"])

    def test_an_imported_patch_keeps_its_chains(self):
        (self.folder / "xlights_networks.xml").write_text(
            '<Networks><Controller Name="Yard" Type="Ethernet" IP="10.88.0.2" Protocol="DDP">'
            '<network NetworkType="DDP" ComPort="10.88.0.2" BaudRate="1" MaxChannels="30" KeepChannelNumbers="1"/></Controller></Networks>')
        props = Prop("Arch", 2, 1, 5), Prop("Star", 5, 16, 5)
        (self.folder / "xlights_rgbeffects.xml").write_text("<xrgb><models>" + "".join(
            f'<model name="{prop.name}" DisplayAs="Single Line" StringType="RGB Nodes" parm1="1" parm2="5" parm3="1" Controller="Yard" '
            f'StartChannel="!Yard:{prop.channel}"><ControllerConnection Port="{prop.port}" Protocol="ws2811"/></model>' for prop in props) + "</models></xrgb>")
        imported = subprocess.run([PIXELD, "import", "xlights", self.folder, "--board", "pi4"], capture_output=True, text=True, check=True).stdout
        # It is never ready, because this machine has no such pins.
        node = self.host().launch(ALLOWED + imported.replace("version = 1\n", "").replace("[[chain]]\n", '[[chain]]\non_loss = "black"\n'))
        xlights = Device(node.wait_for_port_80().address)
        summary = lambda: {name: (each["chip"], each["output"], each.get("on_loss"), each["segment"][0]["name"]) for name, each in node.chains().items()}
        before = summary()
        xlights.upload(Controller((props[0], replace(props[1], nodes=9))))
        self.assert_taken(xlights)
        self.assertEqual((summary(), [each["leds"] for each in node.status()["chains"]]), (before, [5, 9]))

    def test_unset_options_come_from_the_node_unless_xlights_has_full_control(self):
        node, xlights = self.uploadable()
        xlights.upload(YARD)
        chains = node.chains()
        bare = replace(YARD, props=tuple(Prop(prop.name, prop.port, prop.channel, prop.nodes) for prop in YARD.props))
        xlights.upload(bare)
        self.assertEqual(node.chains(), chains)
        xlights.upload(replace(bare, full_control=True, brightness=20))
        self.assert_taken(xlights)
        self.send(node, YARD)
        node.lit({"port 3": [[40, 20, 8], [4, 12, 16], [51, 26, 13]]})

    def test_pixelds_own_definition_brings_more_ports_and_chips(self):
        node, xlights = self.uploadable()
        props = Prop("Slow", 2, 1, 1, protocol="ws2811slow"), Prop("Bar", 3, 4, 1, protocol="apa102"), Prop("Cove", 26, 1001, 2, 4, "sk6812", order="GRBW")
        xlights.upload(Controller(props, definition=Definition.read(ROOT / "packaging/pixeld.xcontroller", "Pi 5")))
        self.assert_taken(xlights)
        self.assertEqual((list(node.chains()), node.chains()["port 3"]["chip"]), (["port 2", "port 3", "port 26"], "apa102"))
        self.send(node, YARD)
        node.lit({"port 26": [[1, 2, 3, 4], [5, 6, 7, 8]]})

    def test_an_upload_that_cannot_be_used_changes_nothing_and_the_page_says_why(self):
        node, xlights = self.uploadable()
        tag = node.status()["patch_tag"]
        xlights.upload_outputs(Controller((Prop("Vast", 1, 1, 2_000_000_000),)))
        self.assertTrue(node.status()["xlights"]["uploads"][0]["problems"])
        for body in (b"", b"null", b'{"channelOutputs": []}', b'{"channelOutputs": [{"outputs": [{"portNumber": -1'):
            self.assertNotEqual(xlights.call("POST", STRINGS, body, {"Content-Type": "application/json"})[0], 0)
        self.assertEqual(node.status()["patch_tag"], tag)

    def test_fpps_bulk_actions_do_nothing(self):
        node, xlights = self.uploadable()
        before = node.status()
        for path in ("/api/system/reboot", "/api/system/shutdown", "/api/system/fppd/stop", "/api/system/fppd/restart", "/manualUpdate.php?wrapped=1",
                     "/upgradeOS.php?os=a.fppos", "/upgradefpp.php?version=v10"):
            for method in ("GET", "POST"):
                self.assertIn(xlights.call(method, path)[0], (200, 401, 404, 405), path)
        after = node.status()
        self.assertEqual((node.process.poll(), after["patch_tag"], after["ready"]), (None, before["patch_tag"], True))
        self.assertGreater(after["uptime_seconds"], before["uptime_seconds"])


class Connect(XLights):
    def test_a_show_is_uploaded_plays_and_is_skipped_the_next_time(self):
        node, xlights = self.uploadable()
        xlights.chunk = 2000
        sent = lambda: {path for method, path, _ in xlights.calls if method == "PATCH"}
        self.assertTrue(discover()[node.address].in_fpp_connect)
        xlights.upload(SACN)
        xlights.connect([SONG], "Eve & day", SACN, MAP)
        self.assert_taken(xlights)
        self.assertEqual(xlights.ranges, [(1000, 33), (3000, 3)])
        self.assertEqual(node.strays(), ["audio/Noël 1.mp3", "sequences/Noël 1.fseq"])
        self.assertEqual((node.folder / "sequences" / SONG.name).read_bytes(), SONG.sparse(xlights.ranges))
        self.assertEqual((node.folder / "audio/Noël 1.mp3").read_bytes(), SONG.media[1])
        self.assertEqual(xlights.get("/api/configfile/virtualdisplaymap"), MAP.encode())
        self.assertIn(MAP, (node.folder / "pixeld.displaymap").read_text())
        node.put("playback", {"playlist": "Eve & day"})
        node.lit(LEDS)

        xlights.calls.clear()
        tag = node.status()["patch_tag"]
        xlights.connect([SONG], "Eve & day", SACN, MAP)
        self.assertEqual((sent(), node.status()["patch_tag"]), (set(), tag))

        rendered = replace(SONG, id=2**63 + 1, frames=(bytes([40]) * len(LEVELS),) * 200)
        xlights.connect([rendered, Sequence("b.fseq", (LEVELS,))], "Eve & day")
        self.assert_taken(xlights)
        self.assertEqual((sent(), xlights.has(rendered)), ({"/api/file/sequences"}, True))
        self.assertEqual([(each["name"], each["sequences"]) for each in node.api("config")["playlist"]], [("Eve & day", [SONG.name, "b.fseq"])])
        node.put("playback", {"sequence": SONG.name})
        node.lit({"port 3": [[20] * 3] * 4 + [[6] * 3]})

    def test_a_cut_off_chunk_leaves_the_old_file_and_nothing_else(self):
        node, xlights = self.uploadable()
        old, new = (Sequence("a.fseq", (noise(size),) * 9).sparse([(0, size)]) for size in (6, 30_000))
        self.assertTrue(xlights.send_file("sequences", "a.fseq", old))
        self.assertEqual(xlights.send_chunk("sequences", "a.fseq", new[:1000], 0, len(new)), 200)
        with socket.create_connection((node.address, 80), timeout=5) as cut:
            cut.sendall(f"PATCH /api/file/sequences HTTP/1.1\r\nHost: {node.address}\r\nContent-Type: application/offset+octet-stream\r\n"
                        f"Upload-Name: a.fseq\r\nUpload-Offset: 1000\r\nUpload-Length: {len(new)}\r\n"
                        f"Content-Length: {len(new) - 1000}\r\n\r\n".encode() + new[1000:-1])
            cut.shutdown(socket.SHUT_WR)
            self.assertNotIn(b" 200 ", cut.recv(100))
        self.eventually(node.strays, ["sequences/a.fseq"], seconds=5)
        for offset, length in ((len(new) - 1, len(new)), (0, 0)):
            self.assertNotIn(xlights.send_chunk("sequences", "a.fseq", new[-1:], offset, length), (0, 200))
        self.assertEqual((node.folder / "sequences/a.fseq").read_bytes(), old)

        # xLights starts again from 0 when the answer to a chunk is lost.
        self.assertEqual(xlights.send_chunk("sequences", "a.fseq", new[:1000], 0, len(new)), 200)
        xlights.chunk = 100_000
        self.assertTrue(xlights.send_file("sequences", "a.fseq", new))
        self.assertEqual((node.strays(), (node.folder / "sequences/a.fseq").read_bytes()), (["sequences/a.fseq"], new))

    def test_a_full_disk_is_refused_and_leaves_nothing(self):
        node = self.host()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", node.folder], check=True)
        self.addCleanup(subprocess.run, ["umount", "--lazy", node.folder])
        xlights = Device(node.serve(ALLOWED + FIRST).wait_for_port_80().address)
        self.assertFalse(xlights.send_file("music", "long.mp3", bytes(24 << 20)))
        self.assertEqual((xlights.errors, node.strays()), (["long.mp3: 507"], []))

        self.assertEqual(xlights.send_chunk("music", "short.mp3", bytes(5000), 0, 100_000), 200)
        subprocess.run(f"cat /dev/zero > {node.folder}/filler", shell=True, stderr=subprocess.DEVNULL)
        before = node.api("config"), (node.folder / "pixeld.toml").read_text()
        xlights.upload_outputs(YARD)
        self.assertIn(("POST", STRINGS, 507), xlights.calls)
        self.assertTrue(node.status()["xlights"]["uploads"][0]["problems"])
        self.assertEqual((node.api("config"), (node.folder / "pixeld.toml").read_text()), before)
        self.assertEqual((xlights.send_chunk("music", "short.mp3", bytes(95_000), 5000, 100_000), node.strays()), (507, ["filler"]))
        (node.folder / "filler").unlink()
        self.assertTrue(xlights.send_file("music", "short.mp3", bytes(100_000)))

    def test_a_name_cannot_leave_its_folder_and_videos_and_effects_are_refused(self):
        node, xlights = self.uploadable()
        data, patch = SONG.sparse([(0, 6)]), (node.folder / "pixeld.toml").read_text()
        for folder, ending in (("sequences", "fseq"), ("music", "mp3")):
            for name in (f"../out.{ending}", f"../../out.{ending}", f"{self.folder}/out.{ending}", f"a/../../out.{ending}", "../pixeld.toml", "..", "",
                         f"{'a' * 300}.{ending}"):
                self.assertIn(xlights.send_chunk(folder, name, data, 0, len(data)), range(400, 500), name)
        for folder, name in (("videos", "a.mp4"), ("effects", "a.eseq"), ("..", "pixeld.toml"), ("%2e%2e", "pixeld.toml")):
            self.assertIn(xlights.send_chunk(folder, name, data, 0, len(data)), range(400, 500), folder)
        self.assertEqual((node.strays(), list(self.folder.glob("out.*")), (node.folder / "pixeld.toml").read_text()), ([], [], patch))
        for folder, name in (("sequences", "out.fseq"), ("audio", "out.mp3")):
            (node.folder / folder).mkdir(exist_ok=True)
            (node.folder / name).write_bytes(data)
        for path in ("sequence/..%2fout.fseq/meta", "media/..%2fout.mp3/meta", "configfile/pixeld.secrets.json", "configfile/..%2fpixeld.toml"):
            self.assertIn(xlights.call("GET", f"/api/{path}")[0], range(400, 500), path)


class Access(XLights):
    def guarded(self):
        node = self.host()
        subprocess.run([PIXELD, "password"], input=PASSWORD + "\n", text=True, cwd=node.folder, capture_output=True, check=True)
        return node.serve(GUARDED + FIRST).wait_for_port_80()

    def test_a_host_that_is_not_allowed_changes_nothing_until_it_is(self):
        node, xlights = self.uploadable('xlights = { upload = true, allow = ["10.88.0.9"] }\n' + FIRST)
        tag = node.status()["patch_tag"]
        self.assertFalse(xlights.upload(YARD))
        self.assertEqual(xlights.call("GET", "/api/system/info", headers={"X-Forwarded-For": "10.88.0.9"})[0], 401)
        xlights.send_outputs(YARD)
        xlights.send_inputs(SACN)
        xlights.extend_playlist("p", [SONG])
        xlights.send_media(*SONG.media)
        xlights.post("/api/configfile/virtualdisplaymap", MAP)
        self.assertEqual({status for method, _, status in xlights.calls if method != "GET"}, {401})
        status = node.status()
        self.assertEqual((status["patch_tag"], node.strays(), [each["host"] for each in status["xlights"]["refused"]]), (tag, [], [CONSOLE]))
        node.put("config", node.api("config") | {"xlights": {"upload": True, "allow": [CONSOLE]}})
        self.assertTrue(xlights.upload(YARD))
        self.assertEqual(list(node.chains()), list(LEDS))

    def test_only_the_right_password_is_taken(self):
        node = self.guarded()
        wrong, right = Device(node.address, "not the one"), Device(node.address, PASSWORD)
        self.assertFalse(wrong.upload(YARD))
        self.assertEqual((wrong.errors, node.status()["xlights"]["refused"][0]["host"]), (["GET /config.php: 401"], CONSOLE))
        self.assertTrue(discover(password=PASSWORD)[node.address].in_fpp_connect)
        right.connect([SONG], controller=YARD)
        self.assert_taken(right)
        self.assertEqual((list(node.chains()), node.files("sequences")), (list(LEDS), [SONG.name]))

    def test_curl_may_send_a_whole_chunk_before_it_is_asked_for_the_password(self):
        node, data = self.guarded(), noise(16 << 20)
        (self.folder / "song").write_bytes(data)
        headers = "Expect:", "Content-Type: application/offset+octet-stream", "Upload-Offset: 0", f"Upload-Length: {len(data)}", "Upload-Name: a.mp3"
        subprocess.run(["curl", "-sSf", "--noproxy", "*", "-m", "20", "--anyauth", "-u", f"admin:{PASSWORD}", "-X", "PATCH", "-o", "/dev/null",
                        *(f"-H{header}" for header in headers), "--data-binary", f"@{self.folder}/song", f"http://{node.address}/api/file/music"], check=True)
        self.assertTrue((node.folder / "audio/a.mp3").read_bytes() == data)


class Port80(XLights):
    def assert_warns(self, node, word):
        self.eventually(lambda: any("80" in warning and word in warning for warning in map(str, node.status()["warnings"])), True, seconds=5)

    def test_a_port_that_is_taken_is_a_warning(self):
        node = self.host()
        self.start(node.inside(sys.executable, "-c", "import signal, socket; held = socket.create_server(('', 80)); signal.pause()"))
        self.eventually(lambda: socket.create_connection((node.address, 80)).close(), None)
        self.assert_warns(node.serve(ALLOWED + FIRST), "port 80")

    def test_a_container_has_the_port_with_the_capability_and_a_warning_without(self):
        """The image's user and file capability, started as a container runtime starts it."""
        binary = shutil.copy(PIXELD, self.folder)
        subprocess.run(["setcap", "cap_net_bind_service=p", binary], check=True)
        kept, dropped = self.host(2), self.host(3)
        for node, bounds in ((kept, "-all,+net_bind_service"), (dropped, "-all")):
            (node.folder / "pixeld.toml").write_text("version = 1\n" + ALLOWED + FIRST)
            self.start(node.inside(*NOBODY, f"--bounding-set={bounds}", binary), cwd=node.folder)
        self.assert_warns(dropped, "not permitted")
        self.assertEqual(dropped.get("/readyz"), b"ok\n")
        self.eventually(Device(kept.address).greet, True, seconds=5)

    def test_the_port_opens_and_closes_with_the_setting(self):
        node = self.host().serve(FIRST)
        node.make_token()
        patch, xlights = node.api("config"), Device(node.address)
        for upload in (True, False, True):
            node.put("config", patch | {"xlights": {"upload": upload, "allow": [CONSOLE]}})
            self.eventually(xlights.greet, upload, seconds=5)
        self.assertEqual(discover()[node.address].type, 1)
