"""Where a batch's prompts come from, as its form says."""

from dataclasses import dataclass, field

from django.http import QueryDict

from generations.batches.readers.charsets import ENCODINGS
from generations.batches.readers.delimited import MAX_COLUMNS
from generations.batches.readers.layout import ColumnChoice
from generations.forms.base import CheckboxField, NameField, StudioForm, TextField
from providers.database.text import made_storable

SOURCES = {"prompt": "One prompt", "list": "A list", "file": "A file"}


class SourceForm(StudioForm):
    """The fields of a PromptSource. It refuses nothing, so that all of it can be shown again."""

    source = NameField()
    lines = TextField()
    kept_file = NameField()
    encoding = NameField()
    copies = NameField()
    alternatives = CheckboxField()
    columns_of = NameField()
    headed = CheckboxField()

    def clean_source(self) -> str:
        source: str = self.cleaned_data["source"]
        return source if source in SOURCES else "prompt"

    def clean_lines(self) -> str:
        return made_storable(self.cleaned_data["lines"].replace("\0", ""))

    def clean_encoding(self) -> str:
        encoding: str = self.cleaned_data["encoding"]
        return encoding if encoding in ENCODINGS else ""


@dataclass
class PromptSource:
    """What the form has beyond the composer's fields, as typed."""

    source: str = "prompt"
    lines: str = ""
    file: str = ""
    encoding: str = ""
    copies: str = "1"
    alternatives: bool = False
    # What the member said each column holds, by its index, and the stamp of those columns.
    columns: dict[str, str] = field(default_factory=dict)
    columns_of: str = ""
    headed: bool = False

    @classmethod
    def from_form(cls, data: QueryDict) -> "PromptSource":
        form = SourceForm(data)
        form.full_clean()
        fields = form.cleaned_data
        fields["file"] = fields.pop("kept_file")
        fields["copies"] = fields["copies"].strip() or "1"
        fields["columns_of"] = fields["columns_of"][:20]
        fields["columns"] = {
            str(index): made_storable(name[:200])
            for index in range(MAX_COLUMNS + 1)
            if (name := data.get(f"column.{index}"))
        }
        return cls(**fields)

    @property
    def choice(self) -> ColumnChoice:
        names = {int(index): name for index, name in self.columns.items()}
        return ColumnChoice(self.columns_of, names, self.headed)
