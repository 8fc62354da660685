import pytest

from pep.errors import KnowledgeError
from pep.knowledge.build import build
from pep.knowledge.builtin import dpv, geonames
from pep.knowledge.loaders import rdf, read_pairs
from tests.support import shared

PREFIXES = """
@prefix ex: <urn:ex:> . @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix dct: <http://purl.org/dc/terms/> .
@prefix gn: <http://www.geonames.org/ontology#> . @prefix gns: <https://www.geonames.org/ontology#> .
"""
A, B, C = "urn:ex:a", "urn:ex:b", "urn:ex:c"
DENIAL = "[] a owl:NegativePropertyAssertion ; owl:sourceIndividual ex:a ; owl:targetIndividual ex:b"


@pytest.fixture
def turtle(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "kb.ttl"
        path.write_text(PREFIXES + text, encoding=encoding)
        return path

    return save


@pytest.mark.parametrize(
    "statement",
    [
        *(f"ex:a {it} ex:b" for it in ("skos:broader", "skos:broaderTransitive", "rdfs:subClassOf")),
        *(f"ex:a {it} ex:b" for it in ("dct:isPartOf", "gn:parentFeature", "gns:parentFeature")),
        *(f"ex:a {it} ex:b" for it in ("gn:parentCountry", "gns:parentADM2")),
        *(f"ex:b {it} ex:a" for it in ("skos:narrower", "skos:narrowerTransitive")),
    ],
)
def test_order(turtle, statement):
    assert rdf.load(turtle(statement + " .")).edges == [(A, B, None)]


def test_disjointness_and_denials(turtle):
    facts = rdf.load(
        turtle(f"""
        ex:a owl:disjointWith ex:b . [] a owl:AllDisjointClasses ; owl:members (ex:a ex:b ex:c) .
        {DENIAL} ; owl:assertionProperty skos:broader . {DENIAL} ; owl:assertionProperty skos:narrower .
        {DENIAL} ; owl:assertionProperty skos:related .""")
    )
    assert [group for group, _ in facts.disjoint_groups] == [(A, B), (A, B, C)]
    assert facts.not_below_pairs == [(A, B, None), (B, A, None)]


def test_what_is_a_concept(turtle):
    text = """
        ex:a a skos:Concept . ex:b a owl:Class ; rdfs:subClassOf owl:Thing, [ a owl:Restriction ] .
        ex:p a rdf:Property, skos:Concept ; skos:broader ex:q . ex:s a skos:ConceptScheme .
        ex:o a owl:Ontology ; dct:isPartOf "a series" . ex:thing rdfs:label "Thing" ."""
    assert list(rdf.load(turtle(text)).labels) == [A, B]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_spellings(turtle, encoding):
    text = """ex:a a skos:Concept ; skos:prefLabel "Étude"@fr, "Study"@en ;
        skos:altLabel "Work" ; skos:notation "7" ."""
    kb = build([rdf.load(turtle(text, encoding))])
    assert kb.labels == ["Study"]
    assert {kb.ground(it) for it in (A, "a", "ex:a", "étude", "Study", "Work", "7")} == {0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('ex:a rdfs:label "A" .', "no concept"),
        ("ex:a skos:broader", "not valid Turtle"),
        ('ex:a skos:broader "b" .', 'urn:ex:a.*has the text "b"'),
        ("ex:a skos:boarder ex:b .", 'Did you mean "broader"'),
        ("ex:a rdfs:subclassOf ex:b .", 'Did you mean "subClassOf"'),
        ("ex:a <https://www.w3.org/2004/02/skos/core#broader> ex:b .", "Its namespace is"),
        ("ex:a owl:disjointWith ex:a .", "disjoint from itself"),
        (DENIAL + " .", "exactly one assertionProperty"),
        ("[] a owl:AllDisjointClasses ; owl:members ex:a, ex:b .", "exactly one members"),
        (
            "[] a owl:AllDisjointClasses ; owl:members _:l . _:l rdf:first ex:a ; rdf:rest _:l .",
            "into itself",
        ),
    ],
)
def test_refused(turtle, text, message):
    with pytest.raises(KnowledgeError, match=message):
        rdf.load(turtle(text))


def test_pairs(turtle):
    text = "ex:a skos:exactMatch ex:b ; skos:closeMatch ex:c . ex:b skos:exactMatch ex:a ."
    assert read_pairs(turtle(text)) == [(A, B)]


def test_every_shared_kb_loads():
    paths = [*shared("vocab").glob("*.ttl"), *shared("conformance/paper/kbs").glob("*.ttl")]
    assert len(paths) >= 18
    for path in paths:
        assert len(build([rdf.load(path)])) > 0


@pytest.mark.parametrize("name", ["dpv-2.3-purposes.ttl", "dpv-2.3-purposes-owl.ttl"])
def test_published_dpv_adds_only_its_sector_to_the_built_in(name):
    built_in, merged = build([dpv.load()]), build([dpv.load(), rdf.load(shared(f"vocab/{name}"))])
    assert [id.partition("#")[2] for id in set(merged.ids) - set(built_in.ids)] == ["Sector"]
    for concept, id in enumerate(built_in.ids):
        assert len(merged.up(merged.ground(id))) == len(built_in.up(concept))


def test_geonames_rdf_merges_with_the_built_in():
    kb = build([geonames.load(), rdf.load(shared("vocab/geonames-slice.ttl"))])
    munich = kb.ground("http://sws.geonames.org/2867714")
    assert munich in kb.down(kb.ground("Europe"))
    assert munich in kb.apart(kb.ground("Austria"))
