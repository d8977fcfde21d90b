"""Section 10: the entries of a member table."""

from collections.abc import Sequence

from .fields import varint

FILE, HARD_LINK, SYMBOLIC_LINK, DIRECTORY = 0, 1, 2, 5


def entry(suffix: bytes, member_type: int = FILE, *, shared: int = 0, mode: int | None = None,
          time_step: int | None = None, gap: int | None = None, link: bytes = b"", size: int = 0,
          extents: Sequence[tuple[int, int]] | None = None) -> bytes:
    optional = (mode, time_step, gap, extents)
    flags = member_type + sum(8 << i for i, field in enumerate(optional) if field is not None)
    data = bytes([flags]) + varint(shared, len(suffix)) + suffix
    data += varint(*(field for field in (mode, time_step, gap) if field is not None))
    if member_type in (HARD_LINK, SYMBOLIC_LINK):
        data += varint(len(link)) + link
    if member_type == FILE:
        data += varint(size)
    if extents is not None:
        data += varint(len(extents)) + b"".join(varint(*extent) for extent in extents)
    return data
