"""What is on the composer's form, as typed and not yet checked."""

from dataclasses import asdict, dataclass, field

from django.http import QueryDict

from generations.access import Member
from generations.forms.options import typed_in
from generations.forms.references import Attached
from generations.models import SavedDraft
from providers.database import writing
from providers.text import made_storable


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

    @classmethod
    def from_form(cls, data: QueryDict) -> "Draft":
        """Its model is the one whose options the form shows, which may not be the one chosen."""
        return cls(
            model=made_storable(data.get("shown") or data.get("model") or ""),
            prompt=data.get("prompt", "").replace("\r\n", "\n"),
            options=typed_in(data),
            attached=Attached.from_form(data),
            shape=made_storable(data.get("shape", "")),
            private="private" in data,
            parent=made_storable(data.get("parent", "")),
        )


def remember(member: Member, draft: Draft) -> None:
    content = asdict(draft) | {
        "prompt": made_storable(draft.prompt),
        "options": {key: made_storable(text) for key, text in draft.options.items()},
    }
    with writing():
        SavedDraft.objects.update_or_create(member=member, defaults={"content": content})


def recall(member: Member) -> Draft:
    saved = SavedDraft.objects.filter(member=member).first()
    if saved is None:
        return Draft()
    return Draft(**saved.content | {"attached": Attached(**saved.content["attached"])})
