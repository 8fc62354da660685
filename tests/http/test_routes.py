import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pep import PepError
from tests.http.asgi import call, guarded

BOOK = {"path": "/books/{id}", "asset": "urn:book:{id}"}
FILES = {"path": "/files/{rest:path}", "asset": "urn:file:{rest}"}
THE_REST = {"path": "/{rest:path}", "public": True}


@pytest.fixture(scope="module")
def app():
    return guarded(BOOK, FILES, THE_REST)


@pytest.mark.parametrize(
    "target",
    [
        *("/x/../books/1", "/x/%2e%2E/books/1", "/./books/1", "/books/..", "/x/..;/books/1", "/x/..%3B/y"),
        *("//books/1", "/books//1", "/books%2F1", "/books/a%2fb", "/books%5C1", "/books\\1", "/books/1;v=2"),
        *("/books/1%00", "/books/1%0a", "/books/1\t", "/books/1%7f", "/books/1#x", "/books/1?a#x"),
        *("/books/%ff", "/books/%zz", "/books/%252e%252e", "/books%252F1", "books/1", "*", ""),
    ],
)
def test_a_path_that_can_be_read_two_ways_is_a_400_even_on_a_public_route(app, target):
    assert call(app, target).status == 400


@pytest.mark.parametrize(
    ("target", "asset"),
    [
        ("/books/1", "urn:book:1"),
        ("/%62ooks/%31", "urn:book:1"),
        ("/books/caf%C3%A9", "urn:book:café"),
        ("/books/100%25", "urn:book:100%"),
        ("/books/.hidden", "urn:book:.hidden"),
        ("/books/%7Bid%7D", "urn:book:{id}"),
        ("/files/a/b.txt", "urn:file:a/b.txt"),
        ("/files/", "urn:file:"),
    ],
)
def test_the_asset_comes_from_the_decoded_path(app, target, asset):
    assert call(app, target).request.asset == asset


@pytest.mark.parametrize("target", ["/books/1/", "/Books/1", "/FILES/a", "/files"])
def test_a_near_miss_does_not_fall_through_to_a_wider_route(app, target):
    assert call(app, target).status == 403


def test_routes_that_differ_only_by_a_slash_are_both_reachable():
    app = guarded({"path": "/a", "asset": "bare"}, {"path": "/a/", "asset": "slash"}, {"path": "/"})
    assert [call(app, each).request.asset for each in ("/a", "/a/", "/")] == ["bare", "slash", "/"]


def test_a_slash_at_the_end_does_not_escape_a_files_rules(app):
    assert call(app, "/files/secret/").request.part_of == ("urn:file:secret",)


def test_the_first_route_in_the_config_wins():
    new = {"path": "/books/new", "asset": "urn:new"}
    assert call(guarded(BOOK, new), "/books/new").request.asset == "urn:book:new"
    assert call(guarded(new, BOOK), "/books/new").request.asset == "urn:new"
    assert call(guarded(THE_REST, BOOK), "/books/1").request is None


def test_what_no_route_matches_is_denied():
    reply = call(guarded(BOOK), "/other")
    assert (reply.status, reply.json["detail"]) == (403, 'no route matches "GET /other"')


def test_methods_and_their_actions():
    app = guarded(
        BOOK, {"path": "/r", "action": "read"}, {"path": "/p", "methods": ["post"], "action": "print"}
    )
    actions = [call(app, "/books/1", method=each).request.action for each in ("HEAD", "PUT", "delete")]
    assert actions == ["read", "modify", "delete"]
    assert call(app, "/books/1", method="PROPFIND").status == 403
    assert [call(app, "/r", method=each).status for each in ("GET", "HEAD", "DELETE")] == [200, 200, 403]
    assert [call(app, "/p", method=each).status for each in ("POST", "GET")] == [200, 403]


def test_a_route_for_looking_takes_no_delete():
    app = guarded({"path": "/d", "action": "display"})
    assert [call(app, "/d", method=each).status for each in ("GET", "DELETE")] == [200, 403]


def test_a_parameter_cannot_take_over_the_next_one():
    app = guarded({"path": "/{org}/{id}", "asset": "urn:{org}:{id}"})
    assert call(app, "/a/b:c").request.asset == "urn:a:b:c"
    assert call(app, "/a:b/c").status == 400


def test_numbers_and_partial_segments():
    app = guarded(
        {"path": "/n/{id:int}", "asset": "{id}"}, {"path": "/f/v{id}.json", "asset": "{id}"}, THE_REST
    )
    assert [call(app, each).request.asset for each in ("/n/7", "/n/0", "/f/v2.json")] == ["7", "0", "2"]
    assert [call(app, each).status for each in ("/n/007", "/n/%D9%A7", "/f/v2.JSON")] == [403] * 3


def test_a_padded_number_does_not_reach_a_later_route():
    app = guarded({"path": "/n/{id:int}"}, {"path": "/n/{name}", "public": True})
    assert [call(app, each).status for each in ("/n/007", "/n/about")] == [403, 200]


def test_a_route_may_take_encoded_slashes():
    opted = {"encoded_slashes": True}
    app = guarded(BOOK | opted, {"path": "/books/{id}/notes"}, FILES | opted)
    assert call(app, "/books/https:%2F%2Fa.example%2F1").request.asset == "urn:book:https://a.example/1"
    assert call(app, "/files/a%2Fb").request.asset == "urn:file:a/b"
    for target in ("/books/1%2Fnotes", "/books/%2F1", "/books/a%2F..%2Fb", "/files/a%2F%2Fb"):
        assert call(app, target).status == 400


def test_the_root_path_is_stripped_only_at_a_boundary():
    app = guarded(BOOK)
    assert call(app, "/api/books/1", root_path="/api").status == 200
    assert call(app, "/books/1", root_path="/bo").status == 200
    assert call(app, "/apibooks/1", root_path="/api").status == 403


def test_the_path_that_the_app_will_use_is_decided(app):
    assert call(app, "/open", path="/books/2").request.asset == "urn:book:2"
    assert call(app, "/books/2", raw_path=None).request.asset == "urn:book:2"
    assert call(app, "/books/../2", raw_path=None).status == 400


def test_only_real_preflights_pass_and_only_where_the_config_says():
    app = guarded(BOOK | {"cors_preflight": True, "methods": ["GET"]}, FILES)
    real = {"Origin": "https://a.example", "Access-Control-Request-Method": "GET"}
    assert call(app, "/books/1", real, "OPTIONS").status == 200
    assert call(app, "/files/1", real, "OPTIONS").status == 403
    for headers in (
        {"Origin": "x"},
        real | {"Content-Length": "3"},
        real | {"Access-Control-Request-Method": "PUT"},
    ):
        assert call(app, "/books/1", headers, "OPTIONS").status == 403


@pytest.mark.parametrize(
    ("route", "message"),
    [
        ({"path": "books"}, "not a route's path"),
        ({"path": "/books/*"}, "rest:path"),
        ({"path": "/{a}{b}"}, "not a segment"),
        ({"path": "/{a}/{a}"}, "twice"),
        ({"path": "/{a:path}/b"}, "last segment"),
        ({"path": "/{a:uuid}"}, "no kind"),
        ({"path": "/{name}", "asset": "{nane}"}, 'Did you mean "name"'),
        ({"path": "/{a}/{b}", "asset": "{a}{b}"}, "not an id"),
        ({"path": "/", "methods": []}, "list of methods"),
        ({"path": "/", "public": True, "asset": "a"}, "never decided"),
    ],
)
def test_a_bad_route_is_refused_with_its_place(route, message):
    with pytest.raises(PepError, match=rf"routes\[0\].*{message}"):
        guarded(route)


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"/.%;\\#?a2eF5c\xff\0", "%2e", "%2F", "/files/", "/books/"]), max_size=9))
def test_no_path_gives_an_error_or_an_asset_with_a_dot_segment(app, pieces):
    reply = call(app, "/" + "".join(pieces))
    assert "after an error" not in str(reply.json)
    assert reply.request is None or not {".", ".."} & set(reply.request.asset.split(":")[2].split("/"))
