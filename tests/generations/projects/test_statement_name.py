from urllib.parse import unquote

import pytest

from generations.models import Project
from generations.projects.statement import Statement


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("दिवाली अभियान", "दिवाली-अभियान"),
        ("தீபாவளி விளம்பர திட்டம்", "தீபாவளி-விளம்பர-திட்டம்"),
        ("نامه\u200cها", "نامهها"),
        ('❤\ufe0f ../Cafe\u0301 "2"', "café-2"),
        ("❤\ufe0f", "project"),
    ],
)
def test_a_statements_file_has_the_projects_words_whole(team, name, stem):
    project = Project.objects.create(name=name, owner=team.member)
    header = Statement(project, sandbox=False, month=None).as_download()["Content-Disposition"]
    assert unquote(header).removesuffix('"').endswith(f"{stem}-statement.csv")
    assert "\ufe0f" not in unquote(header)
