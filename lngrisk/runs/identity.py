"""A run's id: a SHA-256 over its tables, its settings, the sources that it uses, and the engine."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from lngrisk.engine.code import engine_id
from lngrisk.engine.study import Definition, Settings, kind_of
from lngrisk.intake.about import SourceRequest
from lngrisk.intake.canonical import digests
from lngrisk.intake.load import Loaded
from lngrisk.store.files import sha256
from lngrisk.store.manifest import SourceUsed
from schemas.inputs import INPUTS


def _digest(content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode())


def _meaning(definition: Definition, used: Collection[tuple[str, str]]) -> str:
    """A digest of what study.toml says, with no source that is not used."""

    def relevant(settings: Settings) -> Settings:
        return {
            k: v
            for k, v in settings.items()
            if not k.startswith("sources.") or (kind_of(k.removeprefix("sources.")), v) in used
        }

    said = definition.to_json()
    variants = [variant | {"settings": relevant(variant["settings"])} for variant in said["variants"]]
    whole = {name: said[name] for name in ("uncertain", "takes_land_roughness")}
    return _digest({"settings": relevant(definition.settings), "variants": variants, **whole})


@dataclass(frozen=True)
class RunIdentity:
    """What goes into a run's id, and how the study came to its sources: by the names it `follows`, or by `defaults`."""

    definition: Definition
    engine: str
    meaning: str
    tables: dict[str, str]
    sources: list[SourceUsed]
    follows: list[SourceRequest]
    defaults: dict[str, str]

    @cached_property
    def run_id(self) -> str:
        return _digest([self.engine, self.meaning, self.tables, self.sources])

    @cached_property
    def study_version(self) -> str:
        """A digest of the study's own content, whatever its sources."""
        return _digest([_meaning(self.definition, ()), self.tables])


def identify(loaded: Loaded) -> dict[str, RunIdentity]:
    """For each study that passed."""
    tables = {name: digests(frame, INPUTS[name]) for name, frame in loaded.inputs.tables.items() if frame.height}
    identities = {}
    for definition in loaded.inputs.definitions:
        study = definition.name
        used, document = loaded.used[study], loaded.documents[study]
        follows = sorted(one for one in document.requests if (one.kind, one.label) in used)
        defaults = document.library.defaults
        identities[study] = RunIdentity(
            definition,
            engine_id(),
            _meaning(definition, used),
            {name: found[study] for name, found in tables.items() if study in found},
            [SourceUsed(*key, loaded.inputs.sources[key].digest) for key in sorted(used)],
            follows,
            {kind: name for kind, name, _ in follows if kind in document.by_default and name == defaults[kind]},
        )
    return identities
