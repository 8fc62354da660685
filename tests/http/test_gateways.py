"""The shipped configs, with only their ports changed, in the real gateways."""

import json
import re

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.http.library import write_library
from tests.http.rig import Process, Sidecar, eventually, fetch, free_port
from tests.support import ROOT, program

ARGUMENTS = {
    "nginx": ["-p", ".", "-c", "nginx.conf", "-e", "stderr"],
    "envoy": ["-c", "envoy.yaml", "--disable-hot-restart", "--concurrency", "1"],
    "traefik": ["--configFile", "traefik.yaml"],
    "caddy": ["run", "--config", "Caddyfile"],
}
ELSEWHERE = {"X-Original-URI": "/open", "X-Forwarded-Uri": "/open"}
AS_GET = {"X-Original-Method": "GET", "X-Forwarded-Method": "GET"}


@pytest.fixture(scope="module", params=ARGUMENTS)
def gateway(request, tmp_path_factory, backend):
    name, port = request.param, free_port()
    command, folder = [program(name), *ARGUMENTS[name]], tmp_path_factory.mktemp(name)
    issuer = write_library(folder, '[[routes]]\npath = "/readable"\npublic = true\nmethods = ["GET"]')
    with Sidecar(folder, "--forward-auth", name) as sidecar:
        ports = {"8000": port, "8080": sidecar.port, "9000": backend.port}
        for file in (ROOT / "config/gateways").rglob("*"):
            if file.is_file():
                text = re.sub("8000|8080|9000", lambda found: str(ports[found[0]]), file.read_text())
                (folder / file.name).write_text(text)
        home = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(folder))
        with Process(command, folder, port, home) as process:
            eventually(lambda: fetch(port, "/open").status == 200)
            process.name, process.sidecar, process.issuer, process.good = (
                name,
                sidecar,
                issuer,
                issuer.headers(),
            )
            yield process


def test_allow(gateway):
    reply = fetch(gateway.port, "/manuscripts/a%20b?x=1", gateway.good, "POST", b"abc")
    assert (reply.json["target"], reply.json["size"]) == ("/manuscripts/a%20b?x=1", 3)
    told = dict(reply.json["headers"])
    assert (told["x-pep-party"], len(told["x-pep-decision-id"])) == ("alice", 32)
    assert json.loads(told["x-pep-duties"]) == [{"action": "attribute"}]
    assert "private" in reply.headers["cache-control"]


def test_deny(gateway):
    reply = fetch(gateway.port, "/manuscripts/1.html", gateway.issuer.headers(address={"country": "US"}))
    assert (reply.status, reply.headers["content-type"]) == (403, "application/problem+json")
    assert "US and Europe are disjoint" in reply.json["detail"]
    assert (len(reply.json["decision_id"]), reply.headers["cache-control"]) == (32, "no-store")
    reply = fetch(gateway.port, "/manuscripts/1")
    assert (reply.status, reply.headers["www-authenticate"]) == (401, "Bearer")
    assert (
        fetch(gateway.port, "/manuscripts/1", gateway.good | {"X-Purpose": '"\\'}, "PUT", b"x").json["status"]
        == 403
    )


def test_a_client_cannot_choose_what_is_decided(gateway):
    assert fetch(gateway.port, "/manuscripts/secret", gateway.good | ELSEWHERE | AS_GET).status == 403
    assert fetch(gateway.port, "/readable", AS_GET, "DELETE").status == 403
    assert fetch(gateway.port, "/readable", {"X-HTTP-Method-Override": "DELETE"}).status == 403
    assert fetch(
        gateway.port, "/manuscripts/1", [*gateway.good.items(), ("X-Purpose", "Marketing")]
    ).status in (400, 403)
    for target in (
        "/open/../manuscripts/secret",
        "/manuscripts/%73ecret",
        "//manuscripts/secret",
        "/../healthz",
    ):
        assert fetch(gateway.port, target, gateway.good).status in (400, 403)


@pytest.mark.parametrize(("target", "party"), [("/manuscripts/1", "alice"), ("/open", "")])
def test_client_set_headers_are_ignored(gateway, target, party):
    names = ("X-Pep-Party", "X-Pep-Party", "X-Pep-Decision-Id", "X-Pep-Duties", "X-Original-URL")
    seen = fetch(gateway.port, target, [*gateway.good.items(), *((name, "forged") for name in names)]).json
    assert "forged" not in str(seen)
    assert dict(seen["headers"]).get("x-pep-party", "") == party
    reply = fetch(gateway.port, target, gateway.good | {"X_Pep_Party": "forged"})
    assert reply.status == 403 or "forged" not in str(reply.json)


def test_a_client_cannot_remove_what_the_backend_is_told(gateway):
    seen = fetch(
        gateway.port, "/manuscripts/1", gateway.good | {"Connection": "X-Pep-Party, X-Pep-Duties"}
    ).json
    told = dict(seen["headers"])
    assert (told["x-pep-party"], "attribute" in told["x-pep-duties"]) == ("alice", True)


def test_websockets(gateway):
    url, more = (
        f"ws://127.0.0.1:{gateway.port}/manuscripts/",
        {"additional_headers": gateway.good, "proxy": None},
    )
    with connect(url + "1", **more) as socket:
        assert socket.recv(10) == "alice"
    with pytest.raises(InvalidStatus, match="403"), connect(url + "secret", **more):
        pass


def test_the_sidecar_hears_one_dialect_only(gateway):
    asked = {
        "nginx": ("/auth", {"X-Original-URI": "/open", "X-Original-Method": "GET"}),
        "forwarded": ("/auth", {"X-Forwarded-Uri": "/open", "X-Forwarded-Method": "GET"}),
        "envoy": ("/auth/open", {}),
        "health": ("/healthz", ELSEWHERE | AS_GET),
    }
    own = gateway.name if gateway.name in asked else "forwarded"
    statuses = {dialect: gateway.sidecar.get(*question).status for dialect, question in asked.items()}
    assert statuses == dict.fromkeys(asked, 403) | {own: 200}


def test_nothing_passes_without_the_sidecar(gateway):
    gateway.sidecar.stop()
    assert fetch(gateway.port, "/manuscripts/1", gateway.good).status in (403, 500, 502)
    assert "Traceback" not in gateway.sidecar.output
