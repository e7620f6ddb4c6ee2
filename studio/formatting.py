"""Figures as the commands print them."""

from django.template.defaultfilters import filesizeformat


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def size(number_of_bytes: int) -> str:
    return filesizeformat(number_of_bytes).replace("\N{NO-BREAK SPACE}", " ")
