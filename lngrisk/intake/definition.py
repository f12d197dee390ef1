"""Reads a study.toml into a definition."""

import re
from collections.abc import Mapping

import polars as pl

from lngrisk.engine.study import Definition
from lngrisk.intake import part_sources
from lngrisk.intake.document import Document, parse_toml, setting_value
from lngrisk.intake.folders import StudyFiles
from lngrisk.intake.roughness import takes_land_roughness, with_land_roughness
from lngrisk.intake.row_choice import RowChoice
from lngrisk.intake.uncertain_inputs import read_uncertainty
from lngrisk.intake.what_ifs import WhatIfs
from schemas.settings import LAND_ROUGHNESS, ROUGHNESS

MAX_NAME = 200
_LISTS = ("variants", "options", "uncertainty.inputs")


def study_name(study: StudyFiles) -> str | None:
    """None if it has no name that can be read."""
    try:
        return str(setting_value("name", parse_toml(study)[1].get("name", "")))
    except ValueError:
        return None


def read_definition(document: Document, tables: Mapping[str, pl.DataFrame], sourced: pl.DataFrame | None) -> Definition:
    """Problems go to the document, and a default stands in for each bad value so that checking can go on.

    `sourced` has the study's parts that name a source, if any do.
    """
    values = dict(document.values)
    lists: list[object] = [values.pop(key, []) for key in _LISTS]
    for key in _LISTS:
        if stray := [name for name in values if name.startswith(f"{key}.")]:
            document.refuse(key, "It must be a list of tables.", f"Start each with [[{key}]], in double brackets.")
            values = {name: value for name, value in values.items() if name not in stray}
    given = document.given(values)
    name = given.get("name", "")
    if len(name) > MAX_NAME:
        document.refuse("name", f"It has {len(name):,} characters, and the limit is {MAX_NAME}.", "Shorten it.")
    elif not name.isprintable():
        document.refuse("name", "It has a control character or an invisible one.", "Type it again in plain letters.")
    elif re.search(r"^[/\\]|(^|[/\\])\.\.?([/\\]|$)", name):
        document.refuse("name", "It is a path.", "Use a plain name.")
    settings, defaults = document.resolved(given), document.defaults(given)
    slots = {} if sourced is None else part_sources.of_inventory(document, sourced)
    choice = RowChoice(document.owner, tables, document.library, slots)
    on_land = takes_land_roughness(settings, given, choice)
    settings = with_land_roughness(settings) if on_land else settings
    what_ifs = WhatIfs(document, given, settings, choice, on_land)
    variants = what_ifs.distinct([*what_ifs.variants(lists[0]), *what_ifs.options(lists[1])])
    what_ifs.too_many("variants", len(variants))
    uncertain, full_draws = read_uncertainty(what_ifs, lists[2])
    chosen = {key for key, value in given.items() if value != defaults[key] and not key.startswith("sources.")}
    # Where the default is the roughness of land, even that of water is a choice. So is a study's own figure for land.
    if (ROUGHNESS in given and takes_land_roughness(settings, {}, choice)) or (on_land and LAND_ROUGHNESS in chosen):
        chosen.add(ROUGHNESS)
    if variants or full_draws:
        slots = slots | part_sources.of_variants(document, variants + full_draws)
    return Definition(settings | slots, sorted(chosen), variants + full_draws, uncertain, on_land)
