import random
from contextlib import suppress

import pytest

from pep.errors import KnowledgeError, PepError
from pep.knowledge.build import build
from pep.knowledge.loaders import read_pairs, spreadsheet

CSV = "id,parent,label\nworld,,World\nNA,world,Namibia\nNO,world,Norway\nCI,world,Côte d'Ivoire\n"
SSSOM = """\
# mapping_set_id: https://example.org/map
# curie_map:
#   ours: https://example.org/ours#
#   dpv: "https://w3id.org/dpv#"
# license: https://example.org/licence
subject_id\tsubject_label\tpredicate_id\tpredicate_modifier\tobject_id
ours:Ads\tAds\tskos:exactMatch\t\tdpv:Advertising
ours:Study\tÉtude\towl:equivalentClass\t\tScientificResearch
ours:Sales\tSales\tskos:closeMatch\t\tdpv:SellProducts
ours:Spam\tSpam\tskos:exactMatch\tNot\tdpv:Marketing
ours:Odd\tOdd\tskos:exactMatch\t\tsssom:NoTermFound
"""
PAIRS = [
    ("https://example.org/ours#Ads", "https://w3id.org/dpv#Advertising"),
    ("https://example.org/ours#Study", "ScientificResearch"),
]
SAVED_AS = {
    "clean": lambda text, _: text.encode(),
    "bom": lambda text, _: text.encode("utf-8-sig"),
    "utf-16": lambda text, _: text.encode("utf-16"),
    "code page": lambda text, _: text.encode("cp1252"),
    "crlf": lambda text, _: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text, sep: text.replace(sep, ";").encode(),
    "tabs": lambda text, sep: text.replace(sep, "\t").encode(),
    "sep line": lambda text, sep: ("sep=;\n" + text.replace(sep, ";")).encode(),
    "title": lambda text, sep: f"Our table, 2026{sep}{sep}\n\n{text}".encode(),
    "blank rows": lambda text, sep: text.replace("\n", f"\n\n{sep}{sep}\n").encode(),
    "padding": lambda text, sep: text.replace(sep, f" {sep} ").encode(),
    "trailing separators": lambda text, sep: text.replace("\n", f"{sep}{sep}\n").encode(),
    "fenced": lambda text, _: f"```\n{text}```\n".encode(),
    "capitals": lambda text, _: text.replace("id", "ID").replace("parent", "Parent").encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="kb.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def content(facts):
    return facts.labels, [edge[:2] for edge in facts.edges]


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_form_of_a_csv_gives_one_kb(saved, form):
    assert content(spreadsheet.load(saved(SAVED_AS[form](CSV, ",")))) == (
        {"world": "World", "NA": "Namibia", "NO": "Norway", "CI": "Côte d'Ivoire"},
        [("NA", "world"), ("NO", "world"), ("CI", "world")],
    )


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_form_of_sssom_gives_one_alignment(saved, form):
    text = SAVED_AS[form](SSSOM.replace("w3id", "w3"), "\t")
    assert read_pairs(saved(text, "map.tsv")) == [(a, b.replace("w3id", "w3")) for a, b in PAIRS]


def test_several_parents_disjointness_and_other_columns(saved):
    text = 'Note,Label,Disjoint,Parent,ID\n,"A, or\nso",,,a\n,,a,,b\nsee,,,a,c\n,,,d,C\n,,,,d\n'
    facts = spreadsheet.load(saved(text))
    assert facts.labels == {"a": "A, or\nso", "b": None, "c": None, "d": None}
    assert facts.edges == [("c", "a", 5), ("c", "d", 6)]
    kb = build([facts])
    assert kb.ground("c") in kb.apart(kb.ground("b"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", 'no header row with the column "id"'),
        ("a,b\nc,a\n", 'no header row with the column "id"'),
        ("id,parent\n", "lists no concept"),
        ("id,parnet\na,\n", r'csv:1: .*"parnet".*Did you mean "parent"'),
        ("id,Parent ID\na,\n", 'Did you mean "parent"'),
        ("id,parent,disjoint with\na,,\n", 'Did you mean "disjoint"'),
        ("id,broader\na,\n", 'no column "parent"'),
        ("id,parent,parent2\na,,\n", "more than once"),
        ("id,parent,label\na,,Korea, South\n", "csv:2: the row has more cells"),
        ("id\na;b\n", "csv:2: the row has more cells"),
        ("id,parent\na,\n,a\n", "csv:3: the row has no id"),
        ('id,parent,label\na,,"One\nb,a,Two\n', "csv:2: a double quote"),
        ('id,parent,label\na,,"One\nb,a,"Two"\n', "csv:2: a double quote"),
        ("id,parent,disjoint\na,,A\n", "disjoint from itself"),
        ("title\n\nid,parent\neurope,\nde,eurpoe\n", r'csv:5: "eurpoe" is not a listed'),
    ],
)
def test_refused_csv(saved, text, message):
    with pytest.raises(KnowledgeError, match=message):
        build([spreadsheet.load(saved(text))])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("predicate_modifier", "predicate_modifer", 'Did you mean "predicate_modifier"'),
        ("\tobject_id", "\ttarget", '"object_id"'),
        ("\tNot\t", "\tNever\t", "tsv:10: the predicate_modifier"),
        ("owl:equivalentClass", "skos:exactMach", 'tsv:8: .*Did you mean "skos:exactMatch"'),
        ("\tdpv:Advertising", "\t", "tsv:7: the row has no object_id"),
        (
            "ours:Odd\tOdd\tskos:exactMatch\t\tsssom:NoTermFound",
            "ours:Spam\t\towl:sameAs\t\tdpv:Marketing",
            "both",
        ),
    ],
)
def test_refused_sssom(saved, old, new, message):
    with pytest.raises(KnowledgeError, match=message):
        read_pairs(saved(SSSOM.replace(old, new), "map.tsv"))


def test_an_alignment_may_be_empty(saved):
    assert read_pairs(saved("subject_id\tpredicate_id\tobject_id\n", "map.tsv")) == []


@pytest.mark.parametrize(
    ("sample", "read"),
    [(CSV, lambda path: build([spreadsheet.load(path)])), (SSSOM, read_pairs)],
    ids=["csv", "sssom"],
)
def test_fuzz(saved, sample, read):
    rng = random.Random(0)
    pieces = [
        *(bytes([byte]) for byte in b'",;\t\n\r#:| \0\xff'),
        b"sep=",
        b"id",
        b"\xff\xfe",
        b"",
        sample.encode(),
    ]
    for _ in range(1500):
        data = bytearray(sample.encode())
        for _ in range(rng.randint(1, 5)):
            start = rng.choice([0, rng.randrange(len(data) + 1)])
            data[start : start + rng.choice([0, 0, 1, 9])] = rng.choice(pieces)
        with suppress(PepError):
            read(saved(bytes(data)))
