"""What enforcement costs over HTTP: wrk on loopback, in interleaved rounds, as a share of the bare rate."""

import re
import statistics
import subprocess
import sys
from pathlib import Path

import pytest

from tests.http.library import AUDIENCE, ISSUER, Issuer, permit, policy, write_json
from tests.http.rig import Process, Sidecar, fetch, free_port
from tests.support import atom, program

APPS = Path(__file__).with_name("http_apps")
ROUTES, ROUNDS = 1000, 9
CONFIG = f"""
policies = ["policies.json"]
identity = {{ jwks = "keys.json", issuer = "{ISSUER}", audience = "{AUDIENCE}" }}
operands.spatial.from = "claim:address.country"
operands.purpose.from = "header:X-Purpose"
operands.language.from = "header:X-Language"
"""
NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off; keepalive_requests 100000000;
    client_body_temp_path tmp; proxy_temp_path tmp;
    fastcgi_temp_path tmp; scgi_temp_path tmp; uwsgi_temp_path tmp;
    server { listen 127.0.0.1:PORT; return 200 '{"id": "1"}'; }
}
"""


@pytest.fixture
def headers(tmp_path):
    """Writes the deployment, and gives the headers of a request that it allows."""
    constraints = (
        atom("spatial", "isPartOf", "Europe"),
        atom("purpose", "isA", "ResearchAndDevelopment"),
        atom("language", "isA", "de"),
    )
    policies = [
        policy(f"urn:p:{n}", permission=[permit(f"urn:{n}:{n * 7}", *constraints)]) for n in range(ROUTES)
    ]
    routes = [f'[[routes]]\npath = "/shelf{n}/{{id}}"\nasset = "urn:{n}:{{id}}"\n' for n in range(ROUTES)]
    issuer = Issuer()
    write_json(tmp_path / "policies.json", policies)
    write_json(tmp_path / "keys.json", {"keys": [issuer.jwk]})
    (tmp_path / "pep.toml").write_text(CONFIG + "".join(routes))
    return issuer.headers() | {"X-Language": "de-AT"}


def python_app(folder, name, *arguments):
    port = free_port()
    return Process([sys.executable, APPS / name, port, *arguments], folder, port)


def rate(port, headers):
    options = [part for header in headers.items() for part in ("-H", ": ".join(header))]
    command = [program("wrk"), "-t1", "-c32", "-d1s", "-s", APPS / "shelves.lua", *options]
    output = subprocess.run(
        [*command, f"http://127.0.0.1:{port}"], capture_output=True, text=True, check=True
    ).stdout
    assert not re.search("Non-2xx|Socket errors", output), output
    return float(re.search(r"Requests/sec:\s*([\d.]+)", output)[1])


def compare(report, measure, target, bare, guarded, headers):
    assert fetch(guarded.port, "/shelf1/7", headers | {"X-Language": "fr"}).status == 403
    # The first round warms both up.
    rounds = [(rate(bare.port, headers), rate(guarded.port, headers)) for _ in range(ROUNDS + 1)][1:]
    report(measure, 100 * statistics.median(ours / theirs for theirs, ours in rounds), "% of bare", target)
    report(f"{measure}: rate", statistics.median(ours for _, ours in rounds), "requests/s", "")


@pytest.mark.parametrize("app_routes", [ROUTES, 1])
def test_middleware(tmp_path, headers, report, app_routes):
    # Starlette tries its routes one by one, so an app with a single route is the harder comparison.
    measure = "Middleware, 1,000 routes" + (", around an app with one route" if app_routes == 1 else "")
    with (
        python_app(tmp_path, "starlette_app.py", app_routes) as bare,
        python_app(tmp_path, "starlette_app.py", app_routes, "pep.toml") as guarded,
    ):
        compare(report, measure, "" if app_routes == 1 else "at least 75%", bare, guarded, headers)


@pytest.mark.parametrize("logged", [False, True])
def test_proxy(tmp_path, headers, report, logged):
    port = free_port()
    upstream = f"http://127.0.0.1:{port}"
    (tmp_path / "nginx.conf").write_text(NGINX.replace("PORT", str(port)))
    with (tmp_path / "pep.toml").open("a") as config:
        config.write('[sidecar]\ndecision_log = "decisions.jsonl"' * logged)
    with (
        Process([program("nginx"), "-p", ".", "-c", "nginx.conf", "-e", "stderr"], tmp_path, port),
        python_app(tmp_path, "bare_proxy.py", upstream) as bare,
        Sidecar(tmp_path, "--upstream", upstream) as guarded,
    ):
        measure = "Proxy" + ", with the decision log" * logged
        compare(report, measure, "" if logged else "at least 70%", bare, guarded, headers)
