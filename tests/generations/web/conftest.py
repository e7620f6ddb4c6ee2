from tests.generations.composer.conftest import client

__all__ = ["client"]
