"""Runs `init` and answers its choices as a user does, by removing a #."""

import re
import tomllib

from lifeclose.intake.proposal import propose_config


class Proposed:
    def __init__(self, folder, *paths, sheets=()):
        self.folder = folder
        self.draft = propose_config(folder, [folder / path for path in paths] or [folder], sheets)
        self.text = self.draft.text()

    @property
    def config(self):
        return tomllib.loads(self.text)

    def options(self, name):
        """The settings of each answer, the likeliest first."""
        (choice,) = (choice for choice in self.draft.choices if choice.name == name)
        return [dict(option.settings) for option in choice.options]

    def answer(self, *lines):
        """Each is the start of a line behind a #, or that and the values for its question marks."""
        for line in lines:
            start, *values = [line] if isinstance(line, str) else line
            found = re.search(rf"(?m)^# ({re.escape(start)}.*)$", self.text)
            assert found, start
            answered = found[1]
            for value in values:
                answered = answered.replace('"?"', value, 1)
            self.text = self.text.replace(found[0], answered, 1)
        return self

    def write(self):
        (self.folder / "close.toml").write_text(self.text, encoding="utf-8")
        return self.folder / "close.toml"
