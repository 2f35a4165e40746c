"""The page serves its owner alone. Every request here goes to a server that the test started on loopback."""

import json
import signal

import psutil
import pytest

import maintopt
from maintopt.tabular.text import MAX_FILE_BYTES, MAX_TOML_BYTES
from maintopt.web.routes import routes
from maintopt.web.workspace import Workspace

pytestmark = pytest.mark.slow

REGISTER = "name,scale,shape,failure_cost,replacement_cost\nprivate-pump,20,2,900,100\n"
SCENARIO = 'format = 1\nmodel = "schedule"\nhorizon = 6\nstop_cost = 1\n'
INLINE = 'components = [{ name = "a", max_life = 3, replacement_cost = 1 }]\n'


def test_it_listens_on_loopback_alone(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {tuple(item.laddr) for item in sockets if item.status == "LISTEN"} == {("127.0.0.1", server.port)}


def test_every_route_needs_the_token(server):
    token = server.root.strip("/")
    assert len(token) >= 32
    for route in routes(Workspace()):
        method, path = "POST" if "POST" in route.methods else "GET", route.path.replace("{kind}", "scenario")
        for prefix in ("", f"/{token[:-1]}", f"/{token}x", f"/x/{token}", "/%C3%A9"):
            status, content, _ = server.request(method, prefix + path)
            assert (status, token.encode() in content) == (403, False)
        assert server.request(method, f"/{token}{path}")[0] in (200, 400, 409)


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:{port}", 200),
        ("Host", "example.invalid:{port}", 403),
        ("Host", "127.0.0.1:1", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "http://example.invalid", 403),
        ("Origin", "null", 403),
    ],
)
def test_host_and_origin_are_checked(server, header, value, status):
    headers = {header: value.format(port=server.port)}
    assert server.request("GET", server.root, None, headers)[0] == status
    assert server.request("POST", f"{server.root}api/stop", "{}", headers)[0] == status


def test_every_response_has_the_content_security_policy(server):
    for path in ("/", *(server.root + rest for rest in ("", "main.js", "api/state", "nothing"))):
        policy = server.request("GET", path)[2]["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in policy


def test_only_the_pages_own_files_are_served(server):
    assert {server.request("GET", server.root + path)[0] for path in ("../guard.py", "%2e%2e/guard.py")} == {
        404
    }


def test_uploads_are_held_to_the_readers_limits(server):
    path = f"{server.root}api/upload?name="
    for name, limit in (("big.csv", MAX_FILE_BYTES), ("big.toml", MAX_TOML_BYTES)):
        status, content, _ = server.request("POST", path + name, b"", {"Content-Length": str(limit + 1)})
        assert (status, f"{name}: is too large" in content.decode()) == (413, True)
    # In chunks, the length is not declared.
    assert server.request("POST", f"{path}big.toml", iter([b"#" * MAX_TOML_BYTES, b"#"]))[0] == 413


@pytest.mark.parametrize(
    "lines",
    [
        "components = {path}",
        "components = {{ path = {path} }}",
        "components = {relative}",
        "{inline}fixed_through = 1\ndone = {path}",
        "{inline}fixed_through = 1\ndone.path = {path}",
        "{inline}[scenarios.other]\ncomponents = {path}",
        "{inline}[scenarios.other]\ndone = {relative}",
    ],
)
def test_an_uploaded_scenario_cannot_name_a_path_on_the_server(server, tmp_path, lines):
    (table := tmp_path / "private.csv").write_text(REGISTER)
    path, relative = json.dumps(str(table)), json.dumps("../" * 20 + str(table))
    state = server.upload("s.toml", SCENARIO + lines.format(path=path, relative=relative, inline=INLINE))
    assert (state["missing_files"], state["plan"]) == (["private.csv"], None)
    assert "private-pump" not in json.dumps(state)
    server.send("study", 400)


def test_two_paths_are_never_taken_for_one_file(server):
    lines = 'components = "a/p.csv"\nscenarios.other.components = "b/p.csv"'
    assert "same file name" in server.upload("s.toml", SCENARIO + lines, status=400)["errors"][0]


def test_neither_the_form_nor_a_files_name_can_name_a_path(server, tmp_path):
    assert server.upload(str(tmp_path / "written.csv"), REGISTER)["register_file"] == "written.csv"
    assert not list(tmp_path.iterdir())
    for path in (["components", "path"], ["components"], ["done"]):
        server.send("field", 400, path=path, text=str(tmp_path / "private.csv"))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_one_search_runs_at_a_time_and_none_outlives_the_server(serving, tmp_path, ending):
    scenario = maintopt.example("plant", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with serving(scenario) as server:
        server.set("solver.gap", "0")
        server.send("solve")
        for command, fields in (("solve", {}), ("study", {}), ("example", {"name": "plant"})):
            server.send(command, 409, **fields)
        server.wait_for(lambda search: "note" in search)
        children = psutil.Process(server.process.pid).children(recursive=True)
        assert children
        server.process.send_signal(ending)
        assert server.process.wait(30) == (0 if ending == signal.SIGINT else -ending)
        left = psutil.wait_procs(children, timeout=10)[1]
        assert all(child.status() == psutil.STATUS_ZOMBIE for child in left)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_port_in_use_or_another_model_is_a_plain_error(server, run, tmp_path):
    taken = run("serve", "--no-browser", "--port", server.port)
    assert (taken.code, taken.out, "--port" in taken.err) == (2, "", True)
    other = run("serve", "--no-browser", maintopt.example("replacement", tmp_path))
    assert (other.code, other.out, "is not a schedule" in other.err) == (2, "", True)
