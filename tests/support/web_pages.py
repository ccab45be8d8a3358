"""The pages of `lifeclose open`, used without a browser."""

import html
import re
from dataclasses import dataclass

PORT, TOKEN = 8765, "the-token"
ORIGIN = f"http://127.0.0.1:{PORT}"


@dataclass
class Pages:
    client: object
    office: object
    worker: object

    def get(self, path, **parameters):
        return self.client.get(path, params=parameters or None)

    def submit(self, page, action, **typed):
        """Sends the first form of a page that goes to `action`, with its hidden fields."""
        form = re.search(rf'<form[^>]* action="{re.escape(html.escape(action))}".*?</form>', page.text, re.DOTALL)[0]
        hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form)
        return self.client.post(action, data={name: html.unescape(value) for name, value in hidden} | typed)

    @property
    def form_key(self):
        return re.search(r'name="form_key" value="(\w+)"', self.get("/files").text)[1]

    def upload(self, name, content):
        return self.client.put("/files", params={"name": name}, content=content, headers={"X-Form-Key": self.form_key})


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.text)).split())
