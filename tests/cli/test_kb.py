import pytest

from tests.cli.samples import policy, rule, within, write

SSSOM = "subject_id\tpredicate_id\tobject_id\n"
GERMANY = "https://sws.geonames.org/2921044/"


@pytest.fixture
def places():
    return write(
        "places.csv", "id,parent,label\neu,,Union\nde,eu,\nfr,eu,\nby,de,\nrhine,de,\nrhine,fr,\nx,rhine,"
    )


def mapping(*pairs):
    return write("map.tsv", SSSOM + "".join(f"{a}\tskos:exactMatch\t{b}\n" for a, b in pairs))


def test_list(pep, places):
    write("pep.toml", f'operands.industry = {{ kb = "{places}", closed = true }}')
    listing = pep("kb", "list", "--format", "json").json
    assert {"iso3166", "dpv", "bcp47"} <= {kb["name"] for kb in listing["knowledge_bases"]}
    assert {"operand": "industry", "kb": places, "concepts": 6, "closed": True, "accept": []} in listing[
        "operands"
    ]
    assert pep("kb").out == pep("kb", "list").out


@pytest.mark.parametrize(
    ("kb", "text", "first"),
    [
        ("iso3166", "bayer", "DE-BY"),
        ("spatial", "de", "DE"),
        ("BCP47", "de_at", "de-AT"),
        ("places.csv", "uni", "eu"),
    ],
)
def test_search(pep, places, kb, text, first):
    assert pep("kb", "search", kb, text, "--format", "json").json["matches"][0]["id"] == first


def test_search_without_a_match_or_a_kb(pep):
    run = pep("kb", "search", "dpv", "Marketting")
    assert (run.status, "nearest: Marketing" in run.out) == (1, True)
    assert 'Did you mean "dpv"?' in pep("kb", "search", "dpvv", "x").err
    assert "has no KB" in pep("kb", "search", "device", "x").err


def test_tree_opens_each_concept_once(pep, places):
    assert pep("kb", "tree", places).out.splitlines() == [
        "eu (Union)",
        "├─ de",
        "│  ├─ by",
        "│  └─ rhine",
        "│     └─ x",
        "└─ fr",
        "   └─ rhine  [see above]",
    ]
    assert pep("kb", "tree", places, "DE", "--depth", "0").out == "de  [+2]\n"
    assert len(pep("kb", "tree", places, "--format", "json").json["concepts"]) == 6
    assert "ambiguous" in pep("kb", "tree", "iso3166", "Georgia").err


def test_a_very_deep_tree(pep):
    write("deep.csv", "id,parent\nc0,\n" + "".join(f"c{n + 1},c{n}\n" for n in range(3000)))
    assert pep("kb", "tree", "deep.csv").out.endswith("[level 3000] c3000\n")


def test_dot_labels_stay_text(pep):
    write("kb.csv", 'id,parent,label\na,,"x""]; \\N &lt;"\nb,a,')
    dot = pep("kb", "tree", "kb.csv", "--format", "dot").out
    assert r'[label="a (x\"]; \\N &amp;lt;)"];' in dot
    assert "c1 -> c0;" in dot


def test_alignment_report(pep, places):
    command = ["kb", "alignment", places, "iso3166", mapping(("de", "DE"), ("by", "DE-BY"))]
    (report,) = pep(*command, "--format", "json").json["alignments"]
    assert (report["extent"], report["mapped"]) == ("partial", {"de": "DE", "by": "DE-BY"})
    assert set(report["unmapped_source"]) == {"eu", "fr", "rhine", "x"}
    assert "FR" in report["unmapped_target"]
    assert report["not_witness_complete"] == {"de": ["rhine", "x"]}
    assert "de loses rhine, x" in pep(*command).out


def test_total_and_empty_alignments(pep):
    command = ["kb", "alignment", write("one.csv", "id\nde"), "spatial"]
    assert "valid, total" in pep(*command, mapping(("de", "DE"))).out
    assert "valid, empty" in pep(*command, write("map.tsv", SSSOM + "de\tskos:closeMatch\tDE\n")).out
    assert "Name an alignment file" in pep(*command).err


def test_a_bad_alignment_is_refused_with_its_counterexample(pep, places):
    run = pep("kb", "alignment", places, "iso3166", mapping(("de", "FR"), ("by", "DE-BY")))
    assert (run.status, run.out) == (2, "")
    assert "by is in de, but in iso3166, DE-BY is not in FR" in run.err


def test_alignments_of_plugins_and_of_an_operand(pep, library):
    assert pep("kb", "alignment", "purpose").out == pep("kb", "alignment", "gdpr", "dpv").out
    assert pep("kb", "alignment", "language").status == 2


def test_translate(pep, library):
    value = pep("kb", "translate", f"spatial={GERMANY}", "--format", "json")
    assert (value.status, value.json["id"], value.json["from"]) == (0, "DE", "geonames")
    assert pep("kb", "translate", "purpose=gdpr:Journalism").status == 3
    run = pep(
        "kb",
        "translate",
        policy("p.json", rule(within(GERMANY)), rule(within("Atlantis"))),
        "--format",
        "json",
    )
    assert [each["constraint"][0]["rightOperand"] for each in run.json[0]["permission"]] == ["DE", "Atlantis"]
    assert (run.status, "Atlantis" in run.err) == (3, True)
