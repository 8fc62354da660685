"""The actions, parties and assets that a rule reaches."""

import math
from collections.abc import Iterable, Mapping, Sequence

from pyroaring import BitMap

from pep.knowledge.base import KnowledgeBase
from pep.knowledge.build import build
from pep.knowledge.facts import KnowledgeFacts, fold
from pep.odrl import terms
from pep.odrl.model import Background

#: Each action, and one that includes it, if any does.
Inclusions = Sequence[tuple[str, str | None]]


def action_kb(inclusions: Inclusions, named: Iterable[str]) -> KnowledgeBase:
    """ODRL's actions, with those of the deployment and those that rules name.

    Two actions are disjoint unless something is included in both. The exception is an action that was given
    no parent: ODRL says that it is a kind of `use` or `transfer`, and nothing says which, so a permission on
    `use` does not grant it and a prohibition on `use` is not cleared.
    """
    facts, spelt = KnowledgeFacts("the action hierarchy"), dict[str, str]()
    for pair in (*terms.ACTIONS.items(), *inclusions, *((action, None) for action in named)):
        action, *parents = [spelt.setdefault(fold(name), name) for name in pair if name]
        facts.concept(action, parents=parents)
        for parent in parents:
            facts.concept(parent)
    kb = build([facts])
    tops = BitMap(kb.spellings.exact[top] for top in terms.TOP_ACTIONS)
    kb.partitions = [kb.order.down(tops), kb.everything - tops]
    return kb


class Collections:
    """Which party or asset is `partOf` which."""

    def __init__(self, backgrounds: Iterable[Background]) -> None:
        self.backgrounds = tuple(dict.fromkeys(backgrounds))
        self.parents: dict[str, set[str]] = {}
        self.children: dict[str, set[str]] = {}
        self._declared: set[str] = set()
        for background in self.backgrounds:
            self._declared |= background.collections
            for member, collection in background.memberships:
                self.parents.setdefault(member, set()).add(collection)
                self.children.setdefault(collection, set()).add(member)

    def is_collection(self, name: str) -> bool:
        return name in self.children or name in self._declared

    def above(self, *names: str) -> set[str]:
        """These, and every collection that holds one of them."""
        return _reach(names, self.parents)

    def few_above(self, name: str, most: int) -> set[str] | None:
        """`above`, or None if there are more than `most`."""
        found = _reach([name], self.parents, most)
        return found if len(found) <= most else None

    def under(self, *names: str) -> set[str]:
        return _reach(names, self.children)


def _reach(names: Iterable[str], edges: Mapping[str, set[str]], most: float = math.inf) -> set[str]:
    found = set(names)
    pending = list(found) if edges else []
    while pending and len(found) <= most:
        fresh = edges.get(pending.pop(), found) - found
        found |= fresh
        pending.extend(fresh)
    return found
