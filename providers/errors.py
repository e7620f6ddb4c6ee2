"""Failures of a call to a provider, sorted by what the worker may do next."""

from typing import Literal

# How much a refusal proves: nothing beyond this job; that its model cannot be used; that work at
# or above its price cannot be paid for; or that the credential can do nothing.
Scope = Literal["job", "model", "price", "credential"]
_SCOPES: dict[str, Scope] = {"key": "credential", "balance": "price"}


class ProviderError(Exception):
    """`message` is for people and holds no secret; `code` is the provider's where it has one."""

    def __init__(self, message: str, *, code: str = "provider_error") -> None:
        super().__init__(message)
        self.message = message
        self.code = code


class Refused(ProviderError):
    """The provider said no and did not charge for this call. Sending it again will not help.

    `upload_gone` is the exception: upload the inputs again, and send under a new key.
    `scope` follows from `cause` unless it is given. Any but `job` concerns the route, not the work.
    """

    def __init__(
        self,
        message: str,
        *,
        code: str = "refused",
        cause: Literal["request", "key", "balance", "upload_gone", "not_found"] = "request",
        scope: Scope | None = None,
    ) -> None:
        super().__init__(message, code=code)
        self.cause = cause
        self.scope: Scope = scope or _SCOPES.get(cause, "job")


class BalanceHidden(Refused):
    """The key may not read the balance, which says nothing of its other uses."""


class NotAccepted(ProviderError):
    """The request certainly did not start any work, and may be sent again after a wait.

    `limit` names the credential's limit that was hit, when the provider is throttling.
    `only_this_job` means that the credential's other work need not wait too.
    After `most_tries` attempts the job fails, where the request itself may be the cause.
    """

    def __init__(
        self,
        message: str,
        *,
        code: str = "not_accepted",
        retry_after: float | None = None,
        limit: Literal["", "rate", "concurrency"] = "",
        only_this_job: bool = False,
        most_tries: int | None = None,
    ) -> None:
        super().__init__(message, code=code)
        self.retry_after = retry_after
        self.limit = limit
        self.only_this_job = only_this_job
        self.most_tries = most_tries


class OutcomeUnknown(ProviderError):
    """The request may have arrived and been charged.

    `final` means that sending it again under its key can only bring the same answer.
    """

    def __init__(
        self,
        message: str,
        *,
        code: str = "provider_error",
        retry_after: float | None = None,
        final: bool = False,
    ) -> None:
        super().__init__(message, code=code)
        self.retry_after = retry_after
        self.final = final


class AlreadyReceived(OutcomeUnknown):
    """The provider has seen this idempotency key, and will not say which job it started."""


class DownloadFailed(ProviderError):
    """A result did not arrive whole.

    `gone` is the host's definite word that the link does not work (403, 404, 410 and the like).
    `forbidden` means that Studio itself will not fetch it: a barred address, or too large.
    """

    def __init__(
        self,
        message: str,
        *,
        code: str = "download_failed",
        gone: bool = False,
        forbidden: bool = False,
    ) -> None:
        super().__init__(message, code=code)
        self.gone = gone
        self.forbidden = forbidden
