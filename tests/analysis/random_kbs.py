"""Small random KBs, held as plain statements so that tests need not ask the engine about them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

PREFIXES = """\
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
"""


@dataclass(frozen=True)
class KB:
    name: str
    concepts: tuple
    edges: tuple = ()
    groups: tuple = ()
    not_below: tuple = ()
    closed: bool = False
    #: Pairs of a further spelling and its concept.
    spellings: tuple = ()

    @cached_property
    def above(self):
        above = {concept: {concept} for concept in self.concepts}
        for _ in self.concepts:
            for lower, upper in self.edges:
                above[lower] |= above[upper]
        return above

    def below(self, lower, upper):
        return upper in self.above[lower]

    def same(self, one, other):
        return self.below(one, other) and self.below(other, one)

    def canonical(self, concept):
        """The first member of the concept's cycle."""
        return next(each for each in self.concepts if self.same(each, concept))

    @cached_property
    def distinct(self):
        return tuple(concept for concept in self.concepts if self.canonical(concept) == concept)

    def overlap(self, one, other):
        return any({one, other} <= above for above in self.above.values())

    def disjoint(self, one, other):
        if self.closed:
            return not self.overlap(one, other)
        return any(
            a != b and self.below(one, a) and self.below(other, b)
            for group in self.groups
            for a in group
            for b in group
        )

    def iri(self, concept):
        return f"https://example.org/{self.name}#{concept}"

    def ground(self, spelling):
        concept = dict(self.spellings).get(spelling, spelling.rpartition("#")[2])
        return self.canonical(concept) if concept in self.concepts else None

    def turtle(self):
        lines = [f"@prefix : <{self.iri('')}> .", PREFIXES]
        lines += [f":{concept} a skos:Concept ." for concept in self.concepts]
        lines += [f":{lower} skos:broader :{upper} ." for lower, upper in self.edges]
        lines += [f':{concept} skos:altLabel "{spelling}" .' for spelling, concept in self.spellings]
        for group in self.groups:
            if len(group) == 2:
                lines.append(f":{group[0]} owl:disjointWith :{group[1]} .")
            else:
                lines.append(f"[] a owl:AllDisjointClasses ; owl:members ( :{' :'.join(group)} ) .")
        lines += [
            f"[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :{lower} ; "
            f"owl:assertionProperty skos:broader ; owl:targetIndividual :{upper} ."
            for lower, upper in self.not_below
        ]
        return "\n".join(lines)

    def config(self, folder):
        path = folder / f"{self.name}.ttl"
        path.write_text(self.turtle(), encoding="utf-8")
        return {"kb": [str(path)], "closed": self.closed}


def random_kb(rng, name, closed=None, most=7):
    concepts = [f"{name}{number}" for number in range(rng.randint(1, most))]
    density = rng.choice([0.1, 0.25, 0.4])
    edges = [pair for pair in combinations(rng.sample(concepts, len(concepts)), 2) if rng.random() < density]
    if edges and rng.random() < 0.2:
        edges.append(rng.choice(edges)[::-1])
    kb = KB(name, tuple(concepts), tuple(edges), closed=rng.random() < 0.3 if closed is None else closed)
    return with_denials(rng, with_disjointness(rng, kb, rng.randint(0, 4)), rng.randint(0, 3))


def with_disjointness(rng, kb, tries):
    groups = []
    for _ in range(tries if len(kb.concepts) > 1 else 0):
        group = rng.sample(kb.concepts, min(len(kb.concepts), rng.choice([2, 2, 3])))
        if not any(kb.overlap(*pair) for pair in combinations(group, 2)):
            groups.append(tuple(group))
    return replace(kb, groups=kb.groups + tuple(groups))


def with_denials(rng, kb, tries):
    pairs = [(rng.choice(kb.concepts), rng.choice(kb.concepts)) for _ in range(tries)]
    return replace(kb, not_below=kb.not_below + tuple(pair for pair in pairs if not kb.below(*pair)))
