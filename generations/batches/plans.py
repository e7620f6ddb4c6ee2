"""Turning a table of prompts into the requests of a batch."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pydantic import BaseModel, Field

from generations.access import Member
from generations.batches import alternatives
from generations.batches.columns import Columns, ModelNames, UnknownModel
from generations.batches.readers.tables import MAX_ROWS, Row, Table
from generations.forms import fitting
from generations.forms.references import Attached
from generations.lifecycle.validation import LONGEST_PROMPT, InvalidRequest, Request
from providers.catalogue import aliases
from providers.database.text import made_storable, storable
from providers.description import ModelDescription, Options, shapes
from providers.description.options import LARGEST_NUMBER, with_defaults
from providers.models import ProviderModel

MAX_CHARACTERS = 20_000_000
_SIZE_ROLES = ("shape", "width", "height")


class TooLarge(Exception):
    pass


class Planned(BaseModel):
    """One generation to be, or a line that cannot make one."""

    line: int
    prompt: str
    model: str = ""
    options: Options = Field(default_factory=dict)
    note: str = ""
    error: str = ""
    file_name: str = ""


class Plan(BaseModel):
    rows: list[Planned]
    # Asset ids by input key, for each model.
    inputs: dict[str, dict[str, list[str]]]
    private: bool
    notes: list[str]
    project: str = ""

    def request(self, row: Planned) -> Request:
        inputs = self.inputs.get(row.model, {})
        return Request(
            row.model, row.prompt, row.options, inputs, self.private, project=self.project
        )


@dataclass(frozen=True)
class Settings:
    """What the form says for every row. A row's own cells come first."""

    model: ProviderModel
    options: Options
    attached: Attached
    private: bool
    copies: int
    alternatives: bool


class Planner:
    def __init__(
        self, member: Member, models: Iterable[ProviderModel], settings: Settings, table: Table
    ) -> None:
        self.member, self.settings, self.table = member, settings, table
        self._names = ModelNames(models, settings.model, aliases.all_targets())
        self._columns: dict[str, Columns] = {}
        self._inputs: dict[str, dict[str, list[str]]] = {}
        self._refusals: dict[str, str] = {}
        self._seeded: dict[str, int] = {}
        self._repeats = self._reseeded = self._characters = 0
        chosen = settings.model.description
        shaped = any(o.key in settings.options for o in chosen.options if o.role in _SIZE_ROLES)
        self._shape = shapes.shape_of(chosen, settings.options) if shaped else None

    def plan(self) -> Plan:
        """Raises TooLarge."""
        models = {row.model: self._model(row) for row in self.table.rows}
        for model in models.values():
            if isinstance(model, ProviderModel) and model.slug not in self._columns:
                self._meet(model)
        used = {header for columns in self._columns.values() for header in columns.used}
        rows: list[Planned] = []
        for row in self.table.rows:
            for planned in self._expand(*self._read(row, models[row.model], used)):
                rows.append(planned)
                self._check_size(len(rows), planned)
        notes = [made_storable(note) for note in self._notes(used)]
        return Plan(rows=rows, inputs=self._inputs, private=self.settings.private, notes=notes)

    def _model(self, row: Row) -> ProviderModel | UnknownModel:
        try:
            return self._names.find(row.model)
        except UnknownModel as error:
            return error

    def _meet(self, model: ProviderModel) -> None:
        self._columns[model.slug] = Columns(model.description, self.table.columns)
        try:
            inputs = fitting.fit_references(self.member, self.settings.attached, model.description)
            self._inputs[model.slug] = inputs
        except InvalidRequest as error:
            self._refusals[model.slug] = fitting.explain(error, model.description)

    def _read(
        self, row: Row, model: ProviderModel | UnknownModel, used: set[str]
    ) -> tuple[Planned, ModelDescription | None]:
        planned = Planned(line=row.line, prompt=made_storable(row.prompt))
        planned.file_name = made_storable(row.file_name[-255:])
        if row.error:
            planned.error = made_storable(row.error)
            return planned, None
        if isinstance(model, UnknownModel):
            planned.error = made_storable(str(model))
            return planned, None
        usual = model == self.settings.model
        reading = self._columns[model.slug].read(row.cells, None if usual else self._shape)
        if lacking := ", ".join(f"“{name[:40]}”" for name in reading.unused if name in used):
            reading.notes.append(f"It has no option {lacking}, so that is left out.")
        if not storable(row.prompt):
            reading.errors.append("The prompt holds a NUL or a broken Unicode character.")
        errors = [*reading.errors, self._refusals.get(model.slug, "")]
        planned.model = model.slug
        planned.options = (self.settings.options if usual else {}) | reading.options
        planned.note = made_storable(" ".join(reading.notes))
        planned.error = made_storable(" ".join(errors).strip())
        return planned, model.description

    def _expand(self, row: Planned, model: ModelDescription | None) -> Iterator[Planned]:
        if row.error or model is None:
            yield row
            return
        prompts = [row.prompt]
        # A prompt that is too long anyway gets its error without being multiplied first.
        if self.settings.alternatives and 0 < len(row.prompt) <= LONGEST_PROMPT:
            try:
                limit = min(MAX_ROWS, MAX_CHARACTERS // len(row.prompt))
                prompts = alternatives.expand(row.prompt, limit=limit)
            except ValueError as error:
                yield row.model_copy(update={"error": str(error)})
                return
        for prompt in prompts:
            for copy in range(self.settings.copies):
                yield self._copy(row.model_copy(update={"prompt": prompt}), model, copy)

    def _copy(self, row: Planned, model: ModelDescription, copy: int) -> Planned:
        """With a fixed seed, each copy takes the next one, or it would be the same picture."""
        option = model.option_for("seed")
        seed = with_defaults(model, row.options).get(option.key) if option else None
        # A negative seed asks for a random one.
        if option is None or seed is None or (isinstance(seed, int) and seed < 0):
            return row
        if copy and isinstance(seed, int):
            low = max(int(option.minimum or 0), 0)
            span = int(min(option.maximum or LARGEST_NUMBER, LARGEST_NUMBER)) - low + 1
            row.options = row.options | {option.key: low + (seed - low + copy) % span}
            self._reseeded += 1
        request = json.dumps(
            [row.model, row.prompt, with_defaults(model, row.options)], sort_keys=True
        )
        if request in self._seeded:
            self._repeats += 1
            row.note = (
                f"{row.note} The same as line {self._seeded[request]}, seed included.".strip()
            )
        self._seeded.setdefault(request, row.line)
        return row

    def _check_size(self, count: int, row: Planned) -> None:
        self._characters += len(row.prompt) + len(str(row.options))
        if count > MAX_ROWS:
            raise TooLarge(
                f"With its copies and alternatives this makes more than {MAX_ROWS:,} generations, "
                "the most for one batch. Use fewer, or split it."
            )
        if self._characters > MAX_CHARACTERS:
            raise TooLarge(
                f"These prompts come to more than {MAX_CHARACTERS:,} characters, "
                "the most for one batch. Use fewer, or split it."
            )

    def _notes(self, used: set[str]) -> Iterator[str]:
        yield from self.table.notes
        if ignored := [header[:40] for header in self.table.columns if header not in used]:
            yield f"Columns ignored, since no model here has such an option: {', '.join(ignored)}."
        if files := sum(map(len, self.settings.attached.files.values())):
            noun = "reference file goes" if files == 1 else f"{files:,} reference files go"
            yield f"The form's {noun} to every row."
        others = [slug for slug in self._columns if slug != self.settings.model.slug]
        if others and self.settings.options:
            yield (
                f"The form's options are for {self.settings.model.name}. "
                "Rows that name another model take only its shape."
            )
        if self._reseeded:
            yield "The seed is fixed, so each copy takes the next seed and makes its own result."
        if self._repeats:
            rows = "One row repeats" if self._repeats == 1 else f"{self._repeats:,} rows repeat"
            yield f"{rows} an earlier one with the same seed, and would pay for the same result."
