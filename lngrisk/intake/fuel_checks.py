"""Checks that a study's tables describe one fuel, and that each of its properties can act."""

from collections.abc import Iterator

from lngrisk.engine.batch import Batch
from lngrisk.physics.fuel import METHANE, fuel_of
from lngrisk.risk.hazards.fuels import fuel_tables
from schemas.problems import Problem


def fuel(batch: Batch) -> Iterator[Problem]:
    """A field of concentrations by mass is converted when its file is read, which is before the fuel is known."""
    with_concentrations = set(batch.inputs["fields"].filter(outcome="flash_fire")["case"])
    for cases, tables in fuel_tables(batch):
        try:
            molar_mass = fuel_of(tables).molar_mass_kg_kmol
        except ValueError as error:
            remedy = "Correct the figure, and change each property of the fuel in the table fuel alone."
            yield from (Problem("", f"sources.fuel: {error}", remedy, owner=str(case)) for case in cases)
            continue
        if molar_mass != METHANE.molar_mass_kg_kmol:
            cause = (
                f"sources.fuel: The fuel's molar mass is {molar_mass:g} kg/kmol, but the fields of flash fires are "
                f"read as methane, of {METHANE.molar_mass_kg_kmol:g} kg/kmol."
            )
            remedy = "Give the distances of those flash fires in the consequences table, or keep methane's molar mass."
            yield from (Problem("", cause, remedy, owner=str(case)) for case in cases if case in with_concentrations)
