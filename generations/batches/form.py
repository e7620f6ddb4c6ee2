"""The form that describes a batch: where its prompts come from, and the composer's settings."""

from dataclasses import asdict, dataclass
from functools import cached_property

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from generations.access import Member
from generations.batches import previews, tables
from generations.batches.charsets import ENCODINGS
from generations.batches.plans import Planner, Settings, TooLarge
from generations.batches.tables import Row, Table
from generations.composer.catalogue import Catalogue
from generations.composer.drafts import Draft
from generations.composer.form import ComposerForm
from generations.composer.references import Attached
from generations.media.errors import UnusableFile
from generations.media.limits import MEGABYTE, in_words
from generations.models import BatchFile, BatchPreview
from providers.text import made_storable

SOURCES = {"prompt": "One prompt", "list": "A list", "file": "A file"}
MOST_COPIES = tables.MAX_ROWS


@dataclass
class Prompts:
    """What the form has beyond the composer's fields, as typed."""

    source: str = "prompt"
    lines: str = ""
    file: str = ""
    encoding: str = ""
    copies: str = "1"
    alternatives: bool = False

    @classmethod
    def from_form(cls, data: QueryDict) -> "Prompts":
        source, encoding = data.get("source", ""), data.get("encoding", "")
        return cls(
            source=source if source in SOURCES else "prompt",
            lines=made_storable(data.get("lines", "").replace("\0", "")),
            file=made_storable(data.get("kept_file", "")),
            encoding=encoding if encoding in ENCODINGS else "",
            copies=made_storable(data.get("copies", "")).strip() or "1",
            alternatives="alternatives" in data,
        )


class BatchForm:
    sources = SOURCES
    encodings = ENCODINGS
    most_rows = tables.MAX_ROWS
    most_bytes = tables.MAX_BYTES
    # Django reads no more than 2.5 MB of a form's fields.
    most_typed_bytes = 2 * MEGABYTE
    largest_file = in_words(tables.MAX_BYTES)

    def __init__(self, settings: ComposerForm, prompts: Prompts) -> None:
        self.member, self.settings, self.prompts = settings.member, settings, prompts
        # By field: a source's name, or "copies".
        self.errors: dict[str, str] = {}
        self.refusal = ""

    @classmethod
    def posted(cls, member: Member, catalogue: Catalogue, data: QueryDict) -> "BatchForm":
        return cls(ComposerForm.posted(member, catalogue, data), Prompts.from_form(data))

    @classmethod
    def of(cls, preview: BatchPreview, catalogue: Catalogue) -> "BatchForm":
        stored = preview.form["draft"]
        draft = Draft(**stored | {"attached": Attached(**stored["attached"])})
        return cls(
            ComposerForm(preview.author, catalogue, draft), Prompts(**preview.form["prompts"])
        )

    @cached_property
    def file(self) -> BatchFile | None:
        own = BatchFile.objects.filter(owner=self.member, uid=self.prompts.file)
        return own.defer("data").first()

    @property
    def file_is_text(self) -> bool:
        return self.file is not None and not self.file.name.lower().endswith((".xlsx", ".xlsm"))

    def add_file(self, upload: UploadedFile) -> None:
        """Keep it, whatever else is wrong with the form."""
        name = made_storable(upload.name or "")[:255]
        if (upload.size or 0) > self.most_bytes:
            self.errors["file"] = f"{name} is over {self.largest_file}. Split it into several."
            return
        self.file = previews.keep_file(self.member, name, upload.read())
        # An encoding that was chosen for the last file says nothing of this one.
        self.prompts.file, self.prompts.encoding = self.file.uid, ""

    def preview(self) -> BatchPreview | None:
        """Store what the form would make, or put each error at its field and give None."""
        composer, prompts = self.settings, self.prompts
        copies, table = self._copies(), self._table()
        faults = composer.errors or composer.options.errors or composer.references.refused
        if faults or table is None or "copies" in self.errors:
            return None
        draft = composer.draft
        sent = {key: uids for key, uids in draft.attached.files.items() if key}
        attached = Attached(sent, draft.attached.mask, draft.attached.mask_of)
        settings = Settings(
            composer.model,
            composer.options.values,
            attached,
            draft.private,
            copies,
            prompts.alternatives,
        )
        models = [entry.model for entry in composer.catalogue.entries.values()]
        try:
            plan = Planner(self.member, models, settings, table).plan()
        except TooLarge as error:
            self.refusal = str(error)
            return None
        name = self.file.name if self.file and prompts.source == "file" else ""
        form = {"draft": _storable(draft), "prompts": asdict(prompts), "file_name": name}
        return previews.store(self.member, form, plan)

    def _copies(self) -> int:
        typed = self.prompts.copies
        copies = int(typed) if typed.isdecimal() and len(typed) < 10 else 0
        if not 1 <= copies <= MOST_COPIES:
            self.errors["copies"] = f"Enter a whole number from 1 to {MOST_COPIES:,}."
        return copies

    def _table(self) -> Table | None:
        source = self.prompts.source
        if source in self.errors:
            return None
        try:
            if source == "list":
                return tables.read_list(self.prompts.lines)
            return self._file_table() if source == "file" else self._prompt_table()
        except UnusableFile as error:
            self.errors[source] = made_storable(error.message)
            return None

    def _file_table(self) -> Table:
        if self.file is None:
            raise UnusableFile("Choose a TXT, CSV, TSV or XLSX file.")
        encoding = self.prompts.encoding or None
        return tables.read_table(bytes(self.file.data), self.file.name, encoding=encoding)

    def _prompt_table(self) -> Table:
        prompt = self.settings.draft.prompt
        if not prompt.strip() and self.settings.model.description.prompt == "required":
            raise UnusableFile("Write a prompt.")
        return Table([Row(1, prompt, "", {})], [], [])


def _storable(draft: Draft) -> dict[str, object]:
    return asdict(draft) | {
        "prompt": made_storable(draft.prompt),
        "options": {key: made_storable(text) for key, text in draft.options.items()},
    }
