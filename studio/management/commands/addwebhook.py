from typing import Any

from django.core.management.base import CommandError, CommandParser

from generations.models import Webhook
from providers.database import writing
from providers.database.encryption import WrongEncryptionKey
from studio import encryption_keys
from studio.commands import StudioCommand


class Command(StudioCommand):
    help = "Announce finished work at an address, and print the signing secret."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "url", metavar="URL", help="One that is there already is enabled, and keeps its secret."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        new = Webhook(url=options["url"].strip())
        if not new.url:
            raise CommandError("Give the receiver's address.")
        new.new_secret()
        new.clean_fields()
        with writing():
            webhook, _ = Webhook.objects.update_or_create(
                url=new.url, defaults={"enabled": True}, create_defaults={"secret": new.secret}
            )
        try:
            self.stdout.write(webhook.read_secret())
        except WrongEncryptionKey:
            raise CommandError(
                f"The key in {encryption_keys.source()} does not open this webhook's secret. "
                "Put the right key there, or make a new secret in the admin site."
            ) from None
