"""Blocks in the user's own Prefect database, read without a server, since starting one would migrate it."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from cryptography.fernet import Fernet
from prefect.settings import get_current_settings


def names_of_saved_blocks() -> list[str]:
    """As "type/name"."""
    query = "SELECT slug || '/' || d.name FROM block_document d JOIN block_type t ON t.id = block_type_id"
    return [name for (name,) in _rows(f"{query} WHERE NOT is_anonymous")]


def saved_block(slug: str) -> dict[str, Any]:
    """A block's fields, with those of the blocks within it."""
    query = (
        "SELECT d.id FROM block_document d JOIN block_type t ON t.id = block_type_id WHERE slug || '/' || d.name = ?"
    )
    key = os.environ.get("PREFECT_SERVER_ENCRYPTION_KEY") or os.environ.get("ORION_ENCRYPTION_KEY")
    key = key or json.loads(_rows("SELECT value FROM configuration WHERE key = 'ENCRYPTION_KEY'")[0][0])["fernet_key"]
    return _fields(_rows(query, slug)[0][0], Fernet(key))


def _fields(document: str, cipher: Fernet) -> dict[str, Any]:
    data = json.loads(_rows("SELECT data FROM block_document WHERE id = ?", document)[0][0])
    inner = "SELECT name, reference_block_document_id FROM block_document_reference WHERE parent_block_document_id = ?"
    return json.loads(cipher.decrypt(data)) | {name: _fields(other, cipher) for name, other in _rows(inner, document)}


def _rows(query: str, *parameters: str) -> list[Any]:
    url = get_current_settings().server.database.connection_url
    kind, _, path = (url.get_secret_value() if url else "").partition(":///")
    if not kind.startswith("sqlite") or not Path(path).is_file():
        return []
    try:
        with closing(sqlite3.connect(f"{Path(path).absolute().as_uri()}?mode=ro", uri=True)) as database:
            return database.execute(query, parameters).fetchall()
    except sqlite3.DatabaseError:  # It is not laid out as we know it.
        return []
