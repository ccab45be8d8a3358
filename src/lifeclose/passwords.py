"""Passwords, which must reach no archive, ledger, report, server or message.

A database's URL is taken apart, and only the parts that are known to be harmless are shown.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

HIDDEN = "***"
_HARMLESS_OPTIONS = {"application_name", "autocommit", "charset", "connect_timeout", "driver", "encrypt", "host"}
_HARMLESS_OPTIONS |= {"immutable", "mode", "port", "service_name", "sslmode", "trusted_connection", "uri", "user"}
_FILE_DATABASES = ("sqlite", "duckdb")
_SECRET_NAME = r"(?:pass(?:word|wort|wd|phrase)?|pwd|secret|token)"
# In text that cannot be taken apart, nobody knows where a password ends. So the rest of the line is hidden.
_START_OF_A_SECRET = re.compile(
    rf"""(://[^\s:/]*:(?=.*@)|{_SECRET_NAME}["']?\s*(?:=|%3D)\s*|\b(?:password|pwd)\s*:\s*).+""", re.IGNORECASE
)
# In valid TOML, every # and every quotation mark belongs to one of these.
_TOML_COMMENT_OR_STRING = re.compile(
    r'''#[^\r\n]*|"""(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\'''', re.DOTALL
)


def public_url(database: str) -> str:
    """The setting `database` as it may be kept and shown. One that holds nothing to hide is returned as it is."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    if re.fullmatch(r"env:\w*", database):
        return database
    try:
        url = make_url(database)
    except (ArgumentError, ValueError):
        return HIDDEN
    place = f"{url.host or ''} {url.database or ''}"
    is_file = url.get_backend_name() in _FILE_DATABASES and not (url.host or url.username)
    ats_expected = (url.username or "").count("@") + 1 if url.username is not None else 0
    # An @ in a password, or options that are joined by semicolons, put a secret into another part.
    if not is_file and (database.count("@") > ats_expected or re.search("[;=]", place)):
        return f"{url.drivername}://{HIDDEN}"
    address, _, options = database.partition("?") if url.password is None else _after_password(database)
    shown = []
    for option in options.split("&") if options else ():
        name = option.partition("=")[0]
        if name.lower() not in _HARMLESS_OPTIONS or ";" in option or "%3b" in option.lower():
            shown.append(f"{name}={HIDDEN}" if "=" in option else HIDDEN)  # What follows may be the value's rest.
            break
        shown.append(option)
    return address + (f"?{'&'.join(shown)}" if shown else "")


def _after_password(database: str) -> tuple[str, str, str]:
    """The address with its password hidden, "?" and the options, of a URL whose last @ ends the password."""
    credentials, _, rest = database.rpartition("@")
    scheme, _, user = credentials.partition("://")
    return f"{scheme}://{user.partition(':')[0]}:{HIDDEN}@{rest}".partition("?")


def secrets_of(database: str) -> list[str]:
    """What `public_url` hides, as a driver's message might repeat it. The longest comes first."""
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(database)
    except (ArgumentError, ValueError):
        return []
    hidden = [(name, value) for name, values in url.normalized_query.items() for value in values]
    found = [url.password or "", *(value for name, value in hidden if re.search(f"{_SECRET_NAME}|odbc", name, re.I))]
    for value in list(found):
        parts = re.findall(rf"""{_SECRET_NAME}\s*=\s*(?:\{{(.*?)\}}(?!\}})|"(.*?)"|'(.*?)'|([^;]*))""", value, re.I)
        found += ["".join(forms) for forms in parts]
    return sorted(filter(None, set(found)), key=len, reverse=True)


def without_passwords(value: Any) -> Any:
    """For a message: a text, or settings that may not be valid, less all that could be a password."""
    if isinstance(value, Mapping):
        return {key: _setting_without_passwords(str(key), part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [without_passwords(part) for part in value]
    if isinstance(value, str):
        return _START_OF_A_SECRET.sub(rf"\1{HIDDEN}", value)
    return value


def _setting_without_passwords(key: str, value: Any) -> Any:
    if re.search(f"{_SECRET_NAME}$", key, re.IGNORECASE):
        return HIDDEN
    return public_url(value) if key == "database" and isinstance(value, str) else without_passwords(value)


def public_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A valid config as it may be archived."""
    public = dict(_public_texts(settings))

    def replaced(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: replaced(part) for key, part in value.items()}
        if isinstance(value, list):
            return [replaced(part) for part in value]
        return public.get(value, value) if isinstance(value, str) else value

    return replaced(settings)


def public_toml(text: str) -> str:
    """The same for a valid config's text, and for its comments. Everything else stays as it is written."""
    public = dict(_public_texts(tomllib.loads(text)))
    secrets = [secret for url in public for secret in secrets_of(url)]

    def replaced(found: re.Match[str]) -> str:
        if found[0].startswith("#"):
            comment = found[0]
            for secret in secrets:
                comment = comment.replace(secret, HIDDEN)
            return "#" + without_passwords(comment[1:])
        value = tomllib.loads(f"value = {found[0]}")["value"]
        return _toml_string(public[value]) if value in public else found[0]

    return _TOML_COMMENT_OR_STRING.sub(replaced, text)


def _public_texts(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each text of a config that holds a secret, with what stands for it. A URL may be under the wrong key."""
    if isinstance(value, Mapping):
        for name, part in value.items():
            if name.lower() in ("password", "passwd", "pwd") and isinstance(part, str):
                yield part, HIDDEN  # Below a heading such as [portfolio.columns], any key is valid.
            else:
                # A section that names a database also names its query. Elsewhere the word is the user's own.
                yield from _public_texts(part, name if "query" in value else "")
    elif isinstance(value, list):
        for part in value:
            yield from _public_texts(part)
    elif isinstance(value, str) and (key == "database" or "://" in value):
        public = public_url(value) if key == "database" else without_passwords(value)
        if public != value:
            yield value, public


def _toml_string(text: str) -> str:
    return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda sign: f"\\u{ord(sign[0]):04x}", text) + '"'
