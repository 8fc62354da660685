"""The purposes of a cultural-heritage dataspace, and their alignment with DPV."""

from pathlib import Path

from pep.plugin import AlignmentSource, KnowledgeSource, hookimpl

_HERE = Path(__file__).parent


@hookimpl
def pep_knowledge_bases() -> list[KnowledgeSource]:
    return [
        KnowledgeSource("heritage", _HERE / "purposes.ttl", "purposes of libraries, archives and museums")
    ]


@hookimpl
def pep_alignments() -> list[AlignmentSource]:
    # DPV is the source: an alignment must keep its source's disjointness, and DPV could not keep ours.
    return [AlignmentSource("dpv", "heritage", _HERE / "dpv.sssom.tsv")]
