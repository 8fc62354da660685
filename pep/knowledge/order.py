"""A partial order over numbered concepts, whose cones are bitsets."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property

from pyroaring import BitMap


class Order:
    """Concepts are numbered depth first, so a cone is one run of numbers plus what its cross edges reach.

    `ends[c]` is one past the last concept in the run of `c`. A cross edge is a (parent, child) pair
    that no run covers.
    """

    def __init__(
        self, parents: Sequence[tuple[int, ...]], ends: Sequence[int], cross_edges: list[tuple[int, int]]
    ) -> None:
        self.parents = parents
        self._ends = ends
        self._cross_edges = sorted(cross_edges)

    def __len__(self) -> int:
        return len(self.parents)

    @cached_property
    def inner(self) -> BitMap:
        """The concepts that have something under them."""
        return BitMap(parent for above in self.parents for parent in above)

    def with_more(self, count: int, edges: list[tuple[int, int]]) -> "Order":
        """This order with `count` more concepts and these (parent, child) edges."""
        size = len(self)
        parents = [*self.parents, *[()] * count]
        for parent, child in edges:
            parents[child] += (parent,)
        larger = Order(parents, [*self._ends, *range(size + 1, size + count + 1)], self._cross_edges + edges)
        larger.inner = self.inner | BitMap(parent for parent, _ in edges)
        return larger

    def down(self, tops: Iterable[int]) -> BitMap:
        """Everything at or under any of `tops`."""
        cone, crossing = BitMap(), self._cross_edges
        pending = sorted(tops, reverse=True)
        while pending:
            top = pending.pop()
            if top in cone:
                continue
            end = self._ends[top]
            cone.add_range(top, end)
            if crossing:
                first, last = bisect_left(crossing, (top, -1)), bisect_left(crossing, (end, -1))
                pending.extend(child for _, child in crossing[first:last])
        return cone

    def up(self, bottoms: Iterable[int]) -> BitMap:
        """Everything at or above any of `bottoms`."""
        cone = BitMap(bottoms)
        pending = list(cone)
        while pending:
            for parent in self.parents[pending.pop()]:
                if parent not in cone:
                    cone.add(parent)
                    pending.append(parent)
        return cone

    def lowest(self, cone: BitMap) -> BitMap:
        """The members of an upward cone that have no other member under them."""
        return cone - BitMap(parent for concept in cone for parent in self.parents[concept])

    def meeting(self, top: int, cone: BitMap) -> BitMap:
        """Everything that has something under it in `cone`, the cone of `top`."""
        if len(cone) < len(self._cross_edges):
            return self.up(cone)
        entries = [child for _, child in self._cross_edges if child in cone]
        return cone | self.up([top, *entries])

    def chain(self, lower: int, upper: int) -> list[int]:
        """A shortest path of edges from `lower` up to `upper`; empty where there is none."""
        came_from = {lower: lower}
        frontier = [lower]
        for concept in frontier:
            if concept == upper:
                path = [upper]
                while path[-1] != lower:
                    path.append(came_from[path[-1]])
                return path[::-1]
            for parent in self.parents[concept]:
                if parent not in came_from:
                    came_from[parent] = concept
                    frontier.append(parent)
        return []


def number_depth_first(parents: Sequence[Sequence[int]]) -> tuple[Order, list[int]]:
    """The order that `parents` describe, and each node's number in it. A cycle becomes one concept."""
    merged = _merge_cycles(parents)
    children: dict[int, list[int]] = {}
    has_parent = bytearray(len(parents))
    for node, above in enumerate(parents):
        for parent in above:
            if merged[parent] != merged[node]:
                children.setdefault(merged[parent], []).append(merged[node])
                has_parent[merged[node]] = 1

    numbers = [-1] * len(parents)
    numbered_parents: list[tuple[int, ...]] = []
    cross_edges = []
    roots = [node for node, own in enumerate(merged) if own == node and not has_parent[node]]
    pending: list[tuple[int, tuple[int, ...]]] = [(root, ()) for root in reversed(roots)]
    while pending:
        node, via = pending.pop()
        number = numbers[node]
        if number < 0:
            numbers[node] = number = len(numbered_parents)
            numbered_parents.append(via)
            if node in children:
                shared_parent = (number,)
                pending.extend([(child, shared_parent) for child in reversed(children[node])])
        elif via[0] not in numbered_parents[number]:
            numbered_parents[number] += via
            cross_edges.append((via[0], number))

    ends = list(range(1, len(numbered_parents) + 1))
    for number in reversed(range(len(ends))):
        if (above := numbered_parents[number]) and ends[above[0]] < ends[number]:
            ends[above[0]] = ends[number]
    return Order(numbered_parents, ends, cross_edges), [numbers[own] for own in merged]


def _merge_cycles(parents: Sequence[Sequence[int]]) -> list[int]:
    """For each node, the first node of its cycle (Tarjan's components, without recursion)."""
    merged = [-1] * len(parents)
    depth = [-1] * len(parents)
    for start, above in enumerate(parents):
        if merged[start] >= 0:
            continue
        if not above or (len(above) == 1 and merged[above[0]] >= 0):
            merged[start] = start
            continue
        unfinished, depth[start] = [start], 0
        walk = [(start, iter(above))]
        lowest = [0]
        while walk:
            node, rest = walk[-1]
            for parent in rest:
                if merged[parent] >= 0:
                    continue
                if depth[parent] < 0:
                    depth[parent] = len(unfinished)
                    lowest.append(len(unfinished))
                    unfinished.append(parent)
                    walk.append((parent, iter(parents[parent])))
                    break
                lowest[-1] = min(lowest[-1], depth[parent])
            else:
                walk.pop()
                reached = lowest.pop()
                if reached < depth[node]:
                    lowest[-1] = min(lowest[-1], reached)
                    continue
                cycle = unfinished[reached:]
                del unfinished[reached:]
                first = min(cycle)
                for member in cycle:
                    merged[member] = first
    return merged
