import pytest
from django.test import Client


@pytest.fixture
def visitor(django_user_model):
    """Makes a member, and gives a signed-in client with that `member`."""

    def sign_in(name, **fields):
        client = Client()
        client.member = django_user_model.objects.create_user(name, **fields)
        client.force_login(client.member)
        return client

    return sign_in


@pytest.fixture
def ada(visitor):
    return visitor("ada")


@pytest.fixture
def bo(visitor):
    return visitor("bo")


@pytest.fixture
def boss(visitor):
    return visitor("boss", role="admin")
