"""Two ways into the workbench: its application alone, and a real server with Chromium."""

import io
import os
import re
import shutil
import subprocess
import sys

import pytest
from lxml import html

from viscoreduce.web.app import create_app

CHROMIUM = os.environ.get("VISCOREDUCE_CHROMIUM") or next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip


class Visitor:
    def __init__(self, lab):
        self.client = create_app(lab).test_client()
        self.token = re.search(r'name="token" value="(.*?)"', self.get("/").text)[1]

    def get(self, address, **options):
        return self.client.get(address, follow_redirects=True, **options)

    def post(self, address, /, headers=None, **fields):
        data = {"token": self.token} | fields
        return self.client.post(address, data=data, headers=headers, follow_redirects=True)

    def drop(self, content, name="dropped.csv"):
        return self.post("/drop", sheet=(io.BytesIO(content), name))

    @staticmethod
    def form(page):
        """The address and the fields of the page's main form, as a browser would send them."""
        (form,) = html.fromstring(page.text).xpath("//form[@data-draft]")
        return form.action, dict(reversed(form.form_values()))

    def submit(self, page, to=None, **changes):
        action, fields = self.form(page)
        return self.post(to or action, **fields | changes)

    @staticmethod
    def words(page):
        return " ".join(" ".join(html.fromstring(page.text).find(".//main").itertext()).split())


@pytest.fixture
def visit():
    """Starts the application on a lab."""
    return Visitor


@pytest.fixture
def visitor(lab, monkeypatch):
    """The first page waits for every result, so that no test depends on the computer's speed."""
    monkeypatch.setattr("viscoreduce.web.home._SECONDS_FOR_SUMMARIES", float("inf"))
    return Visitor(lab)


class Server:
    """`viscoreduce serve` as a process, which comes back on the same port."""

    def __init__(self, lab):
        self.lab, self.port = lab, "0"
        self.start()

    def start(self):
        command = ["-m", "viscoreduce", "serve", "--port", self.port, "--no-browser", "--lab"]
        self.process = subprocess.Popen(
            [sys.executable, *command, self.lab], stdout=subprocess.PIPE, text=True
        )
        said = re.search(r"http://127\.0\.0\.1:(\d+)/", self.process.stdout.readline())
        self.address, self.port = said[0], said[1]

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def server(lab):
    server = Server(lab)
    yield server
    server.kill()


@pytest.fixture(scope="module")
def chromium():
    if not CHROMIUM:
        pytest.skip("no Chromium on PATH, and VISCOREDUCE_CHROMIUM names none")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(chromium, server):
    """The first page. An error in a script, or a breach of the content policy, fails the test."""
    faults = []
    with chromium.new_context(viewport={"width": 768, "height": 1024}) as context:
        context.on("weberror", lambda found: faults.append(found.error.message))
        context.on("console", lambda message: faults.append(message.text))
        page = context.new_page()
        page.goto(server.address)
        yield page
    assert [fault for fault in faults if not fault.startswith("Failed to load resource")] == []


class Technician:
    """Uses the pages by their labels, and counts the clicks that a person would need."""

    def __init__(self, page):
        from axe_playwright_python.sync_playwright import Axe

        self.page, self.axe, self.clicks = page, Axe(), 0

    def click(self, target):
        self.clicks += 1
        target.click()

    def follow(self, link):
        with self.page.expect_event("load"):
            self.click(self.page.get_by_role("link", name=link).first)

    def press(self, button):
        with self.page.expect_event("load"):
            self.click(self.page.get_by_role("button", name=button).last)

    def fill(self, fields):
        """Text fields are reached with the Tab key. A choice from a list counts as a click."""
        for label, text in fields.items():
            field = self.page.get_by_label(label, exact=True)
            is_list = field.evaluate("(field) => field.matches('select')")
            (field.select_option if is_list else field.fill)(text)
            self.clicks += is_list

    def type_row(self, number, cells):
        self.page.locator(".grid tbody tr").nth(number - 1).locator("input").first.focus()
        for text in cells.split():
            self.page.keyboard.insert_text(text)
            self.page.keyboard.press("Tab")

    def drop(self, path):
        self.page.locator("#sheet").set_input_files(path)
        self.press("Open")

    def sees(self, text):
        """The text is there, axe-core finds nothing, and the page is no wider than the screen."""
        from playwright.sync_api import expect

        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        found = self.axe.run(self.page, options={"resultTypes": ["violations"]})
        assert not found.violations_count, found.generate_report()
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.fixture
def me(page):
    return Technician(page)
