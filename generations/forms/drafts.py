"""What is on a form, as typed and not yet checked."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from django.http import QueryDict

from generations.access import Member
from generations.forms import projects
from generations.forms.base import NameField, RequestForm
from generations.forms.options import PREFIX, typed_in
from generations.forms.references import Attached
from generations.models import SavedDraft
from providers.database import writing
from providers.database.text import made_storable


class DraftForm(RequestForm):
    """The fixed fields of a Draft. Its options and files follow its model."""

    model: Any = NameField()
    # The model whose options the page shows, which may not be the one chosen.
    shown = NameField()
    parent = NameField()
    count = NameField()


@dataclass
class Draft:
    model: str = ""
    prompt: str = ""
    options: dict[str, str] = field(default_factory=dict)
    attached: Attached = field(default_factory=Attached)
    # The shape last asked for, which outlasts models that can only come near it.
    shape: str = ""
    private: bool = False
    parent: str = ""
    project: str = ""
    count: str = ""
    # The models that it goes to in place of `model`, while several are being compared.
    compared: list[str] = field(default_factory=list)

    @classmethod
    def from_form(cls, data: QueryDict) -> "Draft":
        form = DraftForm(data)
        form.full_clean()
        fields = form.cleaned_data
        fields["model"] = fields.pop("shown") or fields["model"]
        return cls(**fields, options=typed_in(data), attached=Attached.from_form(data))

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Draft":
        return cls(**content | {"attached": Attached(**content["attached"])})

    def as_fields(self) -> list[tuple[str, str]]:
        """What a form that shows it would send."""
        attached, plain = self.attached, ("prompt", "shape", "parent", "project", "count")
        return [
            ("shown", self.model),
            *(("model", slug) for slug in self.compared or [self.model]),
            *((name, getattr(self, name)) for name in plain),
            *([("private", "on")] if self.private else []),
            *((PREFIX + key, text) for key, text in self.options.items()),
            *((f"input.{key}", uid) for key, uids in attached.files.items() for uid in uids),
            ("mask", attached.mask),
            ("mask_of", attached.mask_of),
        ]

    def as_json(self) -> dict[str, Any]:
        """Without the characters that a database would refuse."""
        return asdict(self) | {
            "prompt": made_storable(self.prompt),
            "options": {key: made_storable(text) for key, text in self.options.items()},
        }


def remember(member: Member, draft: Draft) -> None:
    with writing():
        SavedDraft.objects.update_or_create(member=member, defaults={"content": draft.as_json()})
        projects.remember(member, draft.project)


def recall(member: Member) -> Draft:
    saved = SavedDraft.objects.filter(member=member).first()
    draft = Draft.from_json(saved.content) if saved else Draft()
    return replace(draft, project=projects.remembered(member))
