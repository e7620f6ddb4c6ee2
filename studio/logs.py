"""The shape of a log line."""

import logging
import re

from providers.database import is_outage

QUERY_STRING = re.compile(r"(https?://[^\s?'\"]+)\?[^\s'\"]+")
CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


class LineFormatter(logging.Formatter):
    """One line per record, then any traceback. Query strings, where signatures live, are cut."""

    def __init__(self) -> None:
        super().__init__("{asctime} {levelname:<7} {message}", "%Y-%m-%d %H:%M:%S", style="{")

    def formatMessage(self, record: logging.LogRecord) -> str:
        # Text from a provider or a member must not be able to forge a line or drive a terminal.
        return CONTROL_CHARACTER.sub(" ", super().formatMessage(record))

    def format(self, record: logging.LogRecord) -> str:
        # An outage is logged once with its cause, and not with a traceback for every request.
        if record.exc_info and is_outage(record.exc_info[1]):
            record.exc_info = record.exc_text = None
        return QUERY_STRING.sub(r"\1?…", super().format(record))
