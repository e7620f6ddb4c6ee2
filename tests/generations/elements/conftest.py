import pytest

from generations.elements import editing
from tests.support import history
from tests.support.api import Script


@pytest.fixture
def script(team):
    team.connect("pluragen", "imaginer")
    return Script(team.member)


@pytest.fixture
def zoe(team):
    picture = team.upload(history.png(colour="red"))
    return editing.create(team.member, "Zoë", "a woman with red hair", [picture.uid])
