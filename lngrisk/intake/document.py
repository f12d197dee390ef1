"""A study.toml while it is being read: its values, the problems found so far, and the sources that it asks for."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from lngrisk.engine.study import Settings, SourceTable
from lngrisk.intake.about import SourceRequest
from lngrisk.intake.folders import STUDY_FILE, StudyFiles, folded
from lngrisk.intake.library import Library
from lngrisk.intake.migrations import with_missing_settings
from lngrisk.intake.reader import decode_with_notes, parse_value
from schemas.problems import InputError, Problem, refusal, suggest
from schemas.settings import SETTINGS
from schemas.table import Column

MAX_TOML_BYTES = 2_000_000
_PRESETS: dict[tuple[str, str], Settings] = {}  # by the preset table's digest and the preset's name


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        name = prefix + ".".join(map(folded, key.split(".")))
        if isinstance(value, dict):
            yield from flattened(value, f"{name}.")
        else:
            yield name, value


def _prefixes(name: str) -> Iterator[str]:
    return accumulate(name.split("."), "{}.{}".format)


def parse_toml(study: StudyFiles) -> tuple[str, dict[str, Any], tuple[Problem, ...]]:
    """The text, its values by dotted name, and notes. Raises InputError."""
    place, data = study.place(STUDY_FILE), study.files[STUDY_FILE]
    if len(data) > MAX_TOML_BYTES:
        raise refusal(place, f"It passes the limit of {MAX_TOML_BYTES:,} bytes.", "Check that it is the right file.")
    text, notes = decode_with_notes(data, place)
    try:
        pairs = list(flattened(tomllib.loads(text.replace("\xa0", " "))))
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        remedy = 'Write name = "text" with straight quotes, and numbers with a decimal point.'
        if notes:  # in the wrong code page, half of a letter can be a backslash
            remedy = f"{notes[0].cause} Save it as UTF-8. {remedy}"
        raise InputError(
            [Problem(place, f"It is not valid TOML: {error}.", remedy, int(line[1]) if line else None)]
        ) from None
    values = dict(pairs)
    if len(values) < len(pairs):
        names = sorted(name for name, _ in pairs)
        twice = next(a for a, b in pairwise(names) if a == b)
        raise refusal(place, f"{twice} is given twice.", "Keep one.")
    return text, values, notes


def setting_value(name: str, value: Any) -> Any:
    """Raises ValueError(cause, remedy)."""
    if name not in SETTINGS:
        same_end = [known for known in SETTINGS if known.rpartition(".")[2] == name.rpartition(".")[2]]
        remedy = f'Did you mean "{same_end[0]}"?' if len(same_end) == 1 else suggest(name, SETTINGS)
        raise ValueError("There is no such setting.", remedy)
    if name == "selective.sections" and isinstance(value, list):
        return "\n".join(sorted(str(parse_value(item, SETTINGS[name])) for item in value)) or None
    if value == "" and not SETTINGS[name].required:
        return None
    if isinstance(value, str) and folded(value) in (words := dict(SETTINGS[name].words)):
        return words[folded(value)]
    return parse_value(value, SETTINGS[name])


def preset_settings(rows: Sequence[tuple[str, str, str]], preset: str) -> Settings:
    """Every setting's default, from rows of preset, setting and value. Raises ValueError(cause, remedy)."""
    if preset not in (names := {row[0] for row in rows}):
        raise ValueError(f'There is no preset "{preset}".', suggest(preset, names))
    stated = [(setting, value) for name in ("default", preset) for owner, setting, value in rows if owner == name]
    return with_missing_settings({setting: setting_value(setting, value) for setting, value in stated})


def source_preset(table: SourceTable, preset: str) -> Settings:
    """`preset_settings` of a source's table, worked out once for a whole fleet."""
    if (table.digest, preset) not in _PRESETS:
        _PRESETS[table.digest, preset] = preset_settings(table.rows.select("preset", "setting", "value").rows(), preset)
    return _PRESETS[table.digest, preset]


class Document:
    def __init__(self, study: StudyFiles, owner: str, library: Library) -> None:
        self.place, self.owner, self.library = study.place(STUDY_FILE), owner, library
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []
        self.requests: set[SourceRequest] = set()
        self.by_default: set[str] = set()  # the kinds for which it relies on the default source
        self.unsound = False  # the sources are not known, so names cannot be checked against them
        self.text, self.values = "", {"name": owner}
        try:
            self.text, self.values, notes = parse_toml(study)
            self.notes += [replace(note, owner=owner) for note in notes]
        except InputError as error:
            self.problems += [replace(problem, owner=owner) for problem in error.problems]
            self.unsound = True

    @cached_property
    def _lines(self) -> dict[str, list[tuple[int, str]]]:
        """The lines that assign each dotted name, with their numbers. tomllib keeps no positions."""
        found, table = defaultdict(list), ""
        for row, line in enumerate(self.text.split("\n"), 1):
            if header := re.match(r"\s*\[+([^]=,]+)]", line):
                table = f"{header[1]}."
            elif key := re.match(r"([^#=]+)=", line):
                name = re.sub("[\"']", "", table + key[1])
                found[".".join(map(folded, name.split(".")))].append((row, line))
        return found

    def refuse(self, key: str, cause: str, remedy: str) -> None:
        last = re.escape(key.rpartition(".")[2]).replace("_", "[ _-]")
        lines = [line for name in _prefixes(key) for line in self._lines.get(name, ())]
        rows = [row for row, line in lines if re.search(rf"""(?i)\b{last}["']?\s*=""", line)]
        row = rows[0] if len(rows) == 1 else None
        self.problems.append(Problem(self.place, f"{key}: {cause}", remedy, row, owner=self.owner))

    def value(self, key: str, value: Any, column: Column) -> Any:
        """The value as the column has it, or None once the problem is noted."""
        try:
            return parse_value(value, column)
        except ValueError as error:
            self.refuse(key, *error.args)
            return None

    def entries(self, key: str, value: Any, known: tuple[str, ...]) -> list[dict[str, Any]]:
        """An array of tables, with only the known keys."""
        if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
            self.refuse(key, "It must be a list of tables.", f"Start each with [[{key}]].")
            return []
        entries = [{folded(name): item for name, item in entry.items()} for entry in value]
        for name in sorted({name for entry in entries for name in entry} - set(known)):
            self.refuse(f"{key}.{name}", "There is no such key.", suggest(name, known))
        return entries

    def mapping(self, key: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            self.refuse(key, "It must be a table.", "Write it as { name = value }.")
            return {}
        return dict(flattened(value))

    def given(self, values: Mapping[str, Any], context: str = "") -> Settings:
        """The valid ones among some settings."""
        settings = {}
        for name, value in values.items():
            try:
                settings[name] = setting_value(name, value)
            except ValueError as error:
                self.unsound |= name.startswith("source")
                self.refuse(context + name, *error.args)
        return settings

    def _source(self, kind: str, request: str | None) -> str:
        if not request:
            self.by_default.add(kind)
            request = self.library.defaults[kind]
        try:
            label = self.library.resolve(kind, request)
        except ValueError as error:
            self.refuse(f"sources.{kind}", *error.args)
            self.unsound = True
            return self._source(kind, None)
        self.requests.add(SourceRequest(kind, request, label))
        return label

    def defaults(self, given: Settings) -> Settings:
        label = self._source("preset", given.get("sources.preset"))
        try:
            return source_preset(self.library.table("preset", label), given.get("preset", "default"))
        except ValueError as error:
            self.refuse("preset", *error.args)
            return source_preset(self.library.table("preset", self.library.default_label("preset")), "default")

    def resolved(self, given: Settings) -> Settings:
        """Every setting, with each source as NAME@VERSION."""
        settings = self.defaults(given) | given
        settings |= {
            f"sources.{kind}": self._source(kind, settings[f"sources.{kind}"]) for kind in self.library.defaults
        }
        for name, value in settings.items():
            if value is None and SETTINGS[name].required:
                if name not in self.values:
                    self.refuse(name, "It is missing.", f'Add {name} = "..." to {STUDY_FILE}.')
                settings[name] = self.owner if name == "name" else None
                self.unsound |= name != "name"
        return settings
