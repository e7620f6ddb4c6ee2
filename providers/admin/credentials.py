from typing import Any

from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.db import models
from django.db.models import Count, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.utils.html import format_html
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables

from providers import catalogue, routing
from providers.admin.badges import badge, health_badge
from providers.admin.credential_form import CredentialForm
from providers.credentials import sandbox_credentials
from providers.database import give_back_connection, writing
from providers.database.encryption import WrongEncryptionKey
from providers.errors import ProviderError
from providers.models import Credential
from providers.routing import health


def has_history(credential: Credential) -> bool:
    """Asked of each table in turn: Django's own check would load every row that refers to it."""
    return any(
        relation.field.model._base_manager.filter(**{relation.field.name: credential}).exists()
        for relation in Credential._meta.get_fields(include_hidden=True)
        if isinstance(relation, models.ManyToOneRel) and relation.on_delete is models.PROTECT
    )


@admin.register(Credential)
class CredentialAdmin(admin.ModelAdmin[Credential]):
    list_display = ["label", "state", "key", "priority", "model_count", "catalogue_at"]
    list_filter = ["provider", "enabled", "sandbox"]
    ordering = ["provider", "-priority", "id"]
    actions = ["test_and_refresh"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Credential]:
        return super().get_queryset(request).annotate(offered=Count("offerings"))

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        actions = super().get_actions(request)
        actions.pop("delete_selected", None)
        return actions

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        pretend = sandbox_credentials.beside_real()
        if "_sandbox_off" in request.POST:
            with writing():
                for credential in pretend:
                    self.log_change(request, credential, "Switched off.")
                sandbox_credentials.switch_off()
            undo = "Enable a Sandbox credential to bring its models back."
            messages.success(request, f"The sandbox's models are off. {undo}")
            return redirect(request.path)
        return super().changelist_view(request, {"offer_sandbox_off": pretend.exists()})

    @admin.display(description="credential", ordering="provider")
    def label(self, credential: Credential) -> str:
        unsaid = credential.sandbox and "Sandbox" not in credential.name
        return format_html("{} {}", credential, badge("Sandbox", "accent") if unsaid else "")

    @admin.display(description="health", ordering="health")
    def state(self, credential: Credential) -> str:
        paused = badge("Paused", "warning") if credential.paused(timezone.now()) else ""
        return format_html("{} {}", health_badge(credential), paused)

    @admin.display
    def key(self, credential: Credential) -> str:
        return f"••••{credential.key_ending}"

    @admin.display(description="models", ordering="offered")
    def model_count(self, credential: Any) -> int:
        return int(credential.offered)

    @admin.action(description="Test and refresh now")
    def test_and_refresh(self, request: HttpRequest, queryset: QuerySet[Credential]) -> None:
        for credential in queryset:
            self._test(request, credential)

    @method_decorator([sensitive_post_parameters(), sensitive_variables()])
    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> HttpResponse:
        """In place of Django's own, which would hold a transaction open while a key is tested."""
        credential = None if object_id is None else self._find(request, object_id)
        if credential and "_test" in request.POST:
            self._test(request, credential)
            return redirect(request.path)
        form = CredentialForm(
            request.POST if request.method == "POST" else None,
            session_key=request.session.session_key or "",
            # A copy of its own, so that the rest of the page shows what is stored.
            instance=credential and Credential.objects.get(pk=credential.pk),
        )
        if form.is_valid():
            if "_lists" in request.POST:
                form.fetch_lists()
            elif form.store():
                self._note_saved(request, form)
                return redirect("admin:providers_credential_changelist")
        context = {
            **self.admin_site.each_context(request),
            "title": str(credential or "Add a credential"),
            "form": form,
            "credential": credential,
            "now": timezone.now(),
        }
        if credential:
            context["health"] = health_badge(credential)
            context["currency"] = credential.adapter_class.currency
            context["has_history"] = has_history(credential)
            context["superseded"] = not routing.in_service().contains(credential)
        return TemplateResponse(request, "admin/providers/credential/form.html", context)

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        credential = self._find(request, object_id)
        if request.method == "POST":
            with writing():
                # The lock keeps a worker from giving it a job between the look and the deletion.
                locked = Credential.objects.select_for_update().filter(pk=credential.pk)
                if locked and not has_history(credential):
                    self.log_deletions(request, locked)
                    locked.delete()
                    catalogue.align(credential.provider)
                    messages.success(request, f"Deleted {credential}.")
                    return redirect("admin:providers_credential_changelist")
        context = {
            **self.admin_site.each_context(request),
            "title": f"Delete {credential}",
            "credential": credential,
            "has_history": has_history(credential),
        }
        return TemplateResponse(request, "admin/providers/credential/delete.html", context)

    def _find(self, request: HttpRequest, object_id: str) -> Credential:
        if credential := self.get_object(request, unquote(object_id)):
            return credential
        raise Http404

    def _note_saved(self, request: HttpRequest, form: CredentialForm) -> None:
        credential = form.instance
        with writing():
            if form.adding:
                self.log_addition(request, credential, [{"added": {}}])
            else:
                labels = [str(form[name].label) for name in {*form.changed_data, *form.typed}]
                self.log_change(request, credential, [{"changed": {"fields": sorted(labels)}}])
        if form.needs_test:
            self._report(request, credential, f"Saved {credential}")
            return
        messages.success(request, f"Saved {credential}.")
        # Saving it as it is, or switching it back on, asks whether it works now.
        if credential.enabled and set(form.changed_data) <= {"enabled"}:
            self._test(request, credential)

    def _test(self, request: HttpRequest, credential: Credential) -> None:
        try:
            adapter = credential.adapter()
            if adapter.has_free_check:
                give_back_connection()
                adapter.check_key()
                health.note_passed_check(credential)
            catalogue.refresh(credential)
        except WrongEncryptionKey as error:
            messages.error(request, f"{credential}: {error}")
        except ProviderError as error:
            health.note_failed_check(credential, error)
            messages.error(request, f"{credential}: {error.message}")
        else:
            self._report(request, credential, f"Refreshed {credential}")

    def _report(self, request: HttpRequest, credential: Credential, done: str) -> None:
        adapter, count = credential.adapter_class, credential.offerings.count()
        verdict = "The key works."
        if not adapter.has_free_check:
            verdict = f"{adapter.name} has no free check, so only a job can test the key."
        messages.success(request, f"{done} with {count} model{pluralize(count)}. {verdict}")
        if credential.catalogue_message:
            messages.warning(request, credential.catalogue_message)
