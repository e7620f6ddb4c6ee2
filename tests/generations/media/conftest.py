from itertools import count

import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes bytes to a file whose name says nothing true about them."""
    numbers = count()

    def save(data):
        path = tmp_path / f"写真 {next(numbers)}.JPG"
        path.write_bytes(data)
        return path

    return save
