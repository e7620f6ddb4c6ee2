import getpass
import sys
from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand, CommandError

from providers import credentials
from providers.credentials import sandbox_credentials
from providers.errors import ProviderError
from providers.models import Credential
from providers.registry import ADAPTERS


class Command(BaseCommand):
    help = "Store a provider's key, test it, and load its models."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("provider", choices=list(ADAPTERS))
        parser.add_argument(
            "--key-stdin",
            action="store_true",
            required=True,
            help="read the key from standard input, which keeps it out of the shell's history",
        )
        parser.add_argument("--name", help="a name that is in use replaces that credential's key")
        parser.add_argument("--base-url", help="replaces the provider's origin")
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="one of the provider's own settings",
        )
        parser.add_argument("--priority", type=int, help="higher takes work first (default 0)")
        parser.add_argument(
            "--sandbox", action="store_true", help="the base URL is that of `studio sandbox`"
        )
        parser.add_argument(
            "--sandbox-off", action="store_true", help="also switch the sandbox's models off"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        credential = self.credential(options)
        first_real = not (credential.sandbox or Credential.objects.filter(sandbox=False).exists())
        settings = credential.settings | self.settings(options["set"])
        key = getpass.getpass("Key: ") if sys.stdin.isatty() else sys.stdin.read()
        try:
            if credential.sandbox and not settings:
                sandbox_credentials.with_first_choices(credential, key)
            else:
                credentials.configure(credential, key, settings)
            credentials.save(credential, credentials.verify(credential))
        except (credentials.InvalidCredential, ProviderError) as error:
            raise CommandError(f"Nothing was stored. {error}") from error
        self.stdout.write(f"Stored {credential} with {credential.offerings.count()} models.")
        if not credential.adapter_class.has_free_check:
            self.stdout.write("This provider has no free call, so its first job tests the key.")
        if credential.catalogue_message:
            self.stdout.write(credential.catalogue_message)
        if options["sandbox_off"] or (first_real and self.offer_sandbox_off()):
            sandbox_credentials.switch_off()
            self.stdout.write("The sandbox's models are off.")

    def offer_sandbox_off(self) -> bool:
        if not sandbox_credentials.beside_real().exists():
            return False
        self.stdout.write("Members still see the sandbox's pretend models beside the real ones.")
        if sys.stdin.isatty():
            with suppress(EOFError):
                return input("Switch them off? [y/N] ").strip().lower() in ("y", "yes")
        self.stdout.write("You can switch them off in the admin site, under Credentials.")
        return False

    def credential(self, options: dict[str, Any]) -> Credential:
        provider = options["provider"]
        name = options["name"] or credentials.free_name(provider, ADAPTERS[provider].name)
        if len(name) > 100:
            raise CommandError("A name has at most 100 characters.")
        if options["sandbox"] and not options["base_url"]:
            raise CommandError("--sandbox needs the --base-url that `studio sandbox` prints.")
        credential = Credential.objects.filter(provider=provider, name=name).first()
        credential = credential or Credential(
            provider=provider, name=name, sandbox=options["sandbox"]
        )
        if credential.sandbox != options["sandbox"]:
            kind = "a sandbox" if credential.sandbox else "a real"
            raise CommandError(f"“{name}” is {kind} credential. Choose another --name.")
        for field in ("base_url", "priority"):
            if options[field] is not None:
                setattr(credential, field, options[field])
        return credential

    def settings(self, pairs: list[str]) -> dict[str, str]:
        if not all("=" in pair for pair in pairs):
            raise CommandError("--set takes KEY=VALUE.")
        return dict(pair.split("=", 1) for pair in pairs)
