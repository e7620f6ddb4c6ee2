from tests.support.scripted import server

__all__ = ["server"]
