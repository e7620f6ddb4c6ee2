from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db.models import Q

from generations.models import Project
from providers.database.text import made_storable
from studio.accounts.models import Member
from studio.commands import StudioCommand
from studio.tokens import issuing
from studio.tokens.forms import LimitedTokenForm

_FLAGS = {
    "name": "--label",
    "monthly_budget": "--budget",
    "allowed_models": "--model",
    "project": "--project",
    "expires_on": "--expires",
}


class Command(StudioCommand):
    help = "Print a new API token for a member. It cannot be shown again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument(
            "--label", default="Command line", help="What the member's token page calls it."
        )
        parser.add_argument("--budget", metavar="USD", help="The most it may spend in a month.")
        parser.add_argument(
            "--model",
            metavar="ID",
            action="append",
            help="A model that it may use. Repeat for more.",
        )
        parser.add_argument("--project", help="The name or id of the project for all its work.")
        parser.add_argument("--expires", metavar="YYYY-MM-DD", help="The last day that it works.")
        parser.add_argument("--read-only", action="store_true", help="It may only look.")

    def handle(self, *args: Any, **options: Any) -> None:
        name = Member.normalize_username(made_storable(options["name"]))
        try:
            member = Member.objects.get_by_natural_key(name)
        except Member.DoesNotExist:
            raise CommandError(f"There is no member {name!r}. Run studio adduser first.") from None
        if not member.is_active:
            raise CommandError(f"{member.username} is deactivated, so a token would not work.")
        # A script's unset variable must not make a token with no limit.
        for flag in ("budget", "project", "expires"):
            if options[flag] is not None and not options[flag].strip():
                raise CommandError(f"--{flag}: Give a value, or leave the option out.")
        form = LimitedTokenForm(
            {
                "name": made_storable(options["label"]),
                "monthly_budget": options["budget"],
                "allowed_models": options["model"],
                "project": options["project"] and _project_id(made_storable(options["project"])),
                "expires_on": options["expires"],
                "read_only": options["read_only"],
            }
        )
        for field, errors in form.errors.items():
            raise CommandError(f"{_FLAGS[field]}: {errors[0]}")
        label, last_day = form.cleaned_data["name"], form.cleaned_data["expires_on"]
        self.stdout.write(issuing.issue(member, label, limits=form.limits(), expires_on=last_day))


def _project_id(name: str) -> str:
    project = Project.objects.filter(Q(uid=name) | Q(name=name), archived=False).first()
    if project is None:
        raise CommandError(f"--project: No open project has the name or id {name!r}.")
    return project.uid
