from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from providers.catalogue import aliases
from providers.database import writing
from providers.database.text import made_storable
from providers.models import Alias
from providers.routing import families


class Command(BaseCommand):
    help = "Give a model another name in the APIs."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "name",
            help="`default` answers for OpenAI's own names, and for a call that names no model. "
            "A name that is in use moves to this model",
        )
        parser.add_argument("model", help="a model's id, such as kyma/recraft-v4, or any/<family>")

    def handle(self, *args: Any, **options: Any) -> None:
        name, model = made_storable(options["name"]).lower(), made_storable(options["model"])
        try:
            slug = aliases.resolve(model)
        except aliases.UnknownName:
            raise CommandError(
                f"No one model is called “{model[:100]}”. Give its id as PROVIDER/ID: "
                "the admin site shows them under Models."
            ) from None
        with writing():
            alias = Alias.objects.filter(name=name).first() or Alias(name=name)
            routes = families.members(families.key_in(slug))
            alias.model_id, alias.any_provider = routes[0].slug if routes else slug, bool(routes)
            alias.full_clean()
            alias.save()
        self.stdout.write(f"“{name}” stands for {slug}.")
