"""Tars made block by block, with whatever fields a test wants."""

BLOCK = 512
END = bytes(2 * BLOCK)
USTAR, GNU, V7 = b"ustar\x0000", b"ustar  \0", bytes(8)
SPARSE_FORMS = ("gnu", "star", "old star", "0.0", "0.1", "1.0")


def padded(data):
    return data + bytes(-len(data) % BLOCK)


def octal(number):
    return b"%011o\0" % number


def header(name, size=0, kind=b"0", magic=USTAR, link=b"", fields=None, signed=False):
    """`fields` maps offsets in the block to the bytes to put there."""
    block = bytearray(BLOCK)
    usual = {0: name[:100], 100: b"0000755", 124: octal(size), 136: octal(10 ** 9), 148: b" " * 8,
             156: kind, 157: link[:100], 257: magic}
    for at, value in (*usual.items(), *(fields or {}).items()):
        block[at:at + len(value)] = value
    block[148:155] = b"%06o\0" % sum(byte - 256 * (signed and byte > 127) for byte in block)
    return bytes(block)


def member(name, content=b"", **options):
    return header(name, len(content), **options) + padded(content)


def record(key, value):
    rest = b" %s=%s\n" % (key.encode(), value if isinstance(value, bytes) else b"%d" % value)
    size = len(rest) + len(str(len(rest)))
    return b"%d%s" % (len(rest) + len(str(size)), rest)


def pax(*pairs, kind=b"x"):
    return member(b"pax", b"".join(record(*pair) for pair in pairs), kind=kind)


def long_name(name, kind=b"L"):
    return member(b"././@LongLink", name + b"\0", kind=kind, magic=GNU)


def map_fields(regions):
    return b"".join(octal(offset) + octal(size) for offset, size in regions)


def map_blocks(regions):
    return b"".join(padded(map_fields(regions[at:at + 21]) + b"\1" * (at + 21 < len(regions)))
                    for at in range(0, len(regions), 21))


def sparse(form, name, size, regions, stored):
    """A file of `size` bytes, of which `stored` fill the regions: pairs of an offset and a size."""
    more = bytes([len(regions) > 4])
    if form == "gnu":
        fields = {386: map_fields(regions[:4]), 482: more, 483: octal(size)}
        return (header(name, len(stored), b"S", GNU, fields=fields) + map_blocks(regions[4:])
                + padded(stored))
    if "star" in form:
        fields = {452: octal(size), 476: b"00000000001 " * 2}
        if form == "old star":
            fields |= {355: more, 356: map_fields(regions[:4])}
            regions = regions[4:]
        return member(name, map_blocks(regions) + stored, kind=b"S", fields=fields)
    numbers = [b"%d" % number for region in regions for number in region]
    if form == "1.0":
        return (pax(("GNU.sparse.major", 1), ("GNU.sparse.minor", 0), ("GNU.sparse.name", name),
                    ("GNU.sparse.realsize", size))
                + member(b"stand-in", padded(b"\n".join([b"%d" % len(regions), *numbers, b""]))
                         + stored))
    listed = ([("GNU.sparse.map", b",".join(numbers))] if form == "0.1" else
              zip(["GNU.sparse.offset", "GNU.sparse.numbytes"] * len(regions), numbers))
    return (pax(("GNU.sparse.size", size), ("GNU.sparse.numblocks", len(regions)), *listed)
            + member(name, stored))
