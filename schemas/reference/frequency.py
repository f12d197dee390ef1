"""Reference tables that say how often things happen."""

from dataclasses import replace

import polars as pl

from schemas import trees
from schemas.columns import EQUIPMENT, HOURS_PER_YEAR, PHASES, SIZE, amount, fraction, optional, positive
from schemas.table import OWNER, Column, Rule, band_rules, reference_table

BASES = ("total", "full_pressure", "zero_pressure")
_type = (OWNER, "equipment", "basis")
_curve = [pl.col(name).is_not_null() for name in ("correlation_c", "correlation_m", "correlation_b")]
_figures = pl.sum_horizontal(pl.col("frequency_per_year", "frequency_per_transfer").is_not_null())
_tabulated = _figures > 0
HOLE_COLUMNS = ("hole_min_mm", "hole_bore_share", "hole_area_share")  # a row states its hole in one of them
BORE_SHARE = pl.coalesce("hole_bore_share", pl.col("hole_area_share").sqrt())
BAND_KEY = pl.coalesce("hole_min_mm", BORE_SHARE)  # tells the holes of one type apart
_banded = pl.col("hole_min_mm").is_not_null()
_top = pl.col("hole_max_mm")
_part = pl.when(_tabulated).then("size_mm")  # the size in a correlation's row is only an anchor


def _varies(value: pl.Expr, *within: str) -> pl.Expr:
    return value.n_unique().over(within) > 1


def _share(name: str, description: str, *aliases: str) -> Column:
    return Column(name, "number", description, "fraction", False, aliases=aliases, above=0, maximum=1)


def _of_bands(*rules: Rule) -> tuple[Rule, ...]:
    return tuple(replace(rule, bad=rule.bad & _banded.all().over(_type)) for rule in rules)


_HOLE_RULES = (
    Rule(
        "hole_min_mm",
        (pl.sum_horizontal(pl.col(HOLE_COLUMNS).is_not_null()) != 1) | (~_banded & _top.is_not_null()),
        "The row needs its hole in exactly one form.",
        "Give a band from hole_min_mm, or hole_bore_share, or hole_area_share.",
    ),
    Rule(
        "hole_min_mm",
        _varies(pl.struct(pl.col(HOLE_COLUMNS).is_null()), *_type)
        & BAND_KEY.is_not_null().all().over(_type)
        & pl.struct(_type).is_first_distinct(),
        "The rows of {equipment} give their holes in different forms.",
        "Use one form for all its rows.",
    ),
    Rule(
        "size_mm",
        BORE_SHARE.is_not_null() & (pl.len().over(*_type, BORE_SHARE) < pl.col("size_mm").n_unique().over(_type)),
        "Only some sizes of {equipment} have this hole.",
        "Give every size the same holes: a missing row is never read as zero.",
    ),
    Rule(
        "correlation_c",
        BORE_SHARE.is_not_null() & pl.any_horizontal(_curve),
        "A correlation needs bands in mm.",
        "Give a frequency for each share instead.",
    ),
    Rule(
        "unit",
        pl.col("unit").is_null()
        & pl.col("equipment").str.contains("hose|flexible")
        & (BORE_SHARE.is_not_null() | pl.col("frequency_per_transfer").is_not_null()),
        "Such a figure for {equipment} may be per hose or per metre.",
        "Write per_hose_year, per_hose_hour, per_hose or per_m_year in a column unit.",
    ),
)

LEAK_FREQUENCY = reference_table(
    "leak_frequency",
    "Leaks of an item, a metre or a hose, in 8,760 operating hours or in one transfer, for each size of hole.",
    (
        replace(EQUIPMENT, fill_down=True),
        replace(SIZE, required=False, minimum=0, description="Size that the row holds for. Blank: every size."),
        optional(amount("hole_min_mm", "mm", "Lower edge of the band.", aliases=("hole from", "min hole", "band min"))),
        positive(
            "hole_max_mm",
            "mm",
            "Upper edge of the band. Blank: up to the size of the part.",
            required=False,
            aliases=("hole to", "max hole", "band max"),
        ),
        Column("basis", "word", "Which leaks are counted.", required=False, default="total", choices=BASES),
        optional(amount("frequency_per_year", "1/year", "Frequency of a hole in the band.", aliases=("freq",))),
        Column(
            "unit",
            "word",
            "What is counted: items, metres, or hoses of any length. If blank: metres for pipe and hose, else items.",
            required=False,
            choices=("per_item_year", "per_m_year", "per_hose_year"),
        ),
        optional(positive("correlation_c", "", "Instead of a frequency: C in F(d) = C d^m + B, for holes over d mm.")),
        Column("correlation_m", "number", "m in that correlation.", required=False, minimum=-10, maximum=0),
        Column("correlation_b", "number", "B in that correlation.", required=False),
        optional(positive("gamma_shape", "", "Shape of the frequency's gamma distribution: a prior or a posterior.")),
        Column("gamma_group", "text", "Rows that share one draw from that posterior.", required=False),
        _share("hole_bore_share", "Instead of a band: one hole, as a share of the part's bore.", "hole over bore"),
        _share("hole_area_share", "Or as a share of its flow area.", "leak area", "share of flow area"),
        optional(fraction("frequency_per_transfer", "Instead of a yearly frequency: leaks in one transfer.")),
        optional(
            amount("lognormal_sigma", "", "Of ln(frequency), whose median is given.", maximum=10, aliases=("sigma",))
        ),
        Column("caution", "text", "Shown in the findings of a run that uses the type.", required=False),
    ),
    key=("equipment", "basis", "size_mm", *HOLE_COLUMNS),
    rules=(
        *_HOLE_RULES,
        *_of_bands(*band_rules("hole_min_mm", "hole_max_mm", "equipment", "basis", "size_mm")),
        Rule(
            "frequency_per_transfer", _figures > 1, "The row is both per year and per transfer.", "Clear one of them."
        ),
        Rule(
            "frequency_per_year",
            ~_tabulated & ~pl.all_horizontal(_curve),
            "The frequency is missing.",
            "Fill it in, or give all three correlation columns: a blank is never read as zero.",
        ),
        Rule(
            "frequency_per_year",
            _tabulated & pl.any_horizontal(_curve),
            "The row has both a frequency and a correlation.",
            "Clear one of them.",
        ),
        Rule(
            "frequency_per_year",
            _varies(_tabulated, *_type) & pl.struct(_type).is_first_distinct(),
            "{equipment} has both tabulated rows and correlations.",
            "Use one form for all its rows.",
        ),
        Rule(
            "hole_min_mm",
            ~_tabulated & pl.all_horizontal(_curve) & (pl.col("hole_min_mm") <= 0),
            "A correlation has no value at a hole of 0 mm.",
            "Start the first band above 0.",
        ),
        Rule(
            "size_mm",
            pl.col("size_mm").is_null() & _varies(pl.col("size_mm"), *_type),
            "{equipment} has rows for every size and rows for one size.",
            "Give each row its size.",
        ),
        Rule(
            "hole_max_mm",
            pl.min_horizontal(_top, _part).ne_missing(pl.min_horizontal(_top.max().over(*_type, "hole_min_mm"), _part)),
            "The band from {hole_min_mm} mm ends at different holes for different sizes of {equipment}.",
            "Use the same bands for every size. Only a size's last band may end early, at full bore.",
        ),
        Rule(
            "hole_min_mm",
            _varies(pl.col("hole_min_mm").min().over(*_type, "size_mm"), *_type)
            & pl.struct(*_type, "size_mm").is_first_distinct(),
            "The sizes of {equipment} do not all start at the same band.",
            "Give every size its smallest band.",
        ),
        Rule(
            "hole_max_mm",
            (pl.col("hole_min_mm") == pl.col("hole_min_mm").max().over(*_type, "size_mm"))
            & (pl.col("hole_min_mm") < pl.col("hole_min_mm").max().over(_type))
            & (pl.col("hole_max_mm") < pl.col("size_mm")),
            "{equipment} of {size_mm} mm has no band above {hole_max_mm} mm, although other sizes have.",
            "Add the missing bands: a missing row is never read as zero.",
        ),
        Rule(
            "unit",
            pl.col("unit").is_not_null() & _varies(pl.col("unit"), OWNER, "equipment"),
            "The rows of {equipment} differ in their unit.",
            "Use one unit for all of them.",
        ),
        Rule(
            "gamma_shape",
            _varies(pl.struct("gamma_shape", "gamma_group", "lognormal_sigma"), *_type, *HOLE_COLUMNS),
            "The sizes of {equipment} differ in gamma_shape, gamma_group or lognormal_sigma for one hole.",
            "Give all sizes of a band the same.",
        ),
        Rule(
            "lognormal_sigma",
            (pl.col("lognormal_sigma") * pl.col("gamma_shape")).is_not_null(),
            "The row has both a lognormal and a gamma spread.",
            "Clear one of them.",
        ),
        Rule(
            "gamma_shape",
            pl.col("gamma_group").is_not_null()
            & (pl.col("gamma_shape").is_null() | _varies(pl.col("gamma_shape"), OWNER, "gamma_group")),
            'The group "{gamma_group}" needs one shape.',
            "Give all its rows the same.",
        ),
    ),
)

EQUIPMENT_NAME_COLUMNS = (
    Column("name", "word", "An everyday name for a part."),
    replace(EQUIPMENT, description="The type that it stands for."),
    Column(
        "relation",
        "word",
        "`same` if it is another name for the type, `counts_as` if it only borrows the type's frequencies.",
        required=False,
        default="counts_as",
        choices=("same", "counts_as"),
    ),
)
EQUIPMENT_NAME = reference_table(
    "equipment_name",
    "Everyday names of parts, and the types that they map to.",
    (
        *EQUIPMENT_NAME_COLUMNS,
        Column("caution", "text", "Shown in the findings of a run that uses it.", required=False),
    ),
    ("name",),
)

_model = (OWNER, "model", "phase")
_shape = pl.col("shape")
IGNITION = reference_table(
    "ignition",
    "Probability of ignition against release rate.",
    (
        Column("model", "name", "Name of the model.", fill_down=True),
        Column("phase", "word", "The phase that the row holds for.", choices=(*PHASES, "any")),
        Column(
            "shape",
            "word",
            "`step`: holds from this rate up. `interpolated`: log-log between rows, level beyond them. "
            "`power`: probability x (rate / this rate)^exponent, at most 1.",
            choices=("step", "interpolated", "power"),
        ),
        amount("rate_kg_s", "kg/s", "Release rate."),
        fraction("probability", "Probability of ignition."),
        optional(amount("exponent", "", "Exponent of a `power` model.")),
        Column("caution", "text", "Shown in the findings of a run that uses the model.", required=False),
        Column("total", "boolean", "It counts immediate and delayed ignition together.", required=False),
        optional(positive("highest_rate_kg_s", "kg/s", "Where the data of a total end. It is level beyond.")),
    ),
    key=("model", "phase", "rate_kg_s"),
    rules=(
        *(
            Rule(name, _varies(pl.col(name), *_model), f"The rows of {{model}} differ in {name}.", "Give all the same.")
            for name in ("total", "highest_rate_kg_s")
        ),
        Rule("shape", _varies(_shape, *_model), "The rows of {model} differ in shape.", "Use one shape."),
        Rule(
            "phase",
            (pl.col("phase") == "any") & _varies(pl.col("phase"), OWNER, "model"),
            "{model} has rows for any phase and rows for one.",
            "Give each row its phase.",
        ),
        Rule(
            "rate_kg_s",
            (_shape == "step") & (pl.col("rate_kg_s").min().over(_model) > 0),
            "The steps of {model} leave the smallest rates out.",
            "Start the first step at 0.",
        ),
        Rule(
            "rate_kg_s",
            (_shape != "step") & (pl.col("rate_kg_s") * pl.col("probability") == 0),
            "A {shape} model cannot pass through zero.",
            "Give a rate and a probability above 0.",
        ),
        Rule(
            "exponent",
            (_shape == "power") & (pl.col("exponent").is_null() | (pl.len().over(_model) > 1)),
            "A power model is one row with an exponent.",
            "Fill in the exponent, and keep one row.",
        ),
    ),
)

EXPECTED_FAILURES = pl.col("rate_per_year") * pl.col("exposure_hours") * (1 / HOURS_PER_YEAR)
PFD_OF_RATE = 1 - (-EXPECTED_FAILURES).exp()
_ROUNDING = 0.05  # of a figure with two digits
FAILURE_RATE = reference_table(
    "failure_rate",
    "Failure rates and probabilities of failure on demand (PFD) of safety systems.",
    (
        Column("component", "word", "The system or action."),
        optional(fraction("probability", "PFD: 1 - exp(-rate x exposure), if those are given.", aliases=("pfd",))),
        optional(amount("rate_per_year", "1/year", "Failure rate.")),
        optional(positive("exposure_hours", "h", "Time since the last proof that it works.")),
        Column("caution", "text", "Shown in the findings of a run that uses the component.", required=False),
    ),
    key=("component",),
    rules=(
        Rule(
            "probability",
            pl.col("probability").is_null() & (pl.col("rate_per_year") * pl.col("exposure_hours")).is_null(),
            "{component} has no probability of failure.",
            "Give it, or give both rate_per_year and exposure_hours.",
        ),
        Rule(
            "probability",
            (pl.col("probability") - PFD_OF_RATE).abs() > _ROUNDING * PFD_OF_RATE,
            "The probability {probability} of {component} contradicts its rate_per_year of {rate_per_year}, over "
            "{exposure_hours} hours.",
            "Clear the probability, so that it follows as 1 - exp(-rate x exposure). Or clear the rate.",
        ),
    ),
)

EVENT_TREE = reference_table(
    "event_tree",
    "Event trees, one row for each branch.",
    trees.EVENT_TREE_COLUMNS,
    trees.EVENT_TREE_KEY,
    trees.EVENT_TREE_RULES,
)
FAULT_TREE = reference_table(
    "fault_tree",
    "Fault trees, one row for each node.",
    trees.FAULT_TREE_COLUMNS,
    trees.FAULT_TREE_KEY,
    trees.FAULT_TREE_RULES,
)

TABLES = (LEAK_FREQUENCY, EQUIPMENT_NAME, IGNITION, FAILURE_RATE, EVENT_TREE, FAULT_TREE)
