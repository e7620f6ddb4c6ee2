import pytest

from tests.generations.composer.conftest import client

__all__ = ["client"]


@pytest.fixture
def served(live_server, settings):
    """For the providers that fetch their inputs from Studio."""
    settings.PUBLIC_URL = live_server.url
