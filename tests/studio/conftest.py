import pytest
from django.test import Client

from studio.accounts.models import Member
from tests.support.server import PASSWORD


@pytest.fixture
def ada(db):
    return Member.objects.create_user("ada", "ada@example.com", PASSWORD, role="admin")


@pytest.fixture
def bo(db):
    return Member.objects.create_user("bo", "bo@example.com", PASSWORD)


@pytest.fixture
def as_ada(ada):
    client = Client()
    client.force_login(ada)
    return client


@pytest.fixture
def as_bo(bo):
    client = Client()
    client.force_login(bo)
    return client
