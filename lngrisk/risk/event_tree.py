"""An event tree, compiled from its branches into its paths."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from lngrisk.physics.types import Floats
from schemas.columns import OUTCOMES, UNVENTILATED
from schemas.problems import suggest

MOST_PATHS = 2000
MOST_LEVELS = 100
REST, IMPINGEMENT, COUPLING_FAILURE = "rest", "impingement", "coupling_failure"
VENTILATION_FAILURE = "ventilation_failure"
ROOM_IGNITION = "room_ignition"
OF_ROOMS = ("flammable_exhaust", "lack_of_oxygen", ROOM_IGNITION)  # they follow from the gas in the room
ROOM_TREE = "room"
_ENDINGS = {name.replace("_", " "): name for name in (*OUTCOMES, "fire")} | {n: n for n in OUTCOMES}


class Branch(NamedTuple):
    node: str
    branch: str
    probability: float | None
    probability_from: str | None
    next: str
    isolation: str | None


def _question(node: str, yes: str, variable: str, then: str, no: str, otherwise: str, *isolations: str) -> list[Branch]:
    first, second = isolations or (None, None)
    return [Branch(node, yes, None, variable, then, first), Branch(node, no, None, REST, otherwise, second)]


# It holds no figure, so it needs no source. A tree of the same name takes its place.
ROOM_BRANCHES = (
    *_question("immediate ignition", "yes", "immediate_ignition", "fire", "no", "isolation"),
    *_question("isolation", "late", "late_isolation", "ventilation", "on detection", "ventilation", "late", "limited"),
    *_question("ventilation", "fails", VENTILATION_FAILURE, "ignition inside", "works", "ignition inside"),
    *_question("ignition inside", "yes", ROOM_IGNITION, "explosion", "no", "exhaust"),
    *_question("exhaust", "flammable", "flammable_exhaust", "ignition outside", "lean", "oxygen"),
    *_question("ignition outside", "yes", "delayed_ignition", "flash_fire", "no", "oxygen"),
    *_question("oxygen", "fatal", "lack_of_oxygen", "asphyxiation", "enough", "no_harm"),
)


class LeakKind(NamedTuple):
    """What decides which paths a leak can take, and what its `fire` is.

    `impinged_burns_as_pool` is None for gas, whose fire is the same whether or not its jet hits something.
    """

    burns_as_pool: bool
    can_impinge: bool
    coupled: bool
    impinged_burns_as_pool: bool | None = None


class EventTreeError(ValueError):
    """What is wrong with a tree: the node, the cause and the remedy."""


class BranchSumError(ValueError):
    """The branches of a node sum to more than 1: the node, and their sum for each leak or for all."""


@dataclass(frozen=True)
class Path:
    branches: tuple[Branch, ...]
    ending: str
    isolation: str
    coupling_closes: bool = False

    @property
    def label(self) -> str:
        return " > ".join(f"{branch.node}: {branch.branch}" for branch in self.branches)

    @property
    def impinged(self) -> bool:
        return any(branch.probability_from == IMPINGEMENT for branch in self.branches)

    def outcome(self, burns_as_pool: bool) -> str:
        return self.ending if self.ending != "fire" else "pool_fire" if burns_as_pool else "jet_fire"

    def is_open_to(self, kind: LeakKind) -> bool:
        """A leak that makes no jet cannot impinge, and a leak with no release coupling is not stopped by one."""
        return (kind.can_impinge or not self.impinged) and (kind.coupled or not self.coupling_closes)


@dataclass(frozen=True, eq=False)
class EventTree:
    branches: tuple[Branch, ...]
    paths: tuple[Path, ...]

    @property
    def variables(self) -> list[str]:
        return sorted({b.probability_from for b in self.branches if b.probability_from} - {REST})

    @property
    def is_of_rooms(self) -> bool:
        return not set(OF_ROOMS).isdisjoint(self.variables)

    @property
    def weighs_both_jets(self) -> bool:
        """Whether every path to harm asks if the jet hits something."""
        asking = {branch.node for branch in self.branches if branch.probability_from == IMPINGEMENT}
        harmful = (path for path in self.paths if path.ending != "no_harm")
        return all(any(branch.node in asking for branch in path.branches) for path in harmful)

    def _chances(self, values: dict[str, Floats]) -> dict[Branch, Floats]:
        chance = {
            b: values[b.probability_from] if b.probability_from else np.array([[b.probability]], dtype=np.float64)
            for b in self.branches
            if b.probability_from != REST
        }
        for rest in (b for b in self.branches if b.probability_from == REST):
            others = sum((chance[b] for b in self.branches if b.node == rest.node and b != rest), np.zeros((1, 1)))
            if (others > 1 + 1e-9).any():
                raise BranchSumError(rest.node, others.max(axis=1))
            chance[rest] = np.maximum(1 - others, 0.0)
        return chance

    def probabilities(self, value: Callable[[str], Floats]) -> Iterator[tuple[Path, Floats]]:
        """Each path with its probability. `value` gives that of a named branch, and all of them broadcast.

        It is asked for one of `OF_ROOMS` as `NAME:ISOLATION`, with the isolation that holds at that question.
        """
        of_rooms = [name for name in self.variables if name in OF_ROOMS]
        values = {name: value(name) for name in self.variables if name not in of_rooms}

        @cache
        def chances(state: str) -> dict[Branch, Floats]:
            return self._chances(values | {name: value(f"{name}:{state}") for name in of_rooms})

        for path in self.paths:
            product = np.ones((1, 1))
            for number, branch in enumerate(path.branches):
                product = product * chances(_state(path.branches[:number]) if of_rooms else "")[branch]
            yield path, product


def _state(taken: tuple[Branch, ...]) -> str:
    """The isolation after some branches, in a room."""
    isolation = next((branch.isolation for branch in reversed(taken) if branch.isolation), "late")
    return isolation + UNVENTILATED * any(branch.probability_from == VENTILATION_FAILURE for branch in taken)


def _asks_coupling(node: list[Branch]) -> bool:
    return any(branch.probability_from == COUPLING_FAILURE for branch in node)


def _walk(nodes: dict[str, list[Branch]], node: str, taken: tuple[Branch, ...], isolation: str) -> Iterator[Path]:
    if any(branch.node == node for branch in taken):
        cycle = " > ".join([*(branch.node for branch in taken), node])
        raise EventTreeError(taken[-1].node, f"The tree has a cycle: {cycle}.", "Make every path end in an outcome.")
    if len(taken) >= MOST_LEVELS:
        raise EventTreeError(node, f"The tree is more than {MOST_LEVELS} questions deep.", "Join some of them.")
    for branch in nodes[node]:
        if branch.next in nodes:
            yield from _walk(nodes, branch.next, (*taken, branch), branch.isolation or isolation)
        else:
            branches = (*taken, branch)
            closes = any(
                one.probability_from != COUPLING_FAILURE and _asks_coupling(nodes[one.node]) for one in branches
            )
            yield Path(branches, _ENDINGS[branch.next], branch.isolation or isolation, closes)


@lru_cache(maxsize=1024)
def compile_event_tree(branches: tuple[Branch, ...]) -> EventTree:
    nodes: dict[str, list[Branch]] = {}
    for branch in branches:
        nodes.setdefault(branch.node, []).append(branch)
    for branch in branches:
        if branch.node in _ENDINGS:
            raise EventTreeError(branch.node, f'The node "{branch.node}" has the name of an outcome.', "Rename it.")
        if branch.next not in nodes and branch.next not in _ENDINGS:
            cause = f'"{branch.next}" is neither a node nor an outcome.'
            raise EventTreeError(branch.node, cause, suggest(branch.next, [*nodes, *_ENDINGS.values()]))
    roots = sorted(set(nodes) - {branch.next for branch in branches})
    if len(roots) != 1:
        cause = (
            f"The tree starts at several nodes: {', '.join(roots)}." if roots else "The tree has a cycle, and no start."
        )
        raise EventTreeError((roots or list(nodes))[0], cause, "Let exactly one node have no branch that leads to it.")
    paths: list[Path] = []
    for path in _walk(nodes, roots[0], (), "late"):
        paths.append(path)
        if len(paths) > MOST_PATHS:
            raise EventTreeError(roots[0], f"The tree has more than {MOST_PATHS} paths.", "Join some questions.")
    if unreached := sorted(set(nodes) - {branch.node for path in paths for branch in path.branches}):
        raise EventTreeError(unreached[0], f'The node "{unreached[0]}" is in a cycle.', "Link it in, or remove it.")
    tree = EventTree(branches, tuple(paths))
    if tree.is_of_rooms:
        return replace(tree, paths=tuple(replace(path, isolation=_state(path.branches)) for path in paths))
    return tree
