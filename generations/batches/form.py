"""The form that describes a batch: where its prompts come from, and the composer's settings."""

from dataclasses import asdict
from functools import cached_property

from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from generations.access import Member
from generations.batches import previews
from generations.batches.plans import Planner, Settings, TooLarge
from generations.batches.readers import tables
from generations.batches.readers.charsets import ENCODINGS
from generations.batches.readers.layout import IGNORED, Outline, UnclearColumns
from generations.batches.readers.tables import Row, Table
from generations.batches.sources import SOURCES, PromptSource, SourceForm
from generations.forms.drafts import Draft
from generations.forms.generation import GenerationForm
from generations.forms.references import Attached
from generations.lifecycle.catalogue import Catalogue
from generations.media.errors import UnusableFile
from generations.media.limits import in_words
from generations.models import BatchFile, BatchPreview
from providers.database.text import made_storable

__all__ = ["MOST_COPIES", "SOURCES", "BatchForm"]

MOST_COPIES = tables.MAX_ROWS

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_COLUMN_NAMES = {"prompt": "Prompt", "model": "Model", "shape": "Shape", "filename": "File name"}


class BatchForm(SourceForm):
    """Its errors are under "copies", or under the name of a source."""

    sources = SOURCES
    encodings = ENCODINGS
    most_rows = tables.MAX_ROWS
    most_bytes = tables.MAX_BYTES
    most_typed_bytes = tables.MAX_BYTES
    largest_file = in_words(tables.MAX_BYTES)

    def __init__(self, settings: GenerationForm, prompts: PromptSource) -> None:
        super().__init__(asdict(prompts) | {"kept_file": prompts.file})
        self.member, self.settings, self.prompts = settings.member, settings, prompts
        self.refusal = ""
        # Opened, not sent, so the tab's own draft may fill it in.
        self.fresh = False
        self.outline: Outline | None = None
        self.columns_unclear = False

    @classmethod
    def posted(cls, member: Member, catalogue: Catalogue, data: QueryDict) -> "BatchForm":
        return cls(GenerationForm.posted(member, catalogue, data), PromptSource.from_form(data))

    @classmethod
    def of(cls, preview: BatchPreview, catalogue: Catalogue) -> "BatchForm":
        settings = GenerationForm(preview.author, catalogue, Draft.from_json(preview.form["draft"]))
        form = cls(settings, PromptSource(**preview.form["prompts"]))
        if outline := preview.form.get("outline"):
            form.outline = Outline(**outline | {"columns": list(map(tuple, outline["columns"]))})
        return form

    @cached_property
    def file(self) -> BatchFile | None:
        own = BatchFile.objects.filter(owner=self.member, uid=self.prompts.file)
        return own.defer("data").first()

    def clean_copies(self) -> int:
        typed = self.cleaned_data["copies"]
        copies = int(typed) if typed.isdecimal() and len(typed) < 10 else 0
        if not 1 <= copies <= MOST_COPIES:
            raise ValidationError(f"Enter a whole number from 1 to {MOST_COPIES:,}.")
        return copies

    @property
    def file_is_text(self) -> bool:
        return self.file is not None and not self.file.name.lower().endswith(_WORKBOOKS)

    @cached_property
    def column_names(self) -> dict[str, str]:
        """What a column can be said to hold: the header to read it under, and its label."""
        options = self.settings.model.description.options
        own = {option.key: option.label for option in options if option.role != "shape"}
        names = _COLUMN_NAMES | own | {IGNORED: "Leave it out"}
        # A choice made for another model stays on the form.
        return names | {name: name for name in self.prompts.columns.values() if name not in names}

    @property
    def column_fields(self) -> list[tuple[int, str, str, str]]:
        columns = self.outline.columns if self.outline else []
        return [(*column, self.prompts.columns.get(str(column[0]), "")) for column in columns]

    @property
    def first_row_is_header(self) -> bool:
        if self.outline and self.outline.stamp != self.prompts.columns_of:
            return self.outline.seems_headed
        return self.prompts.headed

    def read_columns(self) -> None:
        """Keep the columns on a form that is drawn again with no preview."""
        if self.prompts.columns_of:
            self._table()

    def add_file(self, upload: UploadedFile) -> None:
        """Keep it, whatever else is wrong with the form."""
        name = made_storable(upload.name or "")[:255]
        if (upload.size or 0) > self.most_bytes:
            self._refuse("file", f"{name} is over {self.largest_file}. Split it into several.")
            return
        self.file = previews.keep_file(self.member, name, upload.read())
        # An encoding that was chosen for the last file says nothing of this one.
        self.prompts.file, self.prompts.encoding = self.file.uid, ""

    def preview(self) -> BatchPreview | None:
        """Store what the form would make, or put each error at its field and give None."""
        composer, prompts = self.settings, self.prompts
        table = self._table()
        if table is None or "copies" in self.errors or not composer.is_valid():
            return None
        draft = composer.draft
        sent = {key: uids for key, uids in draft.attached.files.items() if key}
        attached = Attached(sent, draft.attached.mask, draft.attached.mask_of)
        settings = Settings(
            composer.model,
            composer.options.values,
            attached,
            draft.private,
            self.cleaned_data["copies"],
            prompts.alternatives,
        )
        catalogue = composer.catalogue
        models = [entry.model for entry in (catalogue.entries | catalogue.families).values()]
        try:
            plan = Planner(self.member, models, settings, table).plan()
        except TooLarge as error:
            self.refusal = str(error)
            return None
        plan.project = draft.project
        name = self.file.name if self.file and prompts.source == "file" else ""
        form = {"draft": draft.as_json(), "prompts": asdict(prompts), "file_name": name}
        outline = self.outline and asdict(self.outline)
        return previews.store(self.member, form | {"outline": outline}, plan)

    def _refuse(self, source: str, message: str) -> None:
        # Not `add_error`, because a source is several fields, and none of them has its name.
        self.errors[source] = self.error_class([message])

    def _table(self) -> Table | None:
        source = self.prompts.source
        if source in self.errors:
            return None
        try:
            if source == "list":
                table = tables.read_list(self.prompts.lines, choice=self.prompts.choice)
            else:
                table = self._file_table() if source == "file" else self._prompt_table()
        except UnusableFile as error:
            self._refuse(source, made_storable(error.message))
            if isinstance(error, UnclearColumns):
                self.columns_unclear = True
                self._show_columns(error.outline)
            return None
        self._show_columns(table.outline)
        return table

    def _show_columns(self, outline: Outline | None) -> None:
        self.outline = outline
        if outline is None or outline.stamp != self.prompts.columns_of:
            self.prompts.columns, self.prompts.columns_of = {}, ""

    def _file_table(self) -> Table:
        if self.file is None:
            raise UnusableFile("Choose a TXT, CSV or other text file, or a spreadsheet.")
        encoding = self.prompts.encoding or None
        data, choice = bytes(self.file.data), self.prompts.choice
        return tables.read_table(data, self.file.name, encoding=encoding, choice=choice)

    def _prompt_table(self) -> Table:
        prompt = self.settings.draft.prompt
        if not prompt.strip() and self.settings.model.description.prompt == "required":
            raise UnusableFile("Write a prompt.")
        return Table([Row(1, prompt, "", {})], [], [])
