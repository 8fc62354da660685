"""Random pairs of KBs with an alignment between them, and a brute-force check of its validity."""

from dataclasses import dataclass
from itertools import product

import pep
from tests.analysis.random_formulas import nested, random_atom
from tests.analysis.random_kbs import KB, random_kb, with_denials, with_disjointness


@dataclass(frozen=True)
class Aligned:
    source: KB
    home: KB
    #: (a concept of the source, its image)
    pairs: tuple

    @property
    def mapped(self):
        return {self.source.canonical(concept) for concept, _ in self.pairs}

    @property
    def extent(self):
        return (
            "empty" if not self.pairs else "total" if self.mapped == set(self.source.distinct) else "partial"
        )

    def is_valid(self):
        source, home = self.source, self.home
        return all(
            source.below(a, b) == home.below(x, y)
            and not (source.disjoint(a, b) and not home.disjoint(x, y))
            and not (source.overlap(a, b) and home.disjoint(x, y))
            for (a, x), (b, y) in product(self.pairs, repeat=2)
        )

    def config(self, folder):
        rows = [f"{self.source.iri(a)}\tskos:exactMatch\t{self.home.iri(x)}" for a, x in self.pairs]
        # A file with no row at all is more likely a mistake than an empty alignment.
        rows += [f"{self.source.iri(self.source.concepts[0])}\tskos:exactMatch\tsssom:NoTermFound"] * (
            not rows
        )
        path = folder / "alignment.sssom.tsv"
        path.write_text("\n".join(["subject_id\tpredicate_id\tobject_id", *rows]), encoding="utf-8")
        accepted = {**self.source.config(folder), "alignment": str(path)}
        return {"operands": {"purpose": {**self.home.config(folder), "accept": [accepted]}}}

    def engine(self, folder):
        return pep.Engine.from_config(self.config(folder))

    def formula(self, rng, depth, values=None, operator=None):
        """In the source's terms, and mostly over mapped concepts."""
        if values is None:
            values = sorted(self.mapped) if self.pairs and rng.random() < 0.9 else self.source.concepts
        return nested(rng, lambda: random_atom(rng, "purpose", values, operator), depth)


def random_mapping(rng):
    """Any pairs between two unrelated KBs. Most such mappings are invalid."""
    source, home = random_kb(rng, "f", most=5), random_kb(rng, "h", most=5)
    pairs = [(rng.choice(source.concepts), rng.choice(home.concepts)) for _ in range(rng.randint(1, 3))]
    return Aligned(source, home, tuple(pairs))


def random_likeness(rng):
    """A home KB made from a part of the source, with concepts and statements of its own."""
    source = random_kb(rng, "f", closed=rng.random() < 0.5, most=6)
    share = rng.choice([0, 0.5, 0.7, 0.7, 0.85, 0.85, 1, 1])
    images = {concept: f"h{concept[1:]}" for concept in source.distinct if rng.random() < share}
    extra = [f"h{number}" for number in range(10, 10 + rng.randint(0 if images else 1, 3))]
    concepts = (*images.values(), *extra)
    related = list(product(images, repeat=2))
    edges = [(images[a], images[b]) for a, b in related if a != b and source.below(a, b)]
    for concept in extra:
        for other in rng.sample(concepts, min(len(concepts), rng.randint(0, 2))):
            edges.append((concept, other) if rng.random() < 0.7 else (other, concept))
    home = KB("h", concepts, tuple(edge for edge in edges if edge[0] != edge[1]), closed=rng.random() < 0.5)
    groups = [(images[a], images[b]) for a, b in related if a < b and source.disjoint(a, b)]
    home = KB("h", concepts, home.edges, tuple(g for g in groups if not home.overlap(*g)), closed=home.closed)
    home = with_denials(rng, with_disjointness(rng, home, rng.randint(0, 2)), rng.randint(0, 2))
    return Aligned(source, home, tuple(images.items()))


def random_alignment(rng):
    while not (aligned := random_likeness(rng)).is_valid():
        pass
    return aligned
