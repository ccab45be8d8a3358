import pytest
from starlette.testclient import TestClient

from lifeclose import Office
from lifeclose.web.server import create_app
from lifeclose.web.worker import Worker
from support.web_pages import ORIGIN, PORT, TOKEN, Pages


@pytest.fixture
def pages_of():
    """The pages of a config, for a user who has followed the link. No socket is opened."""

    def opened(config):
        office = Office(config, prefect=False)
        client = TestClient(create_app(office, worker := Worker(office), PORT, TOKEN), base_url=ORIGIN)
        client.get(f"/?token={TOKEN}", follow_redirects=False)
        return Pages(client, office, worker)

    return opened
