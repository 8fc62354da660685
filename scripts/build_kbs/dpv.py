"""The purpose hierarchy of the Data Privacy Vocabulary."""

import re
from pathlib import Path

from rdflib import SKOS, Graph

from .tables import write

NAMESPACE = "https://w3id.org/dpv#"


def build(source: Path) -> None:
    graph = Graph().parse(source, format="turtle")
    rows = []
    for concept in {end for edge in graph.subject_objects(SKOS.broader) for end in edge}:
        name = str(concept).removeprefix(NAMESPACE)
        parents = sorted(str(it).removeprefix(NAMESPACE) for it in graph.objects(concept, SKOS.broader))
        label = graph.value(concept, SKOS.prefLabel) or re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
        rows.append((name, parents, str(label)))
    write("dpv/purposes.tsv", "id parents label", rows)
