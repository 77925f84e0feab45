"""Files by their SHA-256. Each is kept in pieces, so that one that grows shares all but its end."""

import hashlib
import json
import sqlite3
import zlib
from contextlib import suppress

_PIECE_BYTES = 1 << 15


def put(connection: sqlite3.Connection, content: bytes) -> str:
    """Returns its digest."""
    digest = hashlib.sha256(content).hexdigest()
    starts = range(0, len(content), _PIECE_BYTES)
    pieces = [_put_piece(connection, content[start : start + _PIECE_BYTES]) for start in starts]
    row = (digest, len(content), json.dumps(pieces))
    connection.execute("INSERT OR REPLACE INTO contents VALUES (?, ?, ?)", row)
    return digest


def _put_piece(connection: sqlite3.Connection, piece: bytes) -> int | None:
    digest = hashlib.sha256(piece).digest()
    found = connection.execute("SELECT number, data FROM pieces WHERE digest = ?", (digest,)).fetchone()
    number, data = found or (None, b"")
    # A new run must not rest on a piece that has been damaged.
    with suppress(zlib.error):
        if found and _unpacked(data) == piece:
            return int(found[0])
    insert = "INSERT OR REPLACE INTO pieces VALUES (?, ?, ?)"
    return connection.execute(insert, (number, digest, zlib.compress(piece))).lastrowid


def _unpacked(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _PIECE_BYTES)


def get(connection: sqlite3.Connection, digest: str) -> bytes:
    """Raises ValueError if it is not as it was stored."""
    pieces = []
    found = connection.execute("SELECT pieces FROM contents WHERE digest = ?", (digest,)).fetchall()
    for (numbers,) in found:
        for number in json.loads(numbers):
            for (data,) in connection.execute("SELECT data FROM pieces WHERE number = ?", (number,)):
                pieces.append(_unpacked(data))
    content = b"".join(pieces)
    if hashlib.sha256(content).hexdigest() != digest:
        raise ValueError("a stored file does not match its checksum")
    return content


def size(connection: sqlite3.Connection, digest: str) -> int:
    return int(connection.execute("SELECT size FROM contents WHERE digest = ?", (digest,)).fetchone()[0])
