"""Messages as bytes: JSON, which is compressed with zlib when it is a long batch."""

import zlib
from collections.abc import Iterable
from typing import TypeVar

from pydantic import ValidationError

from claywatch_node.wire._messages import VERSION, Batch, Message

MAX_MESSAGE_BYTES = 2**20
MAX_UNPACKED_BYTES = 8 * 2**20
_WORTH_PACKING_BYTES = 512
_ZLIB_MARK = b"\x78"

M = TypeVar("M", bound=Message)


class MessageError(ValueError):
    """Bytes that are not the message that their topic promises."""


def encode(message: Message) -> bytes:
    body = message.model_dump_json(exclude_defaults=True).encode()
    text = b'{"v":%d%s%s' % (VERSION, b"" if body == b"{}" else b",", body[1:])
    return pack(text) if isinstance(message, Batch) else text


def encode_batch(stream: str, readings: Iterable[bytes]) -> bytes:
    """A `Batch` of readings that are JSON already."""
    return pack(b'{"v":%d,"stream":"%s","readings":[%s]}' % (VERSION, stream.encode(), b",".join(readings)))


def decode(kind: type[M], payload: bytes) -> M:
    try:
        return kind.model_validate_json(unpack(payload))
    except ValidationError as error:
        raise MessageError(explain(error)) from None


def pack(text: bytes) -> bytes:
    if len(text) <= _WORTH_PACKING_BYTES:
        return text
    packer = zlib.compressobj(memLevel=5)  # the default costs a node more memory than it saves the link
    return packer.compress(text) + packer.flush()


def unpack(payload: bytes) -> bytes:
    if len(payload) > MAX_MESSAGE_BYTES:
        raise MessageError(f"the message is {len(payload):,} bytes, over the limit of 1 MiB")
    if not payload.startswith(_ZLIB_MARK):
        return payload
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(payload, MAX_UNPACKED_BYTES + 1)
    except zlib.error:
        raise MessageError("the message is neither JSON nor zlib") from None
    if len(text) > MAX_UNPACKED_BYTES:
        raise MessageError("the message unpacks to over the limit of 8 MiB")
    if not inflater.eof:
        raise MessageError("the compressed message is cut short")
    return text


def explain(error: ValidationError) -> str:
    first = error.errors(include_url=False, include_input=False)[0]
    if first["loc"] == ("v",):
        return f"the message is not of format version {VERSION}; upgrade claywatch on the receiving side"
    place = ".".join(str(part)[:64] for part in first["loc"])
    return f"{place}: {first['msg']}" if place else first["msg"]
