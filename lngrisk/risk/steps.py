"""The steps of the calculation, in the order of the data. Each is declared where it is written."""

import polars as pl

from lngrisk.engine.batch import having
from lngrisk.engine.calculation import Calculation
from lngrisk.risk.decisions.contours import risk_grid
from lngrisk.risk.decisions.individual import individual_risk
from lngrisk.risk.decisions.location import limited_location
from lngrisk.risk.decisions.options import risk_option
from lngrisk.risk.decisions.ranking import equivalent_risk
from lngrisk.risk.decisions.safety_zone import safety_zone
from lngrisk.risk.decisions.scenario_risk import scenario_risk
from lngrisk.risk.decisions.societal import risk_summary
from lngrisk.risk.decisions.zones import zone_risk
from lngrisk.risk.domino.climate import harsh_environment
from lngrisk.risk.domino.fires import domino_scenario
from lngrisk.risk.events.fault_trees import fault_tree_result
from lngrisk.risk.events.scenarios import primary_scenario
from lngrisk.risk.frequency.corrosion import corrosion
from lngrisk.risk.frequency.leak_frequency import leak_frequency
from lngrisk.risk.frequency.parts import part_in_use
from lngrisk.risk.harm.clouds import cloud_per_leak
from lngrisk.risk.harm.people import harm_per_leak
from lngrisk.risk.hazards.cfd.count import cfd_case
from lngrisk.risk.hazards.cfd.describe import cfd_description
from lngrisk.risk.hazards.cfd.solve import cfd_run
from lngrisk.risk.hazards.consequence import consequence
from lngrisk.risk.hazards.fields import field_radius
from lngrisk.risk.hazards.passage import cloud_passage
from lngrisk.risk.hazards.releases import release
from lngrisk.risk.hazards.rooms import room_gas
from lngrisk.risk.review.assumed import assumed_input
from lngrisk.risk.review.evidence import evidence
from lngrisk.risk.review.findings import findings
from lngrisk.risk.review.left_out import left_out
from lngrisk.risk.review.parts import counted_parts
from lngrisk.risk.review.rooms import room_input
from lngrisk.risk.review.twice_stated import twice_stated
from lngrisk.risk.review.unused import unused_input
from lngrisk.risk.uncertainty.sampling import draws
from lngrisk.risk.uncertainty.spread import uncertainty

STAGES = {
    "frequencies": (part_in_use, corrosion, leak_frequency),
    "hazards": (release, room_gas, cfd_description, cfd_run, cfd_case, consequence, cloud_passage, field_radius),
    "event_trees": (fault_tree_result, primary_scenario, harsh_environment, domino_scenario),
    "harm": (harm_per_leak, cloud_per_leak),
    "risk": (
        *(scenario_risk, limited_location, individual_risk, risk_grid, zone_risk, safety_zone, risk_summary),
        *(equivalent_risk, risk_option, draws, uncertainty),
    ),
    "record": (evidence, unused_input, assumed_input, twice_stated, left_out, counted_parts, room_input, findings),
}
STEPS = tuple(step for steps in STAGES.values() for step in steps)


def physics_runs(calculation: Calculation) -> int:
    """How many distinct releases and defects went through the models, and were not found stored."""
    count = 0
    for step in (consequence, corrosion):
        cases = calculation.batch.cases.filter(pl.col("study").is_in(calculation.computed.get(step, [])))
        if cases.height:
            count += calculation.table(step.makes[0].name).filter(having(cases))["physics_id"].n_unique()
    return count
