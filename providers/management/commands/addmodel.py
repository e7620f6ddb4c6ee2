from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from providers import pricing
from providers.catalogue import adding


class Command(BaseCommand):
    help = "Add any model that a provider has, by reading its schema."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("model", metavar="PROVIDER/ID", help="such as fal/fal-ai/flux/dev")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            model, new = adding.add(options["model"])
        except adding.CannotAdd as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"Added {model.slug}." if new else f"{model.slug} is there already.")
        if not model.enabled:
            self.stdout.write("It is switched off. Switch it on under Models in the admin site.")
        if pricing.quote(model, {}) is None:
            self.stdout.write("Its price is unknown. Set one under Models in the admin site.")
