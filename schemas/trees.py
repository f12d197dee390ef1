"""Event trees and fault trees, which have the same columns in reference data and in a study."""

import polars as pl

from schemas.columns import ISOLATIONS, fraction, optional
from schemas.table import OWNER, Column, Rule

_TREE = Column("tree", "name", "Name of the tree.", fill_down=True)
_number, _named = pl.col("probability"), pl.col("probability_from")
_node = (OWNER, "tree", "node")
_rests = (_named == "rest").sum().over(_node)
_total = _number.sum().over(_node)
_all_numbers = _number.is_not_null().all().over(_node)

EVENT_TREE_COLUMNS = (
    _TREE,
    Column("node", "name", "A question. The one that no branch leads to is the first.", fill_down=True),
    Column("branch", "name", "One answer to it."),
    optional(fraction("probability", "Probability of the branch, as a number.")),
    Column(
        "probability_from",
        "name",
        "Or where it comes from: `rest`, `immediate_ignition`, `delayed_ignition`, `late_isolation`, "
        "`very_late_isolation`, `coupling_failure`, `impingement`, `ventilation_failure`, `congestion`, "
        "`room_ignition`, `flammable_exhaust`, `lack_of_oxygen`, "
        "`ignition:MODEL`, `fault_tree:TREE` or `component:NAME`.",
        required=False,
    ),
    Column("next", "name", "The next node, or an outcome. `fire` is a pool fire, or a jet fire for gas and spray."),
    Column(
        "isolation",
        "word",
        "Which isolation time applies from this branch on. Without one it is `late`.",
        required=False,
        choices=ISOLATIONS,
    ),
)
EVENT_TREE_KEY = ("tree", "node", "branch")
EVENT_TREE_RULES = (
    Rule(
        "probability",
        _number.is_null() == _named.is_null(),
        "A branch needs one probability.",
        "Fill in either probability or probability_from.",
    ),
    Rule(
        "probability",
        (_all_numbers & ((_total - 1).abs() > 1e-9)) | (_total > 1 + 1e-9),
        'The branches of node "{node}" do not sum to 1.',
        "Correct them, or give one of them the probability_from `rest`.",
    ),
    Rule(
        "probability_from",
        ~_all_numbers & (_rests != 1),
        'Nothing makes the branches of node "{node}" sum to 1.',
        "Give exactly one of them the probability_from `rest`.",
    ),
)

_basic = pl.col("kind") == "basic"
_stated = _number.is_not_null().cast(pl.Int8) + pl.col("component").is_not_null().cast(pl.Int8)
_grouped, _beta = pl.col("common_cause").is_not_null(), pl.col("beta")
_group = (OWNER, "tree", "common_cause")
FAULT_TREE_COLUMNS = (
    _TREE,
    Column("node", "name", "An event or a gate. The top is the node that feeds no other."),
    Column(
        "kind",
        "word",
        "What the node is. `xor` occurs when an odd number of its inputs do.",
        choices=("basic", "and", "or", "atleast", "not", "xor"),
    ),
    Column("k", "integer", "How many inputs must fail, for `atleast`.", required=False, minimum=1),
    Column("inputs", "name", "The nodes that feed a gate, split by `;`.", required=False),
    optional(fraction("probability", "Probability of a basic event.")),
    Column("component", "word", "Or the row of the failure rate table that gives it.", required=False),
    Column(
        "common_cause",
        "name",
        "A group of the tree's basic events that can all fail from one cause.",
        required=False,
        aliases=("common cause group", "ccf group"),
    ),
    optional(
        fraction("beta", "The share of a member's failures that strike its whole group.", aliases=("beta factor",))
    ),
)
FAULT_TREE_KEY = ("tree", "node")
COMMON_CAUSE_RULES = (
    Rule(
        "common_cause",
        ~_basic & (_grouped | _beta.is_not_null()),
        'The gate "{node}" has a common cause or a beta.',
        "Give them to its basic events.",
    ),
    Rule(
        "common_cause",
        _basic & ~_grouped & _beta.is_not_null(),
        '"{node}" has a beta, but no common cause.',
        "Give one name in common_cause to all the events that fail together.",
    ),
    Rule(
        "common_cause",
        _basic & _grouped & (_basic.sum().over(_group) < 2),
        '"{node}" is the only event of its tree with the common cause "{common_cause}".',
        "Give that name to two or more events of one tree, or clear it and the beta.",
    ),
    Rule(
        "beta",
        _basic & _grouped & _beta.is_null(),
        '"{node}" has a common cause, but no beta.',
        "Give the same beta to every event of the group.",
    ),
    Rule(
        "beta",
        _basic & _grouped & (_beta.min().over(_group) != _beta.max().over(_group)),
        'The events with the common cause "{common_cause}" have different betas.',
        "Give the same beta to every event of the group.",
    ),
)
FAULT_TREE_RULES = (
    Rule(
        "probability",
        _basic & (_stated != 1),
        'The basic event "{node}" needs one probability.',
        "Fill in either probability or component.",
    ),
    Rule("probability", ~_basic & (_stated > 0), 'The gate "{node}" has a probability of its own.', "Clear it."),
    *COMMON_CAUSE_RULES,
)
