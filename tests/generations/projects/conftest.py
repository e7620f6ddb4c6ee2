from tests.support.batches import batches

__all__ = ["batches"]
