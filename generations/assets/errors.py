class StorageUnavailable(OSError):
    """Files cannot be read or stored for the moment. The message is for a member."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f"Studio's file storage is unavailable ({reason}). Try again in a few minutes. "
            "An admin can run studio doctor."
        )
        self.reason = reason
