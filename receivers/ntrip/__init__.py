"""The client's side of NTRIP 1 and 2, without I/O."""

from receivers.ntrip._chunks import Dechunker, chunk
from receivers.ntrip._errors import NtripError, Refused
from receivers.ntrip._reply import ReplyParser
from receivers.ntrip._request import download_request, upload_request

__all__ = [
    "Dechunker",
    "NtripError",
    "Refused",
    "ReplyParser",
    "chunk",
    "download_request",
    "upload_request",
]
