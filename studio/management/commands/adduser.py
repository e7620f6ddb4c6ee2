import getpass
import sys
from decimal import Decimal
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management.base import CommandError, CommandParser

from providers.forms.typed_amounts import TypedAmountField
from studio.accounts.models import Member, Role
from studio.commands import StudioCommand


class Command(StudioCommand):
    help = "Add a member. Without a password, the account can use tokens only."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", metavar="NAME")
        role = parser.add_mutually_exclusive_group()
        role.add_argument("--admin", action="store_true", help="May also run Studio.")
        role.add_argument("--viewer", action="store_true", help="May look, but not spend.")
        parser.add_argument("--email", default="")
        parser.add_argument(
            "--password-stdin", action="store_true", help="Read a password from standard input."
        )
        parser.add_argument("--monthly-budget", metavar="USD", help="No limit by default.")

    def handle(self, *args: Any, **options: Any) -> None:
        member = Member(
            username=Member.normalize_username(options["name"]),
            email=options["email"],
            role=Role.ADMIN
            if options["admin"]
            else Role.VIEWER
            if options["viewer"]
            else Role.MEMBER,
        )
        try:
            member.monthly_budget = _budget(options["monthly_budget"])
            member.full_clean(exclude=["password"])
        except ValidationError as error:
            field, problems = next(iter(error.message_dict.items()))
            subject = "username" if field == "__all__" else field.replace("_", " ")
            raise CommandError(
                f"Cannot add {member.username!r} ({subject}): {problems[0]}"
            ) from error
        member.set_password(_read_password(member) if options["password_stdin"] else None)
        member.save()
        self.stdout.write(f"Added {member.username} ({member.role}).")


def _budget(text: str | None) -> Decimal | None:
    # A script's unset variable must not make a member with no limit.
    field = TypedAmountField(error_messages={"required": "Give an amount."})
    try:
        return None if text is None else field.clean(text)
    except ValidationError as error:
        raise ValidationError({"monthly_budget": error}) from None


def _read_password(member: Member) -> str:
    password = getpass.getpass() if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")
    if not password:
        raise CommandError("No password came on standard input.")
    try:
        validate_password(password, member)
    except ValidationError as error:
        # Whoever runs this command owns the machine, and may have a reason.
        print("Warning:", *error.messages, file=sys.stderr)
    return password
