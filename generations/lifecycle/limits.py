"""Which models and projects a member, or the token that they came with, may put work to.

The budgets of both are in `money.budgets`.
"""

from generations.access import Member
from generations.lifecycle.validation import InvalidRequest
from generations.models import Policy, Project, TokenLimits
from providers.database.text import made_storable
from providers.models import ProviderModel

_MODELS_NAMED = 10


class TokenRefused(Exception):
    """The token's limits do not allow this. `code` says which of them."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def check_writable(token: TokenLimits | None) -> None:
    if token and token.read_only:
        message = "This token is read-only. Use another to generate or to change anything."
        raise TokenRefused("token_read_only", message)


def check_model(token: TokenLimits | None, model: ProviderModel) -> None:
    """`model` is the one that will be paid. For stored work, the token is `generation.token`.

    A family needs one route that the token allows, and `Checker` chooses among those alone.
    """
    if token and not any(token.allows(route.slug) for route in model.routes or [model]):
        named = ", ".join(token.allowed_models[:_MODELS_NAMED])
        more = " and others" if len(token.allowed_models) > _MODELS_NAMED else ""
        message = f"This token may not use {model.slug}. It may use {named}{more}."
        raise TokenRefused("model_not_allowed", message)


def check_not_confined(token: TokenLimits | None) -> None:
    """A token that is kept to one project neither makes others nor moves work between them."""
    if token and token.project:
        message = f"This token works only in the project “{token.project}”."
        raise TokenRefused("project_not_allowed", message)


def check_unlimited(token: TokenLimits | None, deed: str) -> None:
    """For spending that would not be counted against this token."""
    if token and (token.monthly_budget is not None or token.allowed_models or token.project_id):
        raise TokenRefused("forbidden", f"A token with limits may not {deed}. Do it on the page.")


def project_for(policy: Policy, member: Member, uid: str) -> Project | None:
    """The project that takes the work: the one named, or else the token's.

    Lock `policy` first, so that the project is not archived or its budget cut meanwhile.
    Raises InvalidRequest or TokenRefused.
    """
    token = member.token_limits
    if token and token.project:
        uid = uid or token.project.uid
        if uid != token.project.uid:
            check_not_confined(token)
    if not uid:
        if policy.project_required:
            raise InvalidRequest({"project": "An admin requires a project for all work."})
        return None
    project = Project.objects.filter(uid=made_storable(uid)).first()
    if project is None:
        raise InvalidRequest({"project": "There is no project with that id."})
    if project.archived:
        raise InvalidRequest({"project": archived(project)})
    return project


def archived(project: Project) -> str:
    return f"The project “{project}” is archived, and takes no new work."


def project_named(uid: str) -> Project | None:
    return Project.objects.filter(uid=uid).first() if uid else None
