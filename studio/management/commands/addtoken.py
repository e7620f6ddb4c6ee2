from typing import Any

from django.core.management.base import CommandError, CommandParser

from providers.text import made_storable
from studio.accounts.models import Member
from studio.commands import StudioCommand
from studio.tokens import issuing
from studio.tokens.forms import TokenForm


class Command(StudioCommand):
    help = "Print a new API token for a member. It cannot be shown again."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument(
            "--label", default="Command line", help="What the member's token page calls it."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        name = Member.normalize_username(made_storable(options["name"]))
        try:
            member = Member.objects.get_by_natural_key(name)
        except Member.DoesNotExist:
            raise CommandError(f"There is no member {name!r}. Run studio adduser first.") from None
        if not member.is_active:
            raise CommandError(f"{member.username} is deactivated, so a token would not work.")
        form = TokenForm({"name": made_storable(options["label"])})
        if not form.is_valid():
            raise CommandError(f"--label: {form.errors['name'][0]}")
        self.stdout.write(issuing.issue(member, form.cleaned_data["name"]))
