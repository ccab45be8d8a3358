"""Passwords in database URLs, which must reach no archive, ledger, report, server or message."""

import re
from collections.abc import Mapping
from typing import Any

# A port is no password. One that holds an @ ends at the last before the host.
_BEFORE_THE_HOST = re.compile(r"""(://[^\s:/@]*:)(?!\d+(?:["'\s]|$))[^\n]*?@(?=[^@\s"'?]*(?:[\s"'?]|$))""")
_AS_AN_OPTION = re.compile(r"""((?:password|passwd|pwd|secret|token)(?:=|%3D))[^&;"'\s]+""", re.IGNORECASE)


def without_passwords(value: Any) -> Any:
    """A text, or a dict of texts, with *** for each."""
    if isinstance(value, Mapping):
        return {key: without_passwords(part) for key, part in value.items()}
    return _AS_AN_OPTION.sub(r"\1***", _BEFORE_THE_HOST.sub(r"\1***@", value)) if isinstance(value, str) else value
