from tests.http.library import permit, policy, write_json, write_plain
from tests.http.load import USER, steady
from tests.http.rig import Sidecar, eventually, fetch
from tests.support import atom


def allowing(*names):
    return policy(permission=[permit(f"urn:{name}") for name in names])


def test_fifty_reloads_under_load(tmp_path, backend):
    write_plain(tmp_path, allowing("always"))
    file = tmp_path / "policies/policy.json"
    broken = [
        allowing("never") | {"prohibition": [permit("urn:never")]},
        allowing("never") | {"prohibitions": [1]},
    ]
    with (
        Sidecar(tmp_path, "--upstream", backend.url) as sidecar,
        steady(sidecar.port, ["/always", "/never"]) as seen,
    ):
        for step in range(1, 51):
            is_broken = step % 5 == 0
            write_json(file, broken[step % 2] if is_broken else allowing("always", step))
            eventually(lambda step=step: sidecar.metric("pep_reloads_total") == step)
            good = step - is_broken
            assert [sidecar.get(f"/{name}", USER).status for name in (good - 1, good)] == [403, 200]
            assert sidecar.metric("pep_config_stale") == is_broken
        assert sidecar.metric('pep_reloads_total{result="failed"}') == 10
    assert seen.keys() == {("/always", 200), ("/never", 403)}
    assert sidecar.output.count("reload failed") == 10


def test_a_configmap_swap_reaches_every_worker(tmp_path, backend):
    def swap(name):
        (tmp_path / f"..{name}").mkdir()
        write_plain(tmp_path / f"..{name}", allowing(name))
        (tmp_path / "..data_tmp").symlink_to(f"..{name}")
        (tmp_path / "..data_tmp").replace(tmp_path / "..data")

    swap("old")
    for name in ("pep.toml", "policies"):
        (tmp_path / name).symlink_to(f"..data/{name}")
    with Sidecar(tmp_path, "--upstream", backend.url, workers=2) as sidecar:
        swap("new")
        eventually(lambda: sidecar.metric('pep_reloads_total{result="ok"}') == 2)
        assert {(sidecar.get("/old", USER).status, sidecar.get("/new", USER).status) for _ in range(20)} == {
            (403, 200)
        }


def test_kbs_and_the_config_reload_too(tmp_path, backend):
    content = policy(permission=[permit("urn:a", atom("industry", "isA", "culture"))])
    operand = '[operands.industry]\nfrom = "const:museums"\nkb = "{}"'
    write_plain(tmp_path, content, tables=operand.format("one.csv"))
    (tmp_path / "one.csv").write_text("id,parent\nculture,\nmuseums,\n")
    with Sidecar(tmp_path, "--upstream", backend.url) as sidecar:
        revision = fetch(sidecar.control, "/readyz").json["revision"]
        assert sidecar.get("/a", USER).status == 403
        (tmp_path / "one.csv").write_text("id,parent\nculture,\nmuseums,culture\n")
        eventually(lambda: sidecar.get("/a", USER).status == 200)
        assert fetch(sidecar.control, "/readyz").json["revision"] != revision
        write_plain(tmp_path, content, tables=operand.format("later.csv"))
        eventually(lambda: sidecar.metric("pep_config_stale"))
        (tmp_path / "later.csv").write_text("id,parent\nculture,\nmuseums,\n")
        eventually(lambda: sidecar.get("/a", USER).status == 403)
        write_plain(tmp_path, content, 'store = "sqlite:///other.db"')
        assert eventually(lambda: "needs a restart" in sidecar.output)
