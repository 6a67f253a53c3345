"""Small files that expand beyond what a package may hold, each with the limit that it passes."""

import io
import struct
import zipfile
from pathlib import Path

RELEASED = Path(__file__).parents[2] / "released" / "0004"
INVITATION, SITE_PACKAGE = "evp-lab invitation", "evp-lab site package"


def document(kind, payload):
    return b'{"kind":"%s","x":%s}' % (kind.encode(), payload)


def nested(kind):
    """A long list at the bottom of many levels: a copy of the path for each item takes 640 MB."""
    return document(kind, b"[" * 900 + b"0," * 100_000 + b"0" + b"]" * 900)


def many_values(kind):
    return document(kind, b"[" + b"0," * 45_000_000 + b"0]")


def many_objects(kind):
    return document(kind, b"[" + b"{}," * 30_000_000 + b"{}]")


JSON_CASES = {
    "nested": (nested, "nested deeper than the limit of 32 levels"),
    "many values": (many_values, "limit of 8,000,000 values"),
    "many objects": (many_objects, "limit of 2,000,000 lists and objects"),
}


def zipped(chunks, compression=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", compression, compresslevel=1) as archive,
        archive.open("invitation.json", "w") as member,
    ):
        for chunk in chunks:
            member.write(chunk)
    return file.getvalue()


def expanding():
    return zipped([b" " * 10**6] * 150)


def understated():
    """Its directory says that 150 MB expand to 100 bytes."""
    content = bytearray(expanding())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 100)
    return bytes(content)


def long_directory():
    """Its directory lists its one file 300,000 times."""
    content = zipped([b"{}"])
    start, end = content.rindex(b"PK\x01\x02"), content.rindex(b"PK\x05\x06")
    directory, ending = content[start:end] * 300_000, bytearray(content[end:])
    struct.pack_into("<I", ending, 12, len(directory))
    return content[:start] + directory + ending


def _zipped_case(make):
    return lambda: zipped([make(INVITATION)])


ZIP_CASES = {name: (_zipped_case(make), limit) for name, (make, limit) in JSON_CASES.items()} | {
    "expanding": (expanding, "larger than the limit of 100 MB"),
    "understated": (understated, "it is damaged"),
    "bzip2": (lambda: zipped([b" " * 10**6], zipfile.ZIP_BZIP2), "other than Deflate"),
    "long directory": (long_directory, "list of files is larger than the limit of 16 MB"),
}
