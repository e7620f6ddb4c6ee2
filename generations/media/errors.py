RAW_PHOTO = (
    "This is a camera's raw photo, which Studio cannot develop. Export it as a JPEG, PNG or TIFF."
)


class UnusableFile(Exception):
    """A file that cannot be used. `message` names the cause in words for a member."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


class FileTooLarge(UnusableFile):
    """A file past a stated limit."""


class DecoderCrashed(Exception):
    """A decoder crashed or hung on a file, in a process of its own."""
