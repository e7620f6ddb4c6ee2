"""Old import paths of all three packages, kept working with a DeprecationWarning.

It lives in the lowest package so that each of them can load it. See docs/compatibility.md.
"""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# From a released path to today's: "module" or "module:name". A module's line covers every name
# of it that has no line of its own. "module:Class.name" is a property that became a function.
MOVED: dict[str, str] = {
    "generations.admin.listing:Page": "generations.search.paging:Page",
    "generations.api.addresses": "generations.addresses",
    "generations.api.admission": "generations.api.authentication",
    "generations.api.dialect": "generations.api.base",
    "generations.api.dialect:Dialect": "generations.api.base:BaseAPI",
    "generations.api.openai.answers": "generations.api.openai.responses",
    "generations.api.openai.answers:fault": "generations.api.openai.responses:error_response",
    "generations.api.openai.pictures": "generations.api.openai.inputs",
    "generations.api.openai.pictures:Pictures": "generations.api.openai.inputs:EditInputs",
    "generations.api.openai.resends": "generations.api.openai.duplicates",
    "generations.api.openai.routes": "generations.api.openai.endpoints",
    "generations.api.openai.schemas:Fault": "generations.api.openai.schemas:ErrorDetail",
    "generations.api.openai.waiting": "generations.api.waiting_room",
    "generations.api.presenting": "generations.api.serializers",
    "generations.api.refusals": "generations.api.errors",
    "generations.api.refusals:Refusal": "generations.api.errors:APIError",
    "generations.api.routers.follow_ups:Repeat": "generations.api.schemas:Retry",
    "generations.api.routes": "generations.api.endpoints",
    "generations.api.routes:cancel_generation": (
        "generations.api.routers.generations:cancel_generation"
    ),
    "generations.api.routes:create_generation": (
        "generations.api.routers.generations:create_generation"
    ),
    "generations.api.routes:download_file": "generations.api.routers.files:download_file",
    "generations.api.routes:get_generation": "generations.api.routers.generations:get_generation",
    "generations.api.routes:get_spending": "generations.api.routers.account:get_spending",
    "generations.api.routes:list_generations": (
        "generations.api.routers.generations:list_generations"
    ),
    "generations.api.routes:list_models": "generations.api.routers.models:list_models",
    "generations.api.routes:upload_file": "generations.api.routers.files:upload_file",
    "generations.api.waiting": "generations.api.waiting_room",
    "generations.assets.urls": "generations.web.urls",
    "generations.assets.views": "generations.web.files",
    "generations.batches.charsets": "generations.batches.readers.charsets",
    "generations.batches.columns:Reading": "generations.batches.columns:RowSettings",
    "generations.batches.delimited": "generations.batches.readers.delimited",
    "generations.batches.form:Prompts": "generations.batches.sources:PromptSource",
    "generations.batches.layout": "generations.batches.readers.layout",
    "generations.batches.pacing": "generations.batches.chunking",
    "generations.batches.pacing:in_turns": "generations.batches.chunking:in_chunks",
    "generations.batches.previews:Appraisal": "generations.batches.previews:PricedPlan",
    "generations.batches.previews:Appraised": "generations.batches.previews:PricedRow",
    "generations.batches.query:Tally": "generations.batches.query:StatusCounts",
    "generations.batches.query:tallies": "generations.batches.query:counts_by_batch",
    "generations.batches.query:tally_of": "generations.batches.query:counts_of",
    "generations.batches.retries:Offer": "generations.batches.retries:RetryOffer",
    "generations.batches.tables": "generations.batches.readers.tables",
    "generations.batches.views.following": "generations.batches.views.progress",
    "generations.batches.views.preparing": "generations.batches.views.new",
    "generations.batches.workbooks": "generations.batches.readers.workbooks",
    "generations.comparisons.fitting": "generations.forms.fitting",
    "generations.comparisons.form:Line": "generations.comparisons.form:ComparedModel",
    "generations.comparisons.records": "generations.comparisons.model_stats",
    "generations.comparisons.records:Record": "generations.comparisons.model_stats:ModelStats",
    "generations.comparisons.running": "generations.comparisons.winners",
    "generations.comparisons.running:start": "generations.comparisons.starting:start",
    "generations.comparisons.spent": "generations.money.spent",
    "generations.comparisons.totals": "generations.money.quote_totals",
    "generations.comparisons.totals:Purse": "generations.money.quote_totals:Subtotal",
    "generations.comparisons.views:compare": "generations.composer.views.compose:compare",
    "generations.comparisons.views:quote": "generations.composer.views.compose:compare_quote",
    "generations.composer.cards": "generations.web.cards",
    "generations.composer.catalogue": "generations.lifecycle.catalogue",
    "generations.composer.catalogue:of_period": "generations.lifecycle.catalogue:cached_for_period",
    "generations.composer.drafts": "generations.forms.drafts",
    "generations.composer.fields": "generations.forms.options",
    "generations.composer.fields:Field": "generations.forms.controls:Control",
    "generations.composer.fields:Pick": "generations.forms.controls:ShownChoice",
    "generations.composer.form:NoModels": "generations.forms.generation:NoModels",
    "generations.composer.frames": "generations.forms.shape_buttons",
    "generations.composer.frames:Frame": "generations.forms.shape_buttons:ShapeIcon",
    "generations.composer.frames:Shortcut": "generations.forms.shape_buttons:ShapeButton",
    "generations.composer.frames:of_choice": "generations.forms.shape_buttons:icon_for",
    "generations.composer.frames:shortcuts": "generations.forms.shape_buttons:buttons_for",
    "generations.composer.quotes": "generations.money.quotes",
    "generations.composer.quotes:Quote": "generations.money.quotes:Quote",
    "generations.composer.references": "generations.forms.references",
    "generations.composer.remix": "generations.tools.remix",
    "generations.composer.remix:draft_for": "generations.composer.remix_drafts:draft_for",
    "generations.composer.slots": "generations.forms.slots",
    "generations.composer.slots:misfit": "generations.assets.limits:why_unfit",
    "generations.composer.spending": "generations.forms.spending",
    "generations.composer.spending:once": "generations.forms.spending:create_once",
    "generations.composer.stamps": "generations.web.card_versions",
    "generations.composer.stamps:Stamp": "generations.web.card_versions:CardVersion",
    "generations.composer.switching": "generations.forms.switching",
    "generations.composer.views.cards:poll": "generations.web.live:poll",
    "generations.composer.views.replies": "generations.web.replies",
    "generations.composer.views.saved": "generations.composer.views.presets",
    "generations.curation": "generations.gallery",
    "generations.curation.elements": "generations.elements.editing",
    "generations.curation.organising": "generations.gallery.organising",
    "generations.curation.sharing": "generations.gallery.sharing",
    "generations.curation.sharing:open_links": "generations.search.audience:open_public_links",
    "generations.curation.targets": "generations.lifecycle.targets",
    "generations.curation.trash": "generations.gallery.trash",
    "generations.feedback": "generations.review",
    "generations.feedback.comments": "generations.review.comments",
    "generations.feedback.links": "generations.review.links",
    "generations.feedback.news": "generations.review.news",
    "generations.feedback.rates": "generations.review.rates",
    "generations.feedback.rules": "generations.review.rules",
    "generations.feedback.tags": "generations.review.tags",
    "generations.forms.catalogue": "generations.lifecycle.catalogue",
    "generations.forms.catalogue:checked_recent": "generations.lifecycle.catalogue:recent",
    "generations.forms.compare_form": "generations.comparisons.form",
    "generations.forms.comparing": "generations.comparisons.starting",
    "generations.forms.mentions": "generations.elements.notes",
    "generations.forms.presets": "generations.composer.presets",
    "generations.forms.projects:named": "generations.lifecycle.limits:project_named",
    "generations.forms.tool_models": "generations.tools.tool_models",
    "generations.gallery.archive": "generations.gallery.zips",
    "generations.gallery.details": "generations.web.viewer",
    "generations.gallery.query": "generations.search.query",
    "generations.gallery.sharing:withheld": "generations.gallery.sharing:hidden_from_public",
    "generations.gallery.tiles": "generations.web.tiles",
    "generations.gallery.tiles:for_strangers": "generations.gallery.public_tiles:for_public",
    "generations.gallery.views.browsing:cursor_of": "generations.web.grid:cursor_of",
    "generations.gallery.views.browsing:page": "generations.web.grid:page",
    "generations.gallery.views.detail:showing": "generations.gallery.views.detail:viewer_context",
    "generations.gallery.views.downloads:zip_of": "generations.gallery.zips:zip_of",
    "generations.gallery.views.public:opening": "generations.gallery.views.public:shared_page",
    "generations.gallery.views.replies": "generations.web.selection",
    "generations.gallery.views.replies:Refused": "generations.web.replies:Refused",
    "generations.gallery.views.replies:View": "generations.web.replies:AnyView",
    "generations.gallery.views.replies:action": "generations.web.replies:action",
    "generations.gallery.views.replies:by_script": "generations.web.replies:by_htmx",
    "generations.gallery.views.replies:done": "generations.web.replies:done",
    "generations.gallery.views.replies:refusing": "generations.web.replies:refusing",
    "generations.gallery.views.replies:stepping_aside": "generations.waiting:stepping_aside",
    "generations.gallery.views.replies:uids": "generations.models.uid:uids",
    "generations.lifecycle.actions:can_resend": "generations.lifecycle.retries:can_resend",
    "generations.lifecycle.actions:send_again": "generations.lifecycle.retries:send_again",
    "generations.lifecycle.creation:new_job": "generations.lifecycle.new_rows:new_job",
    "generations.lifecycle.cropping": "generations.tools.cropping",
    "generations.lifecycle.extending": "generations.tools.extending",
    "generations.lifecycle.missing": "generations.lifecycle.missing_copies",
    "generations.lifecycle.missing:asked_before": "generations.lifecycle.retries:asked_before",
    "generations.lifecycle.projects": "generations.projects.editing",
    "generations.lifecycle.projects:moved": "generations.lifecycle.creation:moved",
    "generations.lifecycle.repeats": "generations.lifecycle.same_seed",
    "generations.lifecycle.retries:take_places": "generations.lifecycle.replacements:take_places",
    "generations.lifecycle.sources": "generations.tools.sources",
    "generations.lifecycle.transitions:changing": "generations.lifecycle.locking:changing",
    "generations.lifecycle.transitions:changing_all": "generations.lifecycle.locking:changing_all",
    "generations.lifecycle.transitions:changing_along": (
        "generations.lifecycle.locking:changing_along"
    ),
    "generations.lifecycle.wording": "generations.tools.wording",
    "generations.media.cleanliness": "generations.media.passthrough",
    "generations.media.cleanliness:is_clean": "generations.media.passthrough:can_send_unchanged",
    "generations.money.shown_price": "generations.money.quotes",
    "generations.reports.attention:Concern": "generations.reports.attention:Alert",
    "generations.reports.attention:concerns": "generations.reports.attention:current_alerts",
    "generations.reports.balance_checks:note_funded": "providers.routing.health:note_funded",
    "generations.reports.books": "generations.reports.credential_totals",
    "generations.reports.books:Books": "generations.reports.credential_totals:CredentialTotals",
    "generations.reports.books:books_of": "generations.reports.credential_totals:totals_of",
    "generations.reports.project_spending": "generations.projects.project_spending",
    "generations.reports.readings": "generations.reports.balance_checks",
    "generations.reports.readings:take": "generations.reports.balance_checks:check_balance",
    "generations.reports.statement": "generations.projects.statement",
    "generations.reports.troubles": "generations.reports.job_problems",
    "generations.reports.troubles:Trouble": "generations.reports.job_problems:JobProblem",
    "generations.templatetags.cards:offers_for": "generations.tools.templatetags:offers_for",
    "generations.templatetags.composer": "generations.templatetags.cards",
    "generations.templatetags.composer:offers_for": "generations.tools.templatetags:offers_for",
    "generations.templatetags.mentions": "generations.elements.templatetags",
    "generations.templatetags.projects": "generations.projects.templatetags",
    "generations.templatetags.review": "generations.review.templatetags",
    "generations.templatetags.tools": "generations.tools.templatetags",
    "generations.tools.framing": "generations.tools.views.framing",
    "generations.tools.words": "generations.tools.views.words",
    "generations.web.addresses": "generations.addresses",
    "generations.web.cards:Card.offers": "generations.tools.remix:of_card",
    "generations.web.cards:Card.outputs_with_offers": "generations.tools.remix:of_outputs",
    "generations.web.downloads": "generations.gallery.downloads",
    "generations.web.holding": "generations.web.long_polls",
    "generations.web.holding:Hold": "generations.web.long_polls:LongPoll",
    "generations.web.remix": "generations.tools.remix",
    "generations.web.remix:draft_for": "generations.composer.remix_drafts:draft_for",
    "generations.web.replies:stepping_aside": "generations.waiting:stepping_aside",
    "generations.web.selection:uids": "generations.models.uid:uids",
    "generations.web.tiles:for_public": "generations.gallery.public_tiles:for_public",
    "generations.web.waiting": "generations.web.placeholders",
    "generations.web.watcher": "generations.waiting",
    "generations.web.zips": "generations.gallery.zips",
    "generations.worker.leases:cut_short": "generations.worker.leases:expire",
    "generations.worker.leases:hand_back": "generations.worker.leases:release",
    "generations.worker.leases:put_off": "generations.worker.leases:postpone",
    "generations.worker.line": "generations.worker.scheduling",
    "generations.worker.line:room": "generations.worker.scheduling:free_slots",
    "generations.worker.saving:Trouble": "generations.worker.saving:SaveFailure",
    "generations.worker.step": "generations.worker.claims",
    "generations.worker.watching": "generations.worker.running_jobs",
    "providers.adapters.base:Complaint": "providers.adapters.base:ErrorReply",
    "providers.adapters.describing": "providers.adapters.descriptions",
    "providers.adapters.reading": "providers.adapters.parsing",
    "providers.adding": "providers.catalogue.adding",
    "providers.admin.carrying": "providers.admin.sealed_key",
    "providers.aliases": "providers.catalogue.aliases",
    "providers.bulk": "providers.database.bulk",
    "providers.charges": "providers.pricing.charges",
    "providers.copies": "providers.routing.copies",
    "providers.encryption": "providers.database.encryption",
    "providers.families": "providers.routing.families",
    "providers.family_table": "providers.description.family_table",
    "providers.health": "providers.routing.health",
    "providers.health:note_turned_away": "providers.routing.health:note_not_accepted",
    "providers.http.addresses:Barred": "providers.http.addresses:AddressNotAllowed",
    "providers.http.timeouts:Patience": "providers.http.timeouts:CallKind",
    "providers.options": "providers.description.options",
    "providers.quantities": "providers.pricing.quantities",
    "providers.sandbox_credentials": "providers.credentials.sandbox_credentials",
    "providers.schema": "providers.description.schema",
    "providers.shapes": "providers.description.shapes",
    "providers.spare_connections": "providers.database.spare_connections",
    "providers.text": "providers.database.text",
    "providers.translation": "providers.description.translation",
    "providers.unaffordable": "providers.routing.unaffordable",
    "studio.accounts.oidc.admission": "studio.accounts.oidc.members",
    "studio.backup.marker": "studio.datafolder.unfinished_restore",
    "studio.backup.marker:place": "studio.datafolder.unfinished_restore:mark",
    "studio.backup.marker:remove": "studio.datafolder.unfinished_restore:unmark",
    "studio.datafolder.notes": "studio.datafolder.text_files",
    "studio.doctor.examination": "studio.doctor.checks",
    "studio.encryption_keys:require_fitting": "studio.encryption_keys:require_working_key",
    "studio.monitoring.readings": "studio.monitoring.measurements",
    "studio.web.server": "studio.serving.server",
    "studio.web.server:THREADS": "studio.serving.pool:THREADS",
    "studio.wording": "studio.formatting",
}

_WITH_MOVED_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}


def keep_old_paths() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _warn(old: str) -> None:
    """Blames the line that asked, so that Python's default filters show it to its author."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__") in _PASSED_OVER:
        # `warnings` steps over the import machinery's frames without counting them.
        level += "_bootstrap" not in frame.f_code.co_filename
        frame = frame.f_back
    message = f"{old} has moved to {MOVED[old]}".replace(":", ".")
    warnings.warn(message, DeprecationWarning, stacklevel=level)


_PASSED_OVER = {__name__, "importlib", "importlib._bootstrap", "importlib._bootstrap_external"}


def _moved_name(module: str, name: str) -> Any:
    if (old := f"{module}:{name}") not in MOVED:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    _warn(old)
    return resolve_name(MOVED[old])


def _moved_property(old: str, instance: object) -> Any:
    _warn(old)
    return resolve_name(MOVED[old])(instance)


def _old_names(module: str) -> list[str]:
    return [name for name in _moved_from(module) if "." not in name]


def _moved_from(module: str) -> list[str]:
    return [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]


def _missing_name(module: ModuleType, name: str) -> Any:
    if name == "__all__":  # Asked for by `import *`, which must bring the old names too.
        public = [each for each in vars(module) if not each.startswith("_")]
        return public + _old_names(module.__name__)
    return _moved_name(module.__name__, name)


class _OldModule(ModuleType):
    """Reads and writes the names of the module that took its place."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        if f"{self.__name__}:{name}" in MOVED or name.startswith("__"):
            return _moved_name(self.__name__, name)
        return getattr(import_module(MOVED[self.__name__]), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, _OldModule):
            super().__setattr__(name, value)
        else:
            setattr(*self._new_place(name), value)

    def __delattr__(self, name: str) -> None:
        """`mock.patch` deletes its stand-in before it puts the original back."""
        if name in vars(self):
            super().__delattr__(name)
        else:
            delattr(*self._new_place(name))

    def _new_place(self, name: str) -> tuple[ModuleType, str]:
        new = MOVED.get(f"{self.__name__}:{name}", f"{MOVED[self.__name__]}:{name}")
        module, _, name = new.partition(":")
        return import_module(module), name

    def __dir__(self) -> list[str]:
        return [*dir(import_module(MOVED[self.__name__])), *_old_names(self.__name__)]


class _OldModuleLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__)


class _MovedNamesLoader(SourceFileLoader):
    """For a module that is still here, and has lost some names."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_missing_name, module)
        super().exec_module(module)
        for owner, _, name in (each.partition(".") for each in _moved_from(module.__name__)):
            if name:
                old = f"{module.__name__}:{owner}.{name}"
                setattr(getattr(module, owner), name, property(partial(_moved_property, old)))


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            is_package = any(old.startswith(f"{name}.") for old in MOVED)
            return ModuleSpec(name, _OldModuleLoader(), is_package=is_package)
        if name not in _WITH_MOVED_NAMES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _MovedNamesLoader(name, spec.origin)
        return spec
