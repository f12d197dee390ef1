"""Results about gas in rooms."""

from schemas.columns import HOLE, SECTION, amount, fraction, optional
from schemas.inputs.rooms import ROOM
from schemas.results.base import result
from schemas.results.core import CONSEQUENCE, ISOLATION

ROOM_GAS = result(
    "room_gas",
    "How each leak fills its room, for each isolation, with the ventilation working and failed.",
    "section hole_mm weather_class isolation",
    SECTION,
    HOLE,
    CONSEQUENCE.by_name["weather_class"],
    ISOLATION,
    ROOM,
    amount("gas_rate_kg_s", "kg/s", "Rate at which gas or vapour enters the room."),
    optional(amount("detected_s", "s", "When a detector starts this isolation. Blank if none does.")),
    amount("duration_s", "s", "How long the gas enters."),
    optional(amount("time_to_lfl_s", "s", "When the mean share reaches the LFL. Pockets can burn without that.")),
    optional(amount("flammable_from_s", "s", "When gas beyond the leak's own cloud is flammable. Blank if never.")),
    optional(amount("flammable_for_s", "s", "How long it stays so, during the leak and after it.")),
    fraction("peak_fraction", "The greatest share of gas in the room, by volume."),
    amount("flammable_mass_kg", "kg", "The gas that can explode in it."),
    amount("overpressure_bar", "bar", "What that would give if the room stayed closed."),
    fraction("oxygen_fraction", "The least share of oxygen."),
    fraction("exhaust_fraction", "The greatest share of gas in the exhaust."),
    amount("exhaust_rate_kg_s", "kg/s", "The greatest rate at which gas leaves there."),
    fraction("explosion_fatality", "Share of those in the room whom an explosion kills."),
    fraction("fire_fatality", "Share whom a fire at the leak kills."),
    fraction("oxygen_fatality", "Chance that the lack of oxygen kills them."),
    optional(fraction("ignition_probability", "Chance that what stands in the room lights its gas.")),
)

TABLES = (ROOM_GAS,)
