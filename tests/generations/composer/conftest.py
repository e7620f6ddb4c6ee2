import pytest


@pytest.fixture
def client(client, team):
    client.force_login(team.member)
    return client
