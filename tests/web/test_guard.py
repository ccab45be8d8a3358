"""Each guard of the pages, on an office of the test's own."""

import pytest

from support.small_office import write_office
from support.web_pages import PORT, TOKEN


@pytest.fixture
def pages(pages_of, tmp_path):
    (tmp_path / "outside.csv").write_text("a,b\nnot the office's,1\n")
    return pages_of(write_office(tmp_path / "office"))


def test_the_token_becomes_a_cookie_and_without_it_every_request_is_refused(pages):
    pages.client.cookies.clear()
    paths = ["/", "/?token=wrong", "/?token=%C3%A4", "/look.css", "/pages.js", "/settings/text", "/no-such-page"]
    assert {pages.get(path).status_code for path in paths} == {403}
    welcome = pages.client.get(f"/?token={TOKEN}", follow_redirects=False)
    assert (welcome.headers["location"], "HttpOnly" in welcome.headers["set-cookie"]) == ("/", True)
    assert pages.get("/settings/text").status_code == 200


@pytest.mark.parametrize(
    ("host", "status"), [("office.example", 403), ("127.0.0.1:1", 403), (f"localhost:{PORT}", 200)]
)
def test_another_host_header_is_refused(pages, host, status):
    assert pages.client.get("/files", headers={"Host": host}).status_code == status


def test_a_change_needs_the_pages_own_key_and_origin(pages):
    before, key = pages.office.config.read_bytes(), pages.form_key
    change = {"text": "name = 'x'", "version": pages.office.config_file().version}
    answers = [
        pages.client.post("/settings/save", data=change),
        pages.client.post("/settings/save", data=change | {"form_key": "guessed"}),
        pages.client.post("/settings/save", data=change | {"form_key": key}, headers={"Origin": "http://127.0.0.1:1"}),
        pages.client.put("/files?name=new.csv", content=b"x"),
    ]
    assert [answer.status_code for answer in answers] == [403] * 4
    assert pages.client.post("/settings/save", data={"form_key": key, "text": "x" * 4_000_000}).status_code == 413
    assert (pages.office.config.read_bytes(), pages.office.config.with_name("new.csv").exists()) == (before, False)


def test_every_answer_has_the_content_security_policy(pages):
    for path in ("/files", "/no-such-page", "/runs/7"):
        policy = pages.get(path).headers["content-security-policy"]
        assert "default-src 'none'; script-src 'self';" in policy and "frame-ancestors 'none'" in policy


@pytest.mark.parametrize(
    "name", ["../outside.csv", "{outside}", "linked.csv", "..\\outside.csv", "closes/x.csv", ".x", ""]
)
def test_no_file_outside_the_offices_folder_is_shown_or_written(pages, tmp_path, name):
    outside = tmp_path / "outside.csv"
    pages.office.config.with_name("linked.csv").symlink_to(outside)
    name, before = name.format(outside=outside), set(tmp_path.rglob("*"))
    shown = pages.get("/files/rows", name=name)
    assert (shown.status_code in (404, 422), "not the office&#39;s" in shown.text) == (True, False)
    assert pages.upload(name, b"new").status_code in (404, 422)
    assert (set(tmp_path.rglob("*")), "not the office's" in outside.read_text()) == (before, True)
    assert "linked.csv" not in pages.get("/files").text


def test_an_upload_has_a_limit_and_replaces_nothing(pages, monkeypatch):
    folder = pages.office.config.parent
    monkeypatch.setattr("lifeclose.web.setup_pages.MOST_UPLOAD_BYTES", 10)
    assert [pages.upload("2025/new.csv", content).status_code for content in (b"x" * 11, b"a\n1\n", b"b")] == [
        413,
        201,
        409,
    ]
    assert {path.name: path.read_bytes() for path in (folder / "2025").iterdir()} == {"new.csv": b"a\n1\n"}
