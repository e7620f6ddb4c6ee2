"""For providers whose reply to the paid call is the only copy of the result."""

from abc import abstractmethod
from collections.abc import Mapping

from providers.adapters.base import HttpAdapter
from providers.adapters.parsing import Fields
from providers.contract import Report, Submission
from providers.http import spool
from providers.http.bodies import Multipart
from providers.http.client import Reply


class SpoolingAdapter(HttpAdapter):
    @abstractmethod
    def read_answer(self, submission: Submission, reply: Reply) -> Report:
        """What a reply to `pay_and_spool` means. After a crash it is given the same reply again."""

    def pay_and_spool(
        self,
        path: str,
        submission: Submission,
        body: Fields | Multipart,
        headers: Mapping[str, str] | None = None,
    ) -> Report:
        """`body` may hold `Embedded` files."""
        into = submission.spool or spool.temporary()
        reply = self.client.post_and_spool(path, headers or self.key_headers(), body, into)
        return self.read_answer(submission, reply)

    def read_spooled(self, submission: Submission) -> Report:
        assert submission.spool is not None
        return self.read_answer(submission, self.client.spooled(submission.spool))
