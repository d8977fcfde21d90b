"""A conformance file, and what a decoder must make of it."""

from collections.abc import Iterator
from dataclasses import dataclass

from .write.container import Chunk, Stream, file_of

# The first word of a file's name gives its answer.
ANSWERS = {"good": "good", "bad": "damaged", "unsupported": "unsupported",
           "truncated": "truncated", "not-rax": "not-rax"}

Content = Stream | Chunk | bytes | bytearray


@dataclass(frozen=True)
class Case:
    kind: str
    topic: str  # The rule of SPEC.md that the file breaks, or any name for a good file.
    why: str
    data: bytes
    text: bytes = b""


Cases = Iterator[Case]


def good(topic: str, why: str, content: Stream | Chunk) -> Case:
    file = file_of(content) if isinstance(content, Chunk) else content
    return Case("good", topic, why, bytes(file.data), bytes(file.text))


def bad(rule: str, why: str, content: Content, kind: str = "bad") -> Case:
    file = file_of(content) if isinstance(content, Chunk) else content
    return Case(kind, rule, why, bytes(file.data if isinstance(file, Stream) else file))


def unsupported(rule: str, why: str, content: Content) -> Case:
    return bad(rule, why, content, "unsupported")


def truncated(why: str, content: Content) -> Case:
    return bad("file.end", why, content, "truncated")
