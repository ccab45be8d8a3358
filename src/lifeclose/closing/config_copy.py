"""The config as it is archived. Nothing of it is kept before it is known to be valid, and so where its secrets are."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lifeclose.intake.config import read_config
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.settings import Config
from lifeclose.passwords import public_settings, public_toml

# The name under which a config that was given as a dict is archived.
CONFIG_DICT = "config dict"


class ConfigCopy(NamedTuple):
    """`content` has no password. `stated` has them all, and is only for connecting."""

    name: str
    ending: str
    content: bytes
    stated: Config


def copy_of_config(config: Path | Mapping[str, Any]) -> ConfigCopy:
    """A file without a secret is copied byte for byte."""
    if isinstance(config, Mapping):
        settings = json.loads(json.dumps(dict(config), default=str))
        stated = read_config(settings, CONFIG_DICT)
        return ConfigCopy(CONFIG_DICT, ".json", json.dumps(public_settings(settings), indent=2).encode(), stated)
    while True:
        content = config.read_bytes()
        stated, text = read_config(config), TextFile(config, config.name).whole()
        if config.read_bytes() == content:  # Otherwise someone has saved it meanwhile.
            public = public_toml(text)
            return ConfigCopy(config.name, config.suffix, content if public == text else public.encode(), stated)
