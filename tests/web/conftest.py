import http.client
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from urllib.parse import urlencode, urlsplit

import pytest


class Server:
    """`maintopt serve`, started by the test, on loopback."""

    def __init__(self, process):
        self.process, self.address = process, process.stdout.readline().strip()
        parts = urlsplit(self.address)
        assert parts.hostname == "127.0.0.1"
        self.port, self.root = parts.port, parts.path

    def request(self, method, path, body=None, headers=None):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read(), response.headers

    def api(self, name, body=None, status=200, revision=None):
        """An edit quotes the present revision, unless it is given another."""
        if body is not None and revision is None:
            revision = self.api("search")["revision"]
        method, headers = ("GET", {}) if body is None else ("POST", {"Maintopt-Revision": str(revision)})
        found, content, _ = self.request(method, f"{self.root}api/{name}", body, headers)
        assert found == status, content
        return content if name.startswith("download") else json.loads(content)

    def send(self, command, /, status=200, **fields):
        return self.api(command, json.dumps(fields), status)

    def set(self, key, text):
        return self.send("field", path=key.split("."), text=text)

    def upload(self, name, content, role="new", status=200):
        return self.api(f"upload?{urlencode({'name': name, 'role': role})}", content.encode(), status)

    def wait_for(self, condition):
        deadline = time.monotonic() + 280
        while not condition(search := self.api("search")["search"]):
            assert time.monotonic() < deadline, search
            time.sleep(0.1)
        return search

    def finished(self):
        self.wait_for(lambda search: not search["running"])
        return self.api("state")


@contextmanager
def started(folder, *arguments, **options):
    words = [sys.executable, "-m", "maintopt", "serve", "--no-browser", *map(str, arguments)]
    with (
        tempfile.TemporaryDirectory() as workspace,
        subprocess.Popen(
            words,
            cwd=folder,
            env=os.environ | {"MAINTOPT_WORKSPACE": workspace},
            stdout=subprocess.PIPE,
            encoding="utf-8",
            **options,
        ) as process,
    ):
        try:
            yield Server(process)
        finally:
            process.terminate()


@pytest.fixture
def serving(tmp_path):
    return lambda *arguments, **options: started(tmp_path, *arguments, **options)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """One for all the tests of a file, each of which opens what it needs."""
    with started(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="module")
def chromium():
    """Not of the session's scope, since Playwright holds the thread's event loop while it runs."""
    program = shutil.which("chromium")
    if not program:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-quic"]
        with closing(playwright.chromium.launch(executable_path=program, args=arguments)) as browser:
            yield browser


@pytest.fixture
def page(server, chromium):
    """The page in Chromium. A script's error, a blocked resource or a request elsewhere fails the test."""
    faults, own = [], (server.address, "blob:")
    opened = chromium.new_page(viewport={"width": 1366, "height": 768})
    opened.on("pageerror", lambda error: faults.append(error))
    opened.on("console", lambda line: line.type == "error" and faults.append(line.text))
    opened.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    opened.goto(f"{server.address}#start")
    yield opened
    for context in chromium.contexts:
        context.close()
    assert not faults
