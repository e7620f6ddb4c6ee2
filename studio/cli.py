"""The `studio` command: Django's management commands, with .env and a prepared data folder."""

import os
import sys
from difflib import get_close_matches
from importlib.metadata import version
from pathlib import Path

import django
from django.core.management import get_commands, load_command_class
from django.core.management.base import BaseCommand, CommandError, handle_default_options
from dotenv import load_dotenv

from studio.commands import failing_in_one_line

OWN_PACKAGES = ("studio", "generations", "providers")
# These only supervise other processes, and load the apps only once the data folder is ready.
SUPERVISORS = ("serve", "worker")
# Django's commands that look at the code or the settings, and so need no data folder.
INSPECTORS = ("check", "diffsettings", "findstatic", "makemigrations", "sendtestemail")
# These are of no use on a new site, so with no database they were given the wrong settings.
_NEEDING_A_SITE = (
    *("backup", "rotatekey", "addtoken", "addmodel", "addalias"),
    *("changepassword", "clearsessions", "dumpdata"),
)


def main() -> None:
    with failing_in_one_line():
        if os.name != "posix":
            raise CommandError("Studio needs Linux or macOS. On Windows, run it under WSL.")
        _load_env_file()
        os.environ["DJANGO_SETTINGS_MODULE"] = "studio.settings"
        match sys.argv[1:]:
            case [] | ["help" | "--help" | "-h"]:
                print(_overview())
            case ["version" | "--version"]:
                print(version("studio"))
            case ["help", name]:
                _run(name, ["--help"])
            case [name, *arguments]:
                _run(name, arguments)


def _load_env_file() -> None:
    try:
        # No interpolation: a $ in a key or a password is just a $.
        load_dotenv(Path(".env"), interpolate=False, encoding="utf-8-sig")
    except ValueError as error:
        raise CommandError("Cannot read .env: save it as UTF-8 text.") from error


def _overview() -> str:
    django.setup()
    lines = [
        f"  {name:<15}{_load(name).help}"
        for name, app in sorted(get_commands().items())
        if app.startswith(OWN_PACKAGES)
    ]
    footer = "`studio COMMAND --help` says more. Django's commands, such as check, work too."
    return "\n".join(["Usage: studio COMMAND [OPTIONS]", "", *lines, "", footer])


def _load(name: str) -> BaseCommand:
    if name in SUPERVISORS:
        return load_command_class("studio", name)
    django.setup()
    commands = get_commands()
    if name not in commands:
        similar = get_close_matches(name, commands, n=1)
        hint = f"Did you mean {similar[0]}?" if similar else "`studio help` lists them."
        raise CommandError(f"There is no command {name!r}. {hint}")
    return load_command_class(commands[name], name)


def _run(name: str, arguments: list[str]) -> None:
    command = _load(name)
    parsed = command.create_parser("studio", name).parse_args(arguments)
    handle_default_options(parsed)
    options = {**vars(parsed), "skip_checks": True}
    if name not in INSPECTORS or options.get("databases"):
        os.umask(0o077)
        if getattr(command, "prepares_data_folder", True):
            from studio.datafolder.prepare import prepare, require_database

            if name in _NEEDING_A_SITE:
                require_database()
            prepare()
    command.execute(*options.pop("args", ()), **options)
