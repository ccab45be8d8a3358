"""A config in the making, and its text."""

import datetime as dt
import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

Place = tuple[str, ...]
_WIDTH = 116
# What stands in a line of a choice where the user has to fill in a value. No setting takes it.
UNKNOWN = "?"


class Option(NamedTuple):
    """One answer to a choice: the settings that give it in the section at `place`, and what speaks for it."""

    place: Place
    settings: Mapping[str | Place, Any]
    remark: str = ""


@dataclass
class Choice:
    """It is settled once the config has any of the `keys`, or with `needs_all` each of them."""

    name: str
    question: str
    options: Sequence[Option]
    keys: list[Place]
    evidence: Sequence[str] = ()

    @property
    def needs_all(self) -> bool:
        return len(self.options) == 1 and len(self.keys) == len(self.options[0].settings) > 1


@dataclass
class Draft:
    """`roles` say what each table is taken for, and `guesses` and `unread` go by the table's label."""

    valuation_date: dt.date
    cautions: list[str] = field(default_factory=list)
    roles: list[tuple[str, str]] = field(default_factory=list)
    guesses: dict[str, dict[str, str]] = field(default_factory=dict)
    unread: dict[str, list[str]] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    sections: dict[Place, list[str]] = field(default_factory=dict)

    def open(self, place: Place) -> list[str]:
        """The lines of a section. Sections are written in the order in which they are opened."""
        return self.sections.setdefault(place, [])

    def set(self, place: Place, key: str | Place, value: Any, remark: str = "") -> None:
        self.open(place).append(_line(key, value, remark))

    def comment(self, place: Place, text: str) -> None:
        self.open(place).extend(_comment(text))

    def example(self, place: Place, key: str | Place, value: Any, remark: str = "") -> None:
        self.open(place).append(f"# {_line(key, value, remark)}")

    def ask(
        self,
        topic: str,
        question: str,
        options: Sequence[Option],
        evidence: Sequence[str] = (),
        also_settled_by: Sequence[Place] = (),
    ) -> None:
        """Write a choice where its options belong, each behind a #."""
        first = options[0].place
        owner = first[1:2] if first[0] == "portfolios" else ()
        name = "_".join([*owner, topic])
        keys = [(*option.place, *_steps(key)) for option in options for key in option.settings]
        self.choices.append(Choice(name, question, options, list(dict.fromkeys([*keys, *also_settled_by])), evidence))
        for place in dict.fromkeys(option.place for option in options):
            lines = self.open(place)
            lines += [""] if lines and lines[-1] else []
            lines += _comment(f"CHOICE {name}: {question}" if place == first else f"CHOICE {name}, other answers:")
            lines += [f"#   {_one_line(fact)}" for fact in evidence if place == first]
            for option in (option for option in options if option.place == place):
                for key, value in option.settings.items():
                    self.example(place, key, value, option.remark)
            lines.append("")

    def text(self, template: str | None = None) -> str:
        template = template or files("lifeclose.data").joinpath("close-template.toml").read_text(encoding="utf-8")
        products = [place for place in self.sections if place[0] in ("products", "tables")]
        return Template(template).substitute(
            valuation_date=self.valuation_date,
            cautions="".join(f"{line}\n" for caution in self.cautions for line in _comment(f"Check: {caution}")),
            files=self._sections_text([place for place in self.sections if place not in products]),
            products=self._sections_text(products),
            choices="".join(self._choices_lines()),
        )

    def _sections_text(self, places: list[Place]) -> str:
        texts = ("\n".join([f"[{toml_key(place)}]", *self.sections[place]]).rstrip() for place in places)
        return "".join(f"{text}\n\n" for text in texts)

    def _choices_lines(self) -> Iterator[str]:
        if self.choices:
            yield "\n# Nothing is valued while one of these is open. Answer each above, at the word CHOICE.\n"
            yield "[choices]\n"
        for choice in self.choices:
            entry: dict[str, Any] = {"question": choice.question, "keys": list(map(toml_key, choice.keys))}
            yield _line(choice.name, entry | ({"needs_all": True} if choice.needs_all else {})) + "\n"


def toml_key(key: str | Place) -> str:
    steps = (step if re.fullmatch(r"[A-Za-z][\w-]*", step, re.ASCII) else toml_value(step) for step in _steps(key))
    return ".".join(steps)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml_key(str(key))} = {toml_value(one)}" for key, one in value.items()) + " }"
    # JSON's strings, numbers, truth values and lists are TOML's too.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _steps(key: str | Place) -> Place:
    return (key,) if isinstance(key, str) else key


def _line(key: str | Place, value: Any, remark: str = "") -> str:
    return f"{toml_key(key)} = {toml_value(value)}" + (f"  # {_one_line(remark)}" if remark else "")


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), _WIDTH)]


def _one_line(text: str) -> str:
    """A header or code from the user's file must not end the comment and become a setting."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)
