"""Tables for release, pools and dispersion."""

import polars as pl

from reference_data import shipped_values
from schemas.reference.rules import every, several
from schemas.table import OWNER, Column, Rule, Table, band_rules, reference_table


def _positive(name: str, description: str, unit: str = "") -> Column:
    return Column(name, "number", description, unit, above=0)


def _full_grid(axis: str) -> Rule:
    points = pl.col("pressure_pa").n_unique().over(OWNER) * pl.col(axis).n_unique().over(OWNER)
    first = pl.int_range(pl.len()).over(OWNER) == 0
    remedy = f"Give a row for every pair of pressure_pa and {axis}."
    return Rule(axis, first & (points != pl.len().over(OWNER)), "The grid has a hole.", remedy)


_PRESSURE = _positive("pressure_pa", "Absolute pressure.", "Pa")
_TEMPERATURE = _positive("temperature_k", "Temperature.", "K")
_DENSITY = _positive("density_kg_m3", "Density.", "kg/m3")
_ENTHALPY = Column("enthalpy_j_kg", "number", "Enthalpy above that of liquid boiling at 1 atm.", "J/kg")
_HEAT_CAPACITY = _positive("heat_capacity_j_kg_k", "Heat capacity at constant pressure.", "J/kg/K")
_CONDUCTIVITY = _positive("conductivity_w_m_k", "Thermal conductivity.", "W/m/K")
_STABILITY = Column("stability", "word", "Pasquill stability class.", choices=("A", "B", "C", "D", "E", "F"))
_QUANTITY = Column("quantity", "word", "The spread across the wind, or upwards.", choices=("sigma_y", "sigma_z"))
_TERRAIN = Column("terrain", "word", "The kind of ground.", choices=("rural", "urban"))
_SURFACE = Column("surface", "word", "What the pool lies on.", choices=("deck", "water", "concrete"))
_RELEASE = Column("release", "word", "A steady release, or an instant one.", choices=("plume", "puff"))

_METHANE = shipped_values("fuel")
_PROPERTY = Column("name", "word", "The property. Its name ends in its unit.", choices=tuple(_METHANE))
_M3_KMOL = 24.465  # the volume of an ideal gas at 25 C and 1 atm


def _of_fuel(name: str) -> pl.Expr:
    """The value of one property, in each row of its table."""
    return pl.col("value").filter(pl.col("name") == name).first().over(OWNER)


def _fuel_rule(name: str, bad: pl.Expr, cause: str, remedy: str) -> Rule:
    return Rule("value", (pl.col("name") == name) & bad, f"{name} is {{value}}, {cause}", remedy)


FUEL = reference_table(
    "fuel",
    "The properties of the fuel that are single numbers. The liquid is boiling at 1 atm, fractions are by volume in "
    "air, and the reference density is that of the gas at 25 C and 1 atm.",
    (_PROPERTY, _positive("value", "Its value.")),
    ("name",),
    (
        every(_PROPERTY),
        _fuel_rule("heat_capacity_ratio", pl.col("value") <= 1, "which no gas has.", "Give a ratio above 1."),
        _fuel_rule(
            "stoichiometric_fraction",
            ~pl.col("value").is_between(_of_fuel("lfl_fraction"), 1, "none"),
            "which is not between lfl_fraction and 1.",
            "Give both as fractions by volume, such as 0.05 for 5%.",
        ),
        _fuel_rule(
            "reference_density_kg_m3",
            (pl.col("value") * _M3_KMOL / _of_fuel("molar_mass_kg_kmol") - 1).abs() > 0.01,
            "which is more than 1% from the density of a gas of this molar mass.",
            f"Give molar_mass_kg_kmol divided by {_M3_KMOL}.",
        ),
        _fuel_rule(
            "critical_temperature_k",
            pl.col("value") != _METHANE["critical_temperature_k"],
            "but the temperatures of liquid sections are checked against methane's.",
            f"Give {_METHANE['critical_temperature_k']}.",
        ),
    ),
)
METHANE_CONSTANTS = reference_table(
    "methane_constants",
    "Methane boiling at 1 atm, and its critical pressure. A figure that is changed here changes that of `fuel`.",
    (
        _positive("boiling_point_k", "Boiling point.", "K"),
        _positive("latent_heat_j_kg", "Heat of vaporisation.", "J/kg"),
        _positive("liquid_density_kg_m3", "Density of the liquid.", "kg/m3"),
        _positive("surface_tension_n_m", "Surface tension.", "N/m"),
        _positive("critical_pressure_pa", "Critical pressure.", "Pa"),
    ),
    ("boiling_point_k",),
    (Rule("boiling_point_k", pl.len().over(OWNER) > 1, "The table has more than one row.", "Keep one."),),
)
METHANE_VAPOUR = reference_table(
    "methane_vapour",
    "Methane gas at 1 atm.",
    (
        _TEMPERATURE,
        _DENSITY,
        _ENTHALPY,
        _HEAT_CAPACITY,
        _positive("viscosity_pa_s", "Viscosity.", "Pa s"),
        _CONDUCTIVITY,
    ),
    ("temperature_k",),
    (several("temperature_k"),),
)
_warmest = pl.col("temperature_k").max().over(OWNER, "pressure_pa")
_WARMTH_AGREES = Rule(
    "temperature_k",
    (pl.col("temperature_k") - 95 - pl.col("warmth") * (_warmest - 95)).abs() > 0.5,
    "{temperature_k} K contradicts the warmth of {warmth}, which is what the models read.",
    "Make the temperature rise evenly with the warmth, from 95 K.",
)
METHANE_LIQUID = reference_table(
    "methane_liquid",
    "Liquid methane, on a grid of pressure and warmth.",
    (
        _PRESSURE,
        Column("warmth", "number", "0 at 95 K, and 1 at the boiling or critical point.", minimum=0, maximum=1),
        _TEMPERATURE,
        _DENSITY,
        _ENTHALPY,
    ),
    ("pressure_pa", "warmth"),
    (_full_grid("warmth"), several("pressure_pa"), several("warmth"), _WARMTH_AGREES),
)
METHANE_GAS = reference_table(
    "methane_gas",
    "Methane gas and its flow through a hole to 1 atm, on a grid of pressure and superheat.",
    (
        _PRESSURE,
        Column("superheat_k", "number", "Temperature above the boiling or critical point.", "K", minimum=0),
        _TEMPERATURE,
        _ENTHALPY,
        _positive("mass_flux_ratio", "Mass flux at constant entropy, over that of an ideal gas with gamma = 1.31."),
        _positive("jet_velocity_ratio", "Thrust per unit of flow, over that of the same ideal gas."),
    ),
    ("pressure_pa", "superheat_k"),
    (_full_grid("superheat_k"), several("pressure_pa"), several("superheat_k")),
)
_HAS_DECK_AND_WATER = Rule(
    "surface",
    (pl.col("surface").is_in(["deck", "water"]).sum().over(OWNER) < 2) & pl.col(OWNER).is_first_distinct(),
    "A surface is missing beside {surface}.",
    "Give a row for each of deck, water.",
)
SPILL_SURFACE = reference_table(
    "spill_surface",
    "Thermal properties of what a pool lies on. Only a study that spills on concrete needs the row for concrete.",
    (_SURFACE, _DENSITY, _CONDUCTIVITY, _HEAT_CAPACITY),
    ("surface",),
    (_HAS_DECK_AND_WATER,),
)
DEGADIS_STABILITY = reference_table(
    "degadis_stability",
    "What the dense-gas model takes from a stability class. Distances are in metres.",
    (
        _STABILITY,
        Column("obukhov_scale_m", "number", "a in L = a z0^b. Blank is neutral.", "m", required=False),
        Column("obukhov_exponent", "number", "b in L = a z0^b.", minimum=0),
        _positive("sigma_y_scale", "a in sigma_y = a x^b, for an average over 600 s."),
        _positive("sigma_y_exponent", "b in sigma_y = a x^b."),
        _positive("shortest_average_s", "The averaging time that stands for an instant.", "s"),
        _positive("sigma_x_scale", "a in sigma_x = a x^b, the spread along the wind."),
        _positive("sigma_x_exponent", "b in sigma_x = a x^b."),
    ),
    ("stability",),
    (every(_STABILITY),),
)
BRIGGS_SIGMA = reference_table(
    "briggs_sigma",
    "Spread of a passive plume: sigma = a x (1 + b x)^c, in metres.",
    (
        _TERRAIN,
        _STABILITY,
        _QUANTITY,
        _positive("a", "Spread for each metre, near the source."),
        Column("b", "number", "Inverse of the distance at which the growth changes.", "1/m", minimum=0),
        Column("c", "number", "Exponent of that change.", minimum=-1, maximum=1),
    ),
    ("terrain", "stability", "quantity"),
    (every(_TERRAIN), every(_QUANTITY, "terrain"), every(_STABILITY, "terrain", "quantity")),
)
YELLOW_BOOK_SIGMA = reference_table(
    "yellow_book_sigma",
    "Spread of a passive plume: sigma = a x^b, in metres.",
    (_STABILITY, _QUANTITY, _positive("a", "Spread at 1 m."), _positive("b", "Exponent of the distance.")),
    ("stability", "quantity"),
    (every(_QUANTITY), every(_STABILITY, "quantity")),
)
BRITTER_MCQUAID = reference_table(
    "britter_mcquaid",
    "Straight pieces of the Britter-McQuaid curves: beta = slope alpha + intercept.",
    (
        _RELEASE,
        Column("concentration_ratio", "number", "Concentration over the source's.", above=0, maximum=1),
        Column("alpha_min", "number", "Where the piece starts. Blank is open.", required=False),
        Column("alpha_max", "number", "Where the piece ends."),
        Column("slope", "number", "Slope of the piece."),
        Column("intercept", "number", "Its value at alpha = 0."),
    ),
    ("release", "concentration_ratio", "alpha_max"),
    (every(_RELEASE), *band_rules("alpha_min", "alpha_max", "release", "concentration_ratio")),
)

TABLES: tuple[Table, ...] = (
    FUEL,
    METHANE_CONSTANTS,
    METHANE_VAPOUR,
    METHANE_LIQUID,
    METHANE_GAS,
    SPILL_SURFACE,
    DEGADIS_STABILITY,
    BRIGGS_SIGMA,
    YELLOW_BOOK_SIGMA,
    BRITTER_MCQUAID,
)
