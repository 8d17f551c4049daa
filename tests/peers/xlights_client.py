"""What xLights sends to an FPP device, and how it reads the answers: Discover, Upload and FPP Connect.

The behaviour follows xLights' FPP.cpp, DDPOutput.cpp and Discovery.cpp. Where xLights would throw or hang, this raises Misread.
"""

import base64
import http.client
import json
import select
import socket
import struct
import time
import urllib.parse
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar
from xml.etree import ElementTree

PING_PORT, PING_GROUP, DDP_PORT = 32320, "239.70.80.80", 4048
DDP_QUERY, DDP_CONFIG, DDP_STATUS = 0x02, 250, 251
CHUNK = 16 << 20
RETRIES = 3
STRINGS = "/api/channel/output/co-pixelStrings"
STRING_DRIVERS = ("RPIWS281X", "BBB48String", "BBShiftString", "DPIPixels")
VIDEOS = (".mp4", ".avi", ".mov", ".mkv", ".mpg", ".mpeg")

T = TypeVar("T")
Json = dict[str, Any]
Span = tuple[int, int]
"""A first channel, from 0, and a count."""


class Misread(AssertionError):
    """An answer that xLights cannot take."""


def need(parent: Any, key: str | int, kind: type[T]) -> T:
    """A value that xLights reads with `get<>`, which throws at any other type."""
    try:
        value = parent[key]
    except (LookupError, TypeError):
        value = None
    if type(value) is not kind:
        raise Misread(f"{key} must be {kind.__name__} in {parent!r}")
    return value


def maybe(parent: Any, key: str, default: T) -> T:
    """A value that xLights passes over unless it has the right type."""
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if type(value) is type(default) else default


def parse(text: bytes) -> Any:
    try:
        return json.loads(text.decode())
    except ValueError:
        return None


def spans(ranges: str) -> list[Span]:
    ends = [[int(end) for end in part.split("-")] for part in ranges.split(",") if part]
    return [(pair[0], pair[1] - pair[0] + 1 if len(pair) == 2 else 4) for pair in ends]


def joined(lengths: dict[int, int]) -> list[Span]:
    """xLights also bridges a gap that starts below the sum of the two ends of the span before it."""
    runs: list[list[int]] = []
    for first, length in sorted(lengths.items()):
        if runs and (first == runs[-1][1] + 1 or first < sum(runs[-1]) - 1):
            runs[-1][1] = max(runs[-1][1], first + length - 1)
        else:
            runs.append([first, first + length - 1])
    return [(first, last - first + 1) for first, last in runs]


def nearest_five(percent: int) -> int:
    return (percent + 2) // 5 * 5


@dataclass(frozen=True)
class Definition:
    """A variant in a controller definition file. The default is xLights' own FPP / Pi Hat / 24 Output DPI."""

    id: str = "DPIPixels-24"
    driver: str = "DPIPixels"
    file: str = "co-pixelStrings"
    ports: int = 24

    @classmethod
    def read(cls, path: Path, name: str) -> "Definition":
        vendor = ElementTree.parse(path).getroot()
        variant = next(found for found in vendor.iter("Variant") if found.get("Name") == name)
        base = next(found for found in vendor.iter("AbstractVariant") if variant.get("Base") == f"{vendor.get('Name')}:{found.get('Name')}")
        tags = {tag.tag: tag.text or "" for tag in (*base, *variant)}
        if tags.get("ConfigDriver") != "FPP" or not {"SupportsUpload", "SupportsInputOnlyUpload"} <= tags.keys():
            raise Misread(f"{name} offers no upload")
        return cls(variant.get("ID", ""), tags.get("fppStringDriverType", "RPIWS281X"), tags.get("fppStringFileName", "co-bbbStrings"),
                   int(tags["MaxPixelPort"]))


@dataclass(frozen=True)
class Prop:
    """A model on a port. Ports and channels count from 1, and None is an option whose box is not ticked."""

    name: str
    port: int
    channel: int
    nodes: int
    width: int = 3
    protocol: str = "ws2811"
    nulls: int | None = None
    end_nulls: int | None = None
    reverse: bool | None = None
    zigzag: int | None = None
    group: int | None = None
    brightness: int | None = None
    gamma: float | None = None
    order: str | None = None


@dataclass(frozen=True)
class Controller:
    props: tuple[Prop, ...]
    protocol: Literal["ddp", "sacn", "artnet"] = "ddp"
    channel: int = 1
    universe: int = 1
    universe_sizes: tuple[int, ...] = ()
    full_control: bool = False
    brightness: int = 100
    gamma: float = 1.0
    definition: Definition = Definition()


@dataclass(frozen=True)
class Sequence:
    """Each frame holds all of the show's channels."""

    name: str
    frames: tuple[bytes, ...]
    id: int = 1_766_000_000_123_456
    step_ms: int = 50
    media: tuple[str, bytes] | None = None

    def sparse(self, ranges: list[Span]) -> bytes:
        """FSEQ 2.2 with one zstd frame, whose blocks are stored raw (RFC 8878, 3.1.1.2)."""
        data = b"".join(frame[first:first + count] for frame in self.frames for first, count in ranges)
        blocks = [data[at:at + 0x10000] for at in range(0, len(data), 0x10000)]
        packed = b"\x28\xb5\x2f\xfd\x00\x38" + b"".join(
            (len(block) << 3 | (number == len(blocks))).to_bytes(3, "little") + block for number, block in enumerate(blocks, 1))
        tables = struct.pack("<II", 0, len(packed)) + b"".join(value.to_bytes(3, "little") for span in ranges for value in span)
        media = self.media[0].encode() + b"\0" if self.media else b""
        extra = struct.pack("<H2s", len(media) + 4, b"mf") + media if media else b""
        extra += bytes(-(len(tables) + len(extra)) % 4)
        head = struct.pack("<4sHBBHIIBxBBBxQ", b"PSEQ", 32 + len(tables) + len(extra), 2, 2, 32 + len(tables),
                           len(data) // len(self.frames), len(self.frames), self.step_ms, 1, 1, len(ranges), self.id)
        return head + tables + extra + packed


@dataclass
class Found:
    """A row of Discover's results."""

    name: str
    protocol: str = ""
    channels: int = 0
    type: int = 0
    ranges: str = ""
    vendor: str = ""
    model: str = ""
    variant_id: str = ""
    uuid: str = ""
    mode: str = ""
    version: tuple[int, int] = (0, 0)
    playlists: list[str] = field(default_factory=list)
    http: bool = False

    @property
    def in_fpp_connect(self) -> bool:
        return 0 < self.type < 0x80 and self.http and self.version >= (7, 1)

    def widen(self, ranges: str) -> None:
        self.ranges = max(self.ranges, ranges, key=len)


class Device:
    """The calls to one address. `errors` has what xLights would show; `calls` has every method, path and status."""

    def __init__(self, address: str, password: str | None = None, chunk: int = CHUNK) -> None:
        self.address, self.password, self.chunk = address, password, chunk
        self.logged_in = False
        self.restart_needed = False
        self.version = (0, 0)
        self.ranges: list[Span] = []
        self.errors: list[str] = []
        self.calls: list[tuple[str, str, int]] = []

    def call(self, method: str, path: str, body: bytes | None = None, headers: dict[str, Any] | None = None) -> tuple[int, bytes]:
        """The status is 0 if none came."""
        headers = dict(headers or {})
        if self.logged_in:
            headers["Authorization"] = "Basic " + base64.b64encode(f"admin:{self.password}".encode()).decode()
        connection = http.client.HTTPConnection(self.address, 80, timeout=12)
        try:
            try:
                connection.request(method, path, body, headers)
            except (BrokenPipeError, ConnectionResetError):
                pass  # curl reads an answer that comes before the whole body has gone.
            response = connection.getresponse()
            status, answer = response.status, response.read()
        except (OSError, http.client.HTTPException):
            status, answer = 0, b""
        finally:
            connection.close()
        self.calls.append((method, path, status))
        return status, answer

    def get(self, path: str, must: bool = False) -> bytes | None:
        status, answer = self.call("GET", path)
        if status == 401 and self.password is not None and not self.logged_in:
            self.logged_in = True
            return self.get(path, must)
        if status != 200 and must:
            self.errors.append(f"GET {path}: {status}")
        return answer if status == 200 else None

    def get_json(self, path: str, must: bool = False) -> Any:
        return parse(self.get(path, must) or b"")

    def post(self, path: str, value: Any) -> None:
        """xLights never looks at the status."""
        body = json.dumps(value, indent=3, sort_keys=True, ensure_ascii=False).encode()
        self.call("POST", path, body, {"Content-Type": "application/json"})

    def describe(self, found: Found) -> None:
        """Discover's GETs."""
        for system in maybe(self.get_json("/api/fppd/multiSyncSystems"), "systems", []):
            if maybe(system, "address", "") == self.address:
                found.type = found.type or maybe(system, "typeId", 0)
                found.widen(maybe(system, "channelRanges", ""))
        info = self.get_json("/api/system/info")
        found.uuid = maybe(info, "uuid", "")
        if not found.uuid:
            return
        found.http = True
        found.name, found.mode, found.version = maybe(info, "HostName", ""), maybe(info, "Mode", ""), version_of(info)
        found.widen(maybe(info, "channelRanges", ""))
        strings = "co-bbbStrings" if "Beagle" in maybe(info, "Platform", "") else "co-pixelStrings"
        for name in (strings, "channelOutputsJSON", "co-other"):
            for output in maybe(self.get_json(f"/api/channel/output/{name}"), "channelOutputs", []):
                if need(output, "enabled", int) and maybe(output, "type", "") in STRING_DRIVERS:
                    found.variant_id = maybe(output, "subType", "")
        playlists = self.get_json("/api/playlists") or []
        found.playlists = [need(playlists, index, str) for index in range(len(playlists))]
        self.get("/api/cape")
        self.get("/api/proxies")

    def greet(self) -> bool:
        info = self.get("/config.php", must=True) is not None and self.get_json("/api/system/info", must=True)
        if info:
            self.version = version_of(info)
            self.ranges = spans(maybe(info, "channelRanges", ""))
        return bool(info)

    def upload(self, controller: Controller) -> bool:
        """The Upload button."""
        return self.upload_inputs(controller) and self.upload_outputs(controller)

    def upload_inputs(self, controller: Controller) -> bool:
        if not self.greet():
            return False
        self.send_inputs(controller)
        self.restart_needed = False  # The button's other half starts afresh.
        return True

    def upload_outputs(self, controller: Controller) -> bool:
        if not self.greet():
            return False
        self.send_outputs(controller)
        self.restart_if_needed()
        return True

    def auto_upload(self, controller: Controller) -> bool:
        """What switching output on sends: the inputs come last."""
        if not self.greet():
            return False
        self.send_outputs(controller)
        self.send_inputs(controller)
        self.restart_if_needed()
        return True

    def flag_restart(self, even_on_9: bool = False) -> None:
        if even_on_9 or self.version < (9, 0):
            self.restart_needed = True
            self.call("PUT", "/api/settings/restartFlag", b"2", {"Content-Type": "text/plain"})

    def restart_if_needed(self) -> None:
        if self.restart_needed:
            self.get("/api/system/fppd/restart?quick=1", must=True)
            self.call("PUT", "/api/settings/restartFlag", b"0", {"Content-Type": "text/plain"})
            self.restart_needed = False

    def send_inputs(self, controller: Controller) -> None:
        known = maybe(self.get_json("/api/configfile/ci-universes.json"), "channelInputs", [])
        forced = not known or maybe(known[0], "enabled", 0) != 1
        self.restart_needed |= forced
        rows = universe_rows(controller)
        if rows or forced:
            inputs = {"type": "universes", "enabled": 1, "timeout": 1000, "startChannel": 1, "channelCount": -1, "universes": rows}
            self.post("/api/channel/output/universeInputs", {"channelInputs": [inputs]})

    def send_outputs(self, controller: Controller) -> None:
        definition = controller.definition
        if controller.full_control:
            self.get("/api/channel/output/channelOutputsJSON")
            for other in maybe(self.get_json("/api/channel/output/co-other"), "channelOutputs", []):
                need(other, "type", str)
        if not controller.props:
            return
        path = f"/api/channel/output/{definition.file}"
        before = self.get_json(path)
        pinout, known = "1.x", {}
        for output in maybe(before, "channelOutputs", []):
            if "pinoutVersion" in output:
                pinout = need(output, "pinoutVersion", str) or "1.x"
            if "subType" in output:
                need(output, "subType", str)
            for port in [] if controller.full_control else maybe(output, "outputs", []):
                known |= {need(string, "description", str): string for string in maybe(port, "virtualStrings", [])}
        ports = []
        for number in range(definition.ports):
            props = [prop for prop in controller.props if prop.port == number + 1]
            strings = [virtual_string(controller, prop, known.get(prop.name)) for prop in props or [Prop("", number + 1, 1, 0)]]
            ports.append({"portNumber": number, "virtualStrings": strings} | ({"protocol": props[0].protocol} if props else {}))
        after = {"channelOutputs": [{
            "type": definition.driver, "subType": definition.id, "pinoutVersion": pinout, "enabled": 1, "startChannel": 1,
            "channelCount": -1, "outputCount": max(prop.port for prop in controller.props), "serialInUse": False, "outputs": ports}]}
        if self.get_json("/api/configfile/co-other.json") is None:
            self.post("/api/configfile/co-other.json", None)
            self.flag_restart()
        if after != before:
            self.post(path, after)
            self.flag_restart()
        self.ranges = joined(dict(self.ranges) | {prop.channel - 1: prop.nodes * prop.width for prop in controller.props})

    def connect(self, sequences: list[Sequence], playlist: str = "", controller: Controller | None = None, display_map: str = "") -> bool:
        """FPP Connect. A controller ticks the boxes for outputs and proxies, and a map the one for models."""
        if not self.greet():
            return False
        if playlist:
            self.extend_playlist(playlist, [])
        if controller:
            proxies = self.get_json("/api/proxies", must=True) or []
            self.post("/api/proxies", [{key: need(proxy, key, str) for key in ("host", "description")} for proxy in proxies] or None)
            self.send_outputs(controller)
            self.send_inputs(controller)
        if display_map:
            models = [{"Name": prop.name.replace(" ", "_"), "StartChannel": prop.channel, "ChannelCount": prop.nodes * prop.width,
                       "ChannelCountPerNode": prop.width, "xLights": True} for prop in (controller.props if controller else ())]
            self.post("/api/models", {"models": models or None})
            self.call("POST", "/api/configfile/virtualdisplaymap", display_map.encode(), {"Content-Type": "application/octet-stream"})
            self.flag_restart(even_on_9=True)
        self.restart_if_needed()
        info = self.get_json("/api/system/info") or {}
        if "channelRanges" in info:
            if not maybe(info, "channelRanges", ""):
                raise Misread("FPP Connect asks for ever while channelRanges is empty")
            self.ranges = joined(dict(self.ranges) | dict(spans(info["channelRanges"])))
        for sequence in sequences:
            if sequence.media:
                self.send_media(*sequence.media)
            if not self.has(sequence):
                self.send_file("effects" if sequence.name.endswith(".eseq") else "sequences", sequence.name, sequence.sparse(self.ranges))
        if playlist:
            self.extend_playlist(playlist, sequences)
        return not self.errors

    def has(self, sequence: Sequence) -> bool:
        meta = self.get_json(f"/api/sequence/{escaped(sequence.name)}/meta")
        if meta is None or maybe(meta, "Version", "").startswith("1"):
            return False
        is_zstd = "CompressionType" not in meta or maybe(meta, "CompressionType", 0) == 1
        ranges = [(maybe(span, "Start", 0), maybe(span, "Length", 0)) for span in maybe(meta, "Ranges", [])]
        theirs = maybe(meta, "ID", ""), maybe(meta, "NumFrames", 0), maybe(meta, "StepTime", 0), ranges
        return is_zstd and theirs == (str(sequence.id), len(sequence.frames), sequence.step_ms, self.ranges)

    def send_media(self, name: str, data: bytes) -> None:
        size = maybe(self.get_json(f"/api/media/{escaped(name)}/meta"), "format", {}).get("size")
        if size not in (len(data), str(len(data))):
            self.send_file("videos" if name.endswith(VIDEOS) else "music", name, data)

    def send_file(self, folder: str, name: str, data: bytes) -> bool:
        for _ in range(1 + RETRIES):
            for offset in range(0, max(len(data), 1), self.chunk):
                status = self.send_chunk(folder, name, data[offset:offset + self.chunk], offset, len(data))
                if status != 200:
                    break
            else:
                return True
        self.errors.append(f"{name}: {status}")
        return False

    def send_chunk(self, folder: str, name: str, chunk: bytes, offset: int, length: int) -> int:
        headers = {"Content-Type": "application/offset+octet-stream", "X-Requested-With": "FPPConnect", "Connection": "keep-alive",
                   "Upload-Offset": offset, "Upload-Length": length, "Upload-Name": name.encode(), "User-Agent": "Mozilla/5.0"}
        return self.call("PATCH", f"/api/file/{folder}", chunk, headers)[0]

    def extend_playlist(self, name: str, sequences: list[Sequence]) -> None:
        path = f"/api/playlist/{escaped(name)}"
        playlist = self.get_json(path)
        playlist = playlist if isinstance(playlist, dict) else {}
        entries = list(maybe(playlist, "mainPlaylist", []))
        for sequence in sorted(sequences, key=lambda sequence: sequence.name):
            entry: Json = {"type": "sequence", "sequenceName": sequence.name}
            if sequence.media:
                entry |= {"type": "both", "mediaName": sequence.media[0]}
            if not any(all(maybe(old, key, "") == value for key, value in entry.items()) for old in entries):
                entry |= {"enabled": 1, "playOnce": 0, "duration": len(sequence.frames) * sequence.step_ms / 1000}
                entries.append(entry | ({"videoOut": "--Default--"} if sequence.media else {}))
        totals = {"total_items": len(entries), "total_duration": float(len(entries))}
        self.post(path, {"random": 0} | playlist | {"name": name, "mainPlaylist": entries or playlist.get("mainPlaylist"), "playlistInfo": totals})


def escaped(name: str) -> str:
    return urllib.parse.quote(name, safe="@*")


def version_of(info: Json) -> tuple[int, int]:
    if 0 < len(maybe(info, "Version", "")) < 3:
        raise Misread("xLights reads the third letter of Version")
    return maybe(info, "majorVersion", 0), maybe(info, "minorVersion", 0)


def universe_rows(controller: Controller) -> list[Json]:
    """Universes of one size share a row."""
    sizes = controller.universe_sizes
    runs = [(sizes[0], len(sizes))] if len(set(sizes)) == 1 else [(size, 1) for size in sizes]
    is_sacn = controller.protocol == "sacn"
    return [{"active": 1, "description": "Yard", "id": controller.universe + index, "startChannel": controller.channel + sum(sizes[:index]),
             "channelCount": size, "universeCount": count, "type": 1 if is_sacn else 3, "priority": 100 if is_sacn else 0,
             "address": "", "deDuplicate": 0, "monitor": 1} for index, (size, count) in enumerate(runs)]


def virtual_string(controller: Controller, prop: Prop, known: Json | None) -> Json:
    """An option that the prop leaves unset comes from the device's string of the same name, or else from the defaults."""
    string: Json = {"groupCount": 0, "reverse": 0, "colorOrder": "RGBW" if prop.width == 4 else "RGB", "nullNodes": 0, "endNulls": 0,
                    "zigZag": 0, "brightness": nearest_five(controller.brightness) or 100, "gamma": f"{controller.gamma:.1f}"}
    if known and prop.name:
        string = {key: known.get(key) for key in string} | {"endNulls": need(known, "endNulls", int) if "endNulls" in known else 0}
    ticked = {"groupCount": prop.group, "nullNodes": prop.nulls, "endNulls": prop.end_nulls, "zigZag": prop.zigzag,
              "colorOrder": "W" if prop.width == 1 else prop.order,
              "reverse": None if prop.reverse is None else int(prop.reverse),
              "brightness": None if prop.brightness is None else nearest_five(prop.brightness),
              "gamma": None if prop.gamma is None else f"{prop.gamma:g}"}
    string |= {key: value for key, value in ticked.items() if value is not None}
    leds = prop.nodes * max(need(string, "groupCount", int), 1)
    return string | {"description": prop.name, "startChannel": prop.channel - 1, "pixelCount": leds}


def discover(expected: int = 1, password: str | None = None) -> dict[str, Found]:
    """Listens until that many devices have answered the ping, and a little longer."""
    ping = (b"FPPD\x04" + struct.pack("<HBBB", 200, 2, 1, 0xC0) + struct.pack(">HH", 2026, 15)).ljust(84, b"\0") + b"2026.15"
    with socket.socket(type=socket.SOCK_DGRAM) as pings, socket.socket(type=socket.SOCK_DGRAM) as ddp:
        for each, port in ((pings, PING_PORT), (ddp, DDP_PORT)):
            each.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            each.bind(("", port))
        pings.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(PING_GROUP) + bytes(4))
        for address in ("255.255.255.255", PING_GROUP):
            pings.sendto(ping.ljust(207, b"\0"), (address, PING_PORT))
        for subject in (DDP_STATUS, DDP_CONFIG):
            ddp.sendto(bytes([0x40 | DDP_QUERY, 0, 0, subject]) + bytes(6), ("255.255.255.255", DDP_PORT))
        heard: dict[socket.socket, list[tuple[bytes, str]]] = {pings: [], ddp: []}
        limit = time.monotonic() + 5
        while ready := select.select(list(heard), [], [], max(limit - time.monotonic(), 0))[0]:
            for each in ready:
                packet, (sender, _) = each.recvfrom(1500)
                heard[each].append((packet, sender))
            if len({sender for packet, sender in heard[pings] if any(packet[15:19])}) >= expected:
                limit = min(limit, time.monotonic() + 0.3)

    # xLights clears its buffer once for all the packets that are waiting, so a short one is read with the tail of those before.
    found: dict[str, Found] = {}
    buffer = bytearray(1501)
    for read, packets in ((read_ping, heard[pings]), (read_ddp, heard[ddp])):
        for packet, sender in packets:
            buffer[:len(packet)] = packet
            read(bytes(buffer), sender, found)
    for address, device in found.items():
        if 0 < device.type < 0x80:
            Device(address, password).describe(device)
    return found


def text_at(buffer: bytes, offset: int) -> bytes:
    return buffer[offset:buffer.index(0, offset)]


def read_ping(buffer: bytes, _sender: str, found: dict[str, Found]) -> None:
    if not buffer.startswith(b"FPPD\x04") or not any(buffer[15:19]):
        return
    device = found.setdefault(socket.inet_ntoa(buffer[15:19]), Found(text_at(buffer, 19).decode()))
    device.type = device.type or buffer[9]
    device.version = struct.unpack_from(">HH", buffer, 10)
    if (ranges := text_at(buffer, 166).decode()) != "0-0":
        device.widen(ranges)
    if 0 < device.type < 0x80:
        device.protocol = "ddp"
    covered = spans(device.ranges) or [(0, 0)]
    device.channels = max(max(map(sum, covered)) - min(covered)[0], 512)


def read_ddp(buffer: bytes, sender: str, found: dict[str, Found]) -> None:
    if buffer[0] & DDP_QUERY or buffer[3] not in (DDP_STATUS, DDP_CONFIG):
        return
    device = found.setdefault(sender, Found(f"DDP_{sender}", "ddp"))
    answer = parse(text_at(buffer, 10))
    if buffer[3] == DDP_STATUS:
        status = maybe(answer, "status", {})
        device.vendor, device.model = maybe(status, "man", device.vendor), maybe(status, "mod", device.model)
    else:
        device.protocol = "ddp"
        if answer is not None:
            # xLights counts the ports of an empty list of its own, whatever the answer has.
            device.channels = 0 if "ports" in maybe(answer, "config", {}) else 512
