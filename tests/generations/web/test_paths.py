import pytest
from django.test.utils import override_script_prefix
from django.urls import reverse

from generations.models.uid import new_uid, path_to


@pytest.mark.parametrize("route", ["generation", "asset", "thumbnail", "download"])
def test_a_remembered_path_follows_the_prefix_that_studio_is_served_under(route):
    for prefix in ("/", "/our studio/", "/"):
        uid = new_uid()
        with override_script_prefix(prefix):
            assert path_to(route, uid) == reverse(route, args=[uid])
