import pytest

from pep import PepError
from tests.http.asgi import call, guarded

ROUTE = {"path": "/{lang}"}


@pytest.fixture(scope="module")
def app():
    operands = {
        "odrl:purpose": {"from": "header:X-Purpose"},
        "tags": {"from": "header:X-Tags", "multiple": True},
        "held": {"from": "query:held", "type": "set"},
        "media": {"from": "query:media"},
        "language": {"from": "path:lang"},
        "system": {"from": "const:archive"},
    }
    return guarded(ROUTE, operands=operands)


def test_each_kind_of_source(app):
    headers = [("X-Purpose", "Marketing"), ("X-Tags", "a, b"), ("X-Tags", "c")]
    assert call(app, "/de?media=a+b%21&held=x&held=y", headers).request.context == {
        "purpose": "Marketing",
        "tags": ["a", "b", "c"],
        "held": ["x", "y"],
        "media": "a b!",
        "language": "de",
        "system": "archive",
    }


def test_nothing_else_is_believed(app):
    request = call(app, "/de?purpose=x&count=1&dateTime=2000-01-01&media=", {"X-Pep-Party": "root"}).request
    assert (request.party, request.context) == (None, {"language": "de", "system": "archive"})


@pytest.mark.parametrize(
    ("target", "headers"),
    [
        ("/de", [("X-Purpose", "a"), ("X-Purpose", "a")]),
        ("/de", {"X-Purpose": "a, b"}),
        ("/de", {"X-Purpose": "a", "X_Purpose": "b"}),
        ("/de?media=a&%6Dedia=b", ()),
        ("/de?media=a&media=", ()),
        ("/de", {"X-HTTP-Method-Override": "DELETE"}),
        ("/de", {"X_HTTP_Method": "DELETE"}),
        ("/de", {"X-Method-Override": "DELETE"}),
        ("/de?%5Fmethod=DELETE", ()),
    ],
)
def test_ambiguity_is_a_400(app, target, headers):
    assert call(app, target, headers).status == 400


@pytest.mark.parametrize(
    ("operand", "source"),
    [
        ("odrl:DATETIME", "header:Date"),
        ("count", "query:n"),
        ("a", "header:a b"),
        ("a", "header:Authorization"),
    ],
)
def test_sources_that_cannot_be_configured(operand, source):
    with pytest.raises(PepError, match="operands"):
        guarded(ROUTE, operands={operand: {"from": source}})


def test_a_trusted_header_may_name_the_party():
    app = guarded(ROUTE, identity={"party": "header:X-User", "groups": "header:X-Groups"})
    request = call(app, "/x", {"X-User": "bob", "X-Groups": "a,b"}).request
    assert (request.party, request.groups) == ("bob", ["a", "b"])
    assert call(app, "/x").status == 401
