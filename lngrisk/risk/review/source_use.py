"""Which reference rows each case rests on. This follows from its inputs alone, so it also decides the run's id."""

from collections.abc import Iterator

import polars as pl

from lngrisk.engine.batch import Batch, having
from lngrisk.engine.frames import left_join, stack
from lngrisk.risk.criteria import of_topic
from lngrisk.risk.domino.climate import NORMAL, OWN
from lngrisk.risk.events.branching import IGNITIONS, PREFIXES, split_variable
from lngrisk.risk.frequency.equipment import equipment_types
from lngrisk.risk.harm.places import placed_people
from lngrisk.risk.hazards.models import MODEL_SETTINGS, kinds_used
from lngrisk.risk.plan.sources import people_who_ignite
from lngrisk.risk.sections import tree_choices
from lngrisk.risk.trees import Trees, trees_of
from schemas.between_steps import SOURCE_USE


def _use(rows: pl.DataFrame, kind: str, item: str | None = None) -> pl.DataFrame:
    """Without the column that names an `item`, the whole table is used."""
    return rows.select("case", kind=pl.lit(kind), item=pl.col(item) if item else pl.lit(None, pl.String), own=False)


def _of_trees(batch: Batch, trees: Trees) -> Iterator[tuple[int, str, str]]:
    choices = tree_choices(batch).select("case", "tree", *IGNITIONS, "late_isolation_tree").unique()
    for row in choices.iter_rows(named=True):
        case = row["case"]
        yield case, "event_tree", row["tree"]
        for prefix, name in map(split_variable, trees.event_tree(case, row["tree"]).variables):
            if prefix == "late_isolation" and row["late_isolation_tree"]:
                prefix, name = "fault_tree", row["late_isolation_tree"]
            if prefix in IGNITIONS:
                yield case, "ignition", row[prefix]
            elif prefix in PREFIXES:
                yield case, PREFIXES[prefix], name
            if prefix == "fault_tree":
                events = trees.fault_tree(case, name).events.values()
                yield from ((case, "failure_rate", event) for event in events if isinstance(event, str))


def _of_parts(batch: Batch) -> Iterator[pl.DataFrame]:
    types = equipment_types(batch)
    yield _use(types, "leak_frequency", "source_equipment").with_columns(types["part_source"])
    own = batch.inputs["equipment_names"].select("case", equipment="name", meant="equipment")
    name, source_type = pl.coalesce("meant", "equipment"), pl.col("source_equipment")
    looked_up = pl.when(pl.col("equipment") != source_type, name != source_type).then(name)
    yield _use(left_join(types, own, "case", "equipment").with_columns(name=looked_up), "equipment_name", "name")


def _of_models(batch: Batch) -> Iterator[pl.DataFrame]:
    for key, group in batch.cases.group_by(MODEL_SETTINGS):
        for kind in kinds_used(dict(zip(MODEL_SETTINGS, key, strict=True))):
            names = ("harm.thermal_probit", "harm.blast_probit") if kind == "probit" else (None,)
            yield from (_use(group, kind, name) for name in names)


def _of_decisions(batch: Batch) -> Iterator[pl.DataFrame]:
    name = pl.col("name")
    criteria = batch.with_settings(batch.reference("criterion").by_case(), "cost_usd").filter(
        of_topic(name, "exclusion")
        | (of_topic(name, "individual", "societal") & batch.having("people"))
        | (of_topic(name, "cost") & pl.col("cost_usd").is_not_null())
    )
    criteria = criteria.filter(
        ~name.str.contains("^(public|location)_") | having(batch.inputs["people"].filter(category="public"))
    )
    yield _use(criteria, "criterion", "name")
    yield _use(batch.cases, "zone")
    yield _use(batch.cases.filter(pl.col("ranking.severity") != "none"), "severity_class", "ranking.severity")


def _of_domino(batch: Batch) -> Iterator[pl.DataFrame]:
    yield _use(batch.inputs["barriers"].drop_nulls("component"), "failure_rate", "component")
    with_targets = batch.cases.filter(batch.having("targets"))
    yield _use(with_targets, "domino_coefficient")
    harsh = with_targets.filter(pl.col("domino.site") != NORMAL)
    yield _use(harsh, "penalty")
    yield _use(harsh.filter(pl.col("domino.site") != OWN), "climate", "domino.site")
    unweighted = harsh.join(batch.inputs["climate"].drop_nulls("weight"), on="case", how="anti")
    yield _use(unweighted, "random_index")
    yield _use(unweighted.filter(~batch.having("comparisons")), "comparison")


def _of_site(batch: Batch) -> Iterator[pl.DataFrame]:
    yield _use(placed_people(batch).filter(shelter="indoors"), "shelter")
    for sources in (batch.inputs["ignition_sources"].drop_nulls("kind"), people_who_ignite(batch)):
        yield _use(sources.rename({"kind": "type"}), "ignition_source", "type")


def source_use(batch: Batch) -> pl.DataFrame:
    """What each case takes from each kind of table, as `SOURCE_USE` declares it."""
    trees = trees_of(batch)
    rows = [
        (case, kind, item, kind.endswith("_tree") and trees.is_own(kind, case, item))
        for case, kind, item in set(_of_trees(batch, trees))
    ]
    frames = [
        pl.DataFrame(
            rows, schema={"case": pl.Int64, "kind": pl.String, "item": pl.String, "own": pl.Boolean}, orient="row"
        ),
        _use(batch.cases, "preset"),
        *(frame for uses in (_of_parts, _of_models, _of_decisions, _of_domino, _of_site) for frame in uses(batch)),
    ]
    return stack(frames).with_columns(pl.col("part_source").fill_null("")).unique().sort("case", *SOURCE_USE.key)
