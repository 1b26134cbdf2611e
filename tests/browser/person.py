"""One person at one browser, who finds things by the words on the page."""

import os
from pathlib import Path

from playwright.sync_api import expect

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}
_UNLABELLED = """[...document.querySelectorAll("input, select, textarea")]
    .filter((each) => !each.labels.length && !each.ariaLabel).map((each) => each.outerHTML)"""


class Person:
    def __init__(self, browser, url):
        self.url = url
        self.page = page = browser.new_context(viewport=DESKTOP).new_page()
        self.faults, self.requests = [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._note_blocked)
        page.on("request", self._note_request)

    def go(self, auction):
        self.page.goto(f"{self.url}/#/{auction}")
        expect(self.page.get_by_role("heading", name=auction.partition("/")[2], exact=True)).to_be_visible()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def is_told(self, text):
        expect(self.page.get_by_role("alert").filter(has_text=text)).to_be_visible()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, values):
        for label, value in values.items():
            self.field(label).fill(value)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def confirm(self, name):
        self.page.get_by_role("dialog").get_by_role("button", name=name, exact=True).click()

    def command(self, name):
        self.press(name)
        self.confirm(name)

    def choose(self, *files):
        self.page.locator("input[type=file]").first.set_input_files(files)

    def row(self, name):
        return self.page.get_by_role("row").filter(has=self.page.get_by_text(name, exact=True))

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return Path(started.value.path())

    def look(self, name):
        """At either width nothing sticks out sideways, and every field has a label."""
        assert self.page.evaluate(_UNLABELLED) == []
        for viewport, suffix in ((PHONE, "-phone"), (DESKTOP, "")):
            self.page.set_viewport_size(viewport)
            if folder := os.environ.get("SCREENSHOTS"):
                self.page.screenshot(path=Path(folder) / f"{name}{suffix}.png", full_page=True)
            assert self.page.evaluate("document.documentElement.scrollWidth") <= viewport["width"], name

    def _note_blocked(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def _note_request(self, request):
        body = (request.post_data_buffer or b"").decode(errors="replace")
        self.requests.append(f"{request.url.partition('#')[0]} {body}")
