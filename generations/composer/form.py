"""The composer's form: its price, its warning of a repeat, and sending it."""

import json
import re
from decimal import ROUND_DOWN, Decimal
from functools import cached_property

from django.core.exceptions import ValidationError

from generations import access
from generations.forms import spending
from generations.forms.controls import ShownChoice
from generations.forms.generation import GenerationForm
from generations.forms.shape_buttons import ShapeIcon
from generations.lifecycle import limits, same_seed, seeds
from generations.lifecycle.validation import (
    LONGEST_PROMPT,
    MOST_COPIES,
    Checker,
    InvalidRequest,
    Request,
)
from generations.models import Generation
from generations.models.uid import UID_PATTERN
from generations.money import budgets
from generations.money.quote_totals import Subtotal
from generations.money.quotes import Quote, agreed_usd
from providers.description import shapes
from providers.money import Money


class ComposerForm(GenerationForm):
    compares = False
    counts = tuple(str(number) for number in range(1, MOST_COPIES + 1))
    # Why a valid request was not sent.
    refusal = ""
    # For Undo: a typed prompt that has just been replaced; and the whole form, if more was.
    earlier_prompt = earlier_fields = ""

    @property
    def longest_prompt(self) -> int:
        return min(self.model.description.prompt_max or LONGEST_PROMPT, LONGEST_PROMPT)

    @property
    def shape(self) -> shapes.Shape | None:
        return shapes.shape_of(self.model.description, self.options.values)

    @property
    def shape_text(self) -> str:
        """`shape` as text, for templates, where that name is the field."""
        return str(self.shape or "")

    @property
    def shown_shape(self) -> ShownChoice:
        """For the chip. A size that has no name in common use stays in pixels."""
        if (shape := self.shape) is None:
            return ShownChoice("", "Auto", chosen=True)
        ratio = str(shapes.Shape(shape.ratio))
        label = ratio if re.fullmatch(r"\d\d?:\d\d?", ratio) else str(shape)
        return ShownChoice(ratio, label, chosen=True, frame=ShapeIcon.of(shape.ratio))

    @property
    def copies(self) -> int:
        return int(self._draft.count) if self._draft.count in self.counts else 1

    @property
    def copies_alike(self) -> bool:
        """An upscaler or a cut-out with no seed has nothing to vary."""
        description = self.model.description
        mechanical = description.purpose in ("upscale", "remove_background")
        return self.copies > 1 and mechanical and not description.option_for("seed")

    @cached_property
    def quote(self) -> Quote:
        return Checker(self.member, [self.model]).quote(self._request(), self.catalogue.policy)

    @cached_property
    def left(self) -> Money | None:
        return budgets.left_for(self.member, sandbox=self.model.sandbox)

    @property
    def left_rounded(self) -> Money | None:
        """Fractions of a cent matter only when little is left."""
        if self.left is None or self.left.amount < 1:
            return self.left
        return Money(self.left.amount.quantize(Decimal("0.01"), ROUND_DOWN))

    @property
    def project_purse(self) -> Subtotal | None:
        project = limits.project_named(self._draft.project)
        return Subtotal.of_project(project, self.quote.usd, sandbox=self.model.sandbox)

    @property
    def affordable(self) -> bool:
        return self.left is None or self.quote.usd.amount <= self.left.amount

    @property
    def earlier(self) -> Generation | None:
        """Work that this very request, with its fixed seed, has already made."""
        if seeds.fixed(self.model.description, self.options.values) is None:
            return None
        return same_seed.earlier(self.member, self._request())

    def clean_count(self) -> str:
        count: str = self.cleaned_data["count"]
        if count and count not in self.counts:
            raise ValidationError(f"Choose a count from 1 to {MOST_COPIES}.")
        return count

    def send(
        self, key: str, *, agreed: str | None = None, warned: bool = True
    ) -> Generation | None:
        """Make the generation, or put each error at its field and give None.

        `agreed` is the token of the quote that the member saw. Unless they were `warned`,
        a request that repeats `earlier` work is not sent.
        """
        if "model" in self.errors:
            return None
        request = self._request()
        try:
            if not self.is_valid():
                # Only to show the other errors at the same time.
                Checker(self.member).check(request)
                return None
            key, most = key and key + self._fingerprint(), agreed_usd(agreed, self.model)
            generation = spending.create_once(
                self.member, request, key, agreed_usd=most, warned=warned
            )
        except InvalidRequest as error:
            self.add_errors(error)
        except spending.REFUSALS as error:
            self.refusal = str(error)
        else:
            self._draft.parent = ""
            return generation
        return None

    def _request(self) -> Request:
        draft = self._draft
        return Request(
            self.model.slug,
            draft.prompt,
            self.options.values,
            self.references.inputs,
            draft.private,
            self._parent(),
            draft.project,
            count=self.copies,
        )

    def _parent(self) -> Generation | None:
        """The work that was reused, while its prompt stands; else the first reference's."""
        visible, uid = access.generations(self.member), self._draft.parent
        reused = visible.filter(uid=uid).first() if re.fullmatch(UID_PATTERN, uid) else None
        if reused and reused.typed.split() == self._draft.prompt.split():
            return reused
        first = next((a.generation_id for a in self.references.assets if a.generation_id), None)
        return visible.filter(pk=first).first() if first else None

    def _fingerprint(self) -> str:
        """Part of the key, so that an old form still works once something on it has changed.

        Files count by their bytes, because a resent form uploads them again under new ids.
        """
        files = [*self.references.assets, self.references.mask]
        hashes = [asset.blob_id for asset in files if asset]
        draft = self._draft
        content = [draft.model, draft.prompt, self.options.values, hashes, draft.private]
        return json.dumps(content) + draft.project + (f"×{self.copies}" if self.copies > 1 else "")
