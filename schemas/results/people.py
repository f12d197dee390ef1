"""Results about people, and the rankings and comparisons built on them."""

from dataclasses import replace

from schemas.columns import FREQUENCY, HOLE, SECTION, SEVERITY, VERDICTS, X, Y, amount, fraction, optional
from schemas.inputs.ship import TAG
from schemas.inputs.site import RECEPTOR
from schemas.results.base import NODE, flag, result, text, whole
from schemas.table import GRADES, Column

_VERDICT = text("verdict", "Against the criteria.", *VERDICTS)
_CRITERION_GRADE = text("criterion_grade", "Weakest evidence grade of the criteria behind the verdict.", *GRADES)
_RISK = amount("risk_per_year", "1/year", "Frequency with which one person there is killed.")
_PLL = amount("pll_per_year", "1/year", "Potential loss of life: expected deaths in a year.")
_ACCIDENTS = amount(
    "accident_frequency_per_year", "1/year", "Frequency of all fires and explosions, and of a fatal lack of oxygen."
)
_EQUIVALENT = amount("equivalent_risk_per_year", "1/year", "Sum of frequency x 10^(severity - 2).")
METRIC = text(
    "metric",
    "The figure.",
    "accident_frequency_per_year",
    "pll_per_year",
    "zone_frequency_per_year",
    "exclusion_radius_m",
    "safety_radius_m",
    "fn_frequency_per_year",
    "individual_risk_per_year",
)
ITEM = text("item", "Its zone, method, number of deaths or receptor; empty if it has none.")

FN_CURVE = result(
    "fn_curve",
    "How often N or more people die, for each level of the hierarchy.",
    "node fatalities",
    NODE,
    Column("fatalities", "integer", "N.", minimum=1),
    FREQUENCY,
)

INDIVIDUAL_RISK = result(
    "individual_risk",
    "The risk to the most exposed member of each group, or to a person at each place.",
    "receptor",
    RECEPTOR,
    text("category", "Crew, passenger or public."),
    _RISK,
    optional(replace(_VERDICT, description="Against the criteria. Blank if they have no limit for the group.")),
    _CRITERION_GRADE,
    optional(amount("location_risk_per_year", "1/year", "The risk at its place, where the criteria limit that.")),
    optional(amount("mean_risk_per_year", "1/year", "The mean risk of the group's members.")),
    *(
        Column(f"{axis}_m", "number", f"The {axis} of the most exposed point of an area or a route.", "m", False)
        for axis in "xy"
    ),
)

LOCATION_RISK = result(
    "location_risk",
    "The greatest risk at the places of each group of the public, for someone who is always there, outdoors.",
    "receptor",
    RECEPTOR,
    _RISK,
)

RISK_GRID = result("risk_grid", "Individual risk on a grid, for someone who is always there.", "x_m y_m", X, Y, _RISK)

RISK_CONTOUR = result(
    "risk_contour",
    "Where the risk to someone who is always there, outdoors, is at least each level.",
    "risk_per_year",
    _RISK,
    text("geometry", "The area, as WKT in the plan's coordinates."),
)

RISK_SUMMARY = result(
    "risk_summary",
    "Totals for each level of the hierarchy. Those about people are blank if the study has none.",
    "node",
    NODE,
    amount("leak_frequency_per_year", "1/year", "Frequency of all leaks."),
    _ACCIDENTS,
    optional(_PLL),
    text("verdict", "The worst of the F-N curve's and, for the ship, the receptors'.", *VERDICTS, required=False),
    text("fn_verdict", "The F-N curve's alone.", *VERDICTS, required=False),
    optional(_CRITERION_GRADE),
    flag("illustrative", "The study says that some of its inputs are made up."),
)

SELECTIVE_ASSESSMENT = result(
    "selective_assessment",
    "The chosen sections beside the whole system.",
    "metric",
    METRIC,
    amount("selected", "1/year", "The chosen sections."),
    amount("whole", "1/year", "The whole system."),
    fraction("share_missed", "Share of the whole that the selection misses."),
    text("selected_verdict", "F-N verdict on the selection.", *VERDICTS, required=False),
    text("whole_verdict", "F-N verdict on the whole.", *VERDICTS, required=False),
)

RISK_OPTION = result(
    "risk_option",
    "Each set of risk control options, and `base` for none. The variant names the set.",
    "",
    whole("options", "Number of options in the set."),
    amount("cost_usd", "USD", "Their cost over the lifetime."),
    _PLL,
    Column("pll_averted_per_year", "number", "Fall in PLL from `base`.", "1/year"),
    optional(amount("cost_of_averting_usd", "USD", "Cost over the fatalities averted in the lifetime.")),
    flag("cost_effective", "That cost is within the criterion.", required=False),
    whole("rank_by_pll", "1 averts the most.", required=False),
    whole("rank_by_cost", "1 averts a fatality at the least cost.", required=False),
    _VERDICT,
    flag("cheapest_tolerable", "The cheapest set whose verdict is not intolerable."),
    _CRITERION_GRADE,
)

EQUIVALENT_RISK = result(
    "equivalent_risk",
    "Leaks ranked by frequency weighted with severity, over the scenarios that have a severity class.",
    "section hole_mm",
    SECTION,
    HOLE,
    TAG,
    optional(amount("fire_per_year", "1/year", "From pool fires, jet fires and fireballs.")),
    optional(amount("flash_fire_per_year", "1/year", "From flash fires.")),
    optional(amount("explosion_per_year", "1/year", "From explosions.")),
    _EQUIVALENT,
    SEVERITY,
    whole("rank", "1 is the greatest. Equal risks share a rank."),
)

RISK_MATRIX = result(
    "risk_matrix",
    "A workshop's rankings beside the computed ones.",
    "section hole_mm",
    SECTION,
    optional(HOLE),
    whole("hazid_likelihood", "The workshop's likelihood class."),
    whole("hazid_severity", "Its severity class."),
    whole("hazid_rank", "Rank by their sum."),
    FREQUENCY,
    Column("frequency_decade", "integer", "Its power of ten, rounded down.", required=False),
    optional(SEVERITY),
    optional(_EQUIVALENT),
    whole("computed_rank", "Rank by equivalent risk among these rows.", required=False),
)

UNCERTAINTY = result(
    "uncertainty",
    "The spread of each headline figure over the draws, for the base variant.",
    "metric item",
    METRIC,
    ITEM,
    amount("point", "", "The figure with every input at its stated value."),
    amount("mean", "", "Mean."),
    amount("p05", "", "5th percentile."),
    amount("p50", "", "Median."),
    amount("p95", "", "95th percentile."),
)

CRITERION_BREACH = result(
    "criterion_breach",
    "The probability that each criterion is breached.",
    "criterion item",
    text("criterion", "The criterion."),
    text("item", "The zone or receptor; empty for the F-N line."),
    fraction("probability", "Share of the draws that breach it."),
    whole("draws", "Number of draws: a share of 0 means fewer than one in this many."),
    _CRITERION_GRADE,
)

VARIANCE_SHARE = result(
    "variance_share",
    "Each uncertain input's own share of a figure's variance (its first-order Sobol index).",
    "metric item input",
    METRIC,
    ITEM,
    text("input", "The uncertain input."),
    fraction("share", "Its share."),
    whole("rank", "1 is the greatest."),
)

TABLES = (
    FN_CURVE,
    INDIVIDUAL_RISK,
    LOCATION_RISK,
    RISK_GRID,
    RISK_CONTOUR,
    RISK_SUMMARY,
    SELECTIVE_ASSESSMENT,
    RISK_OPTION,
    EQUIVALENT_RISK,
    RISK_MATRIX,
    UNCERTAINTY,
    CRITERION_BREACH,
    VARIANCE_SHARE,
)
