"""A default stands once, and older presets and runs keep what they meant by a missing setting."""

import json
from dataclasses import fields
from pathlib import Path

import polars as pl
import pytest

import lngrisk
from lngrisk.intake.document import source_preset
from lngrisk.intake.library import Library
from lngrisk.intake.migrations import OLDER_MEANINGS
from lngrisk.physics import effects, vapour
from lngrisk.store.migrations import upgraded_definition
from schemas.settings import SETTINGS
from tests.support import cli, compute

LIBRARY = Library()
NEWEST = LIBRARY.default_label("preset")
STATED = set(LIBRARY.table("preset", NEWEST).rows.filter(preset="default")["setting"])
DECLARED = {name for name, column in SETTINGS.items() if column.default is not None}
PAPERS = ("jeong-2017", "fu-2016", "ippenparambil")
# The last release without presets@4 wrote this file. It has what that release gave for each setting that a preset or
# a stored run left out, so it is never written again.
RELEASED = json.loads((Path(__file__).parent / "released_defaults.json").read_text(encoding="utf-8"))


def settings_of(label: str, preset: str) -> dict[str, object]:
    return source_preset(LIBRARY.table("preset", label), preset)


def test_no_setting_has_a_default_both_in_the_preset_and_in_its_declaration() -> None:
    assert set() == STATED & DECLARED


def test_only_settings_that_steer_the_calculation_are_declared_with_a_default() -> None:
    assert {
        *("preset", "frequency.factor", "cfd.refinement", "grid.cells"),
        *("corrosion.last_year", "corrosion.samples", "corrosion.seed"),
        *("uncertainty.samples", "uncertainty.model_samples", "uncertainty.seed"),
    } == DECLARED


def test_the_newest_preset_leaves_nothing_to_an_older_meaning() -> None:
    needed = {name for name, column in SETTINGS.items() if column.required and not name.startswith("sources.")}
    assert OLDER_MEANINGS.keys() - STATED == set()
    assert needed - STATED - DECLARED == {"name"}


@pytest.mark.parametrize("label", ["presets@1", "presets@2", "presets@3"])
def test_an_older_preset_means_what_it_meant_when_it_was_released(label: str) -> None:
    rows = LIBRARY.table("preset", label).rows
    for preset in rows["preset"].unique():
        missing = RELEASED.keys() - set(rows.filter(pl.col("preset").is_in(["default", preset]))["setting"])
        settings = settings_of(label, preset)
        assert {name: settings[name] for name in missing} == {name: RELEASED[name] for name in missing}
        assert {name for name in STATED if SETTINGS[name].required and settings[name] is None} == set()


def test_a_stored_run_keeps_its_own_settings_and_the_meaning_of_those_that_it_lacks() -> None:
    stored = {"settings": {"harm.model": "probits"}, "chosen": [], "variants": [], "uncertain": []}
    settings = upgraded_definition(stored, LIBRARY).settings
    assert {name: settings[name] for name in RELEASED} == RELEASED | {"harm.model": "probits"}


@pytest.mark.parametrize("preset", PAPERS)
def test_the_preset_of_a_paper_keeps_its_settings(preset: str) -> None:
    """A paper takes whatever it leaves out from `default`. So it needs a row of its own when a default changes."""
    assert settings_of(NEWEST, preset) == settings_of("presets@3", preset)


@pytest.mark.parametrize("label", ["presets@1", NEWEST])
def test_an_imported_preset_may_lack_only_what_has_an_older_meaning(label: str, tmp_path: Path) -> None:
    rows, path = LIBRARY.table("preset", label).rows, tmp_path / "preset.csv"
    arguments = ("sources", "import", path, "--kind", "preset", "--citation", "Made up for a test", "--as")
    rows.write_csv(path)
    cli(*arguments, "own@1")
    rows.filter(pl.col("setting") != "models.tno_strength").write_csv(path)
    assert "lacks 1 settings, such as models.tno_strength" in cli(*arguments, "own@2", expect=2).err


@pytest.mark.parametrize("preset", ["default", *PAPERS])
def test_python_callers_get_the_models_of_a_study(study, preset: str) -> None:
    settings = compute(study(preset=preset)).batch.cases.row(0, named=True)
    vapour_models, effect_models, tables = lngrisk.default_models(preset)
    for models in (vapour_models, effect_models):
        assert vars(models) == {field.name: settings[f"models.{field.name}"] for field in fields(models)}
    assert tables.keys() == {*vapour.KINDS, *effects.KINDS}


def test_an_unknown_preset_is_refused_with_a_suggestion() -> None:
    with pytest.raises(lngrisk.InputError, match=r'^preset: There is no preset "jeong"\..*jeong-2017'):
        lngrisk.default_models("jeong")
