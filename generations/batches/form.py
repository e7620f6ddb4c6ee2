"""The form that describes a batch: where its prompts come from, and the composer's settings."""

from dataclasses import asdict, dataclass, field
from functools import cached_property

from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from generations.access import Member
from generations.batches import previews
from generations.batches.plans import Planner, Settings, TooLarge
from generations.batches.readers import tables
from generations.batches.readers.charsets import ENCODINGS
from generations.batches.readers.delimited import MAX_COLUMNS
from generations.batches.readers.layout import IGNORED, ColumnChoice, Outline, UnclearColumns
from generations.batches.readers.tables import Row, Table
from generations.forms.catalogue import Catalogue
from generations.forms.drafts import Draft
from generations.forms.generation import ComposerForm
from generations.forms.references import Attached
from generations.media.errors import UnusableFile
from generations.media.limits import in_words
from generations.models import BatchFile, BatchPreview
from providers.text import made_storable

SOURCES = {"prompt": "One prompt", "list": "A list", "file": "A file"}
MOST_COPIES = tables.MAX_ROWS

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_COLUMN_NAMES = {"prompt": "Prompt", "model": "Model", "shape": "Shape", "filename": "File name"}


@dataclass
class Prompts:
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
    def from_form(cls, data: QueryDict) -> "Prompts":
        source, encoding = data.get("source", ""), data.get("encoding", "")
        return cls(
            source=source if source in SOURCES else "prompt",
            lines=made_storable(data.get("lines", "").replace("\0", "")),
            file=made_storable(data.get("kept_file", "")),
            encoding=encoding if encoding in ENCODINGS else "",
            copies=made_storable(data.get("copies", "")).strip() or "1",
            alternatives="alternatives" in data,
            columns={
                str(index): made_storable(name[:200])
                for index in range(MAX_COLUMNS + 1)
                if (name := data.get(f"column.{index}"))
            },
            columns_of=made_storable(data.get("columns_of", "")[:20]),
            headed="headed" in data,
        )

    @property
    def choice(self) -> ColumnChoice:
        names = {int(index): name for index, name in self.columns.items()}
        return ColumnChoice(self.columns_of, names, self.headed)


class BatchForm:
    sources = SOURCES
    encodings = ENCODINGS
    most_rows = tables.MAX_ROWS
    most_bytes = tables.MAX_BYTES
    most_typed_bytes = tables.MAX_BYTES
    largest_file = in_words(tables.MAX_BYTES)

    def __init__(self, settings: ComposerForm, prompts: Prompts) -> None:
        self.member, self.settings, self.prompts = settings.member, settings, prompts
        # By field: a source's name, or "copies".
        self.errors: dict[str, str] = {}
        self.refusal = ""
        # Opened, not sent, so the tab's own draft may fill it in.
        self.fresh = False
        self.outline: Outline | None = None
        self.columns_unclear = False

    @classmethod
    def posted(cls, member: Member, catalogue: Catalogue, data: QueryDict) -> "BatchForm":
        return cls(ComposerForm.posted(member, catalogue, data), Prompts.from_form(data))

    @classmethod
    def of(cls, preview: BatchPreview, catalogue: Catalogue) -> "BatchForm":
        stored = preview.form["draft"]
        draft = Draft(**stored | {"attached": Attached(**stored["attached"])})
        form = cls(
            ComposerForm(preview.author, catalogue, draft), Prompts(**preview.form["prompts"])
        )
        if outline := preview.form.get("outline"):
            form.outline = Outline(**outline | {"columns": list(map(tuple, outline["columns"]))})
        return form

    @cached_property
    def file(self) -> BatchFile | None:
        own = BatchFile.objects.filter(owner=self.member, uid=self.prompts.file)
        return own.defer("data").first()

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
        outline = self.outline and asdict(self.outline)
        return previews.store(self.member, form | {"outline": outline}, plan)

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
                table = tables.read_list(self.prompts.lines, choice=self.prompts.choice)
            else:
                table = self._file_table() if source == "file" else self._prompt_table()
        except UnusableFile as error:
            self.errors[source] = made_storable(error.message)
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


def _storable(draft: Draft) -> dict[str, object]:
    return asdict(draft) | {
        "prompt": made_storable(draft.prompt),
        "options": {key: made_storable(text) for key, text in draft.options.items()},
    }
