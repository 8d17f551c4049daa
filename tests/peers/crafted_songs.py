"""Sound files that are small on disk and would be huge in a decoder's memory. Each is made from a sound one."""

import struct
import zlib

# Just under the most that pixeld reads before the first sample.
BYTES = 15 << 20
MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def repeated(record):
    return record * (BYTES // len(record))


def vorbis_comments(text):
    """Vorbis I, 5.2.1: an empty vendor, a count, and the comments."""
    record = struct.pack("<I", len(text)) + text
    return struct.pack("<II", 0, BYTES // len(record)) + repeated(record)


def ogg_page(flags, serial, number, lacing, body):
    """RFC 3533, 6. Its CRC is zlib's with the bits mirrored, and no inversions."""
    page = struct.pack("<4sBBqIIIB", b"OggS", 0, flags, 0, serial, number, 0, len(lacing)) + lacing + body
    crc = zlib.crc32(page.translate(MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return page[:22] + crc.to_bytes(4).translate(MIRRORED) + page[26:]


def ogg(song, text):
    """The song's first page, which is 58 bytes, and then only comments."""
    packet, serial, most = b"\x03vorbis" + vorbis_comments(text) + b"\x01", int.from_bytes(song[14:18], "little"), 255 * 255
    pages = [song[:58]]
    for start in range(0, len(packet) + 1, most):
        body = packet[start:start + most]
        lacing = (b"\xff" * (len(body) // 255) + bytes([len(body) % 255]))[:255]
        pages.append(ogg_page(int(start > 0), serial, len(pages), lacing, body))
    return b"".join(pages)


def flac(song):
    """RFC 9639, 8.1: the first 42 bytes are the mark and the stream's own block."""
    comments = vorbis_comments(b"a=")
    return song[:42] + b"\x04" + len(comments).to_bytes(3) + comments + song[42:]


def wav(song):
    chunk = lambda kind, body: kind + struct.pack("<I", len(body)) + body
    return chunk(b"RIFF", b"WAVE" + chunk(b"LIST", b"INFO" + repeated(chunk(b"INAM", b"a\0"))) + song[12:])


def m4a(song):
    """ffmpeg writes the `moov` box last, so tags can be added to it without moving the sound."""
    box = lambda kind, body: struct.pack(">I", 8 + len(body)) + kind + body
    tags = box(b"ilst", repeated(box(b"\xa9nam", box(b"data", struct.pack(">II", 1, 0) + b"a"))))
    movie = song.rindex(b"moov") - 4
    return song[:movie] + box(b"moov", song[movie + 8:] + box(b"udta", box(b"meta", bytes(4) + tags)))


def mp3(song):
    """Two ID3v2.3 tags, of which the first is empty."""
    tag = lambda body: b"ID3\x03\0\0" + bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0)) + body
    return tag(b"") + tag(repeated(b"TIT2\0\0\0\x02\0\0\0a")) + song
