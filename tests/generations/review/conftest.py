import pytest

from generations.gallery import organising
from generations.models import Board
from generations.review import links
from tests.generations.gallery.conftest import ada, bo, boss, visitor  # noqa: F401
from tests.support import history


@pytest.fixture
def pair(ada):  # noqa: F811
    """The two outputs of one of Ada's generations."""
    blobs = [history.blob(history.png(colour=colour)) for colour in ("teal", "plum")]
    return list(history.made(ada.member, "A moonlit fox", blobs=blobs).outputs.order_by("pk"))


@pytest.fixture
def board(ada, pair):  # noqa: F811
    board = Board.objects.create(name="Winter", owner=ada.member)
    organising.add_to_board(ada.member, board, pair)
    return board


@pytest.fixture
def link(ada, board):  # noqa: F811
    return links.create(ada.member, board, "Slow payers")
