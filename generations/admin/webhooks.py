"""Webhooks, each with its deliveries."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.template.response import TemplateResponse
from django.urls import reverse

from generations.admin.listing import PAGE_SIZE
from generations.lifecycle import events
from generations.models import Webhook
from generations.search import paging
from generations.web.resubmissions import shown_once
from providers.admin.badges import badge
from providers.database import writing
from providers.forms.edit_form import EditForm

_LARGEST_ID = 2**63 - 1


class WebhookForm(EditForm, forms.ModelForm[Webhook]):
    class Meta:
        model = Webhook
        fields = ["url", "enabled"]
        widgets = {"url": forms.URLInput}


class DeliveryQuery(forms.Form):
    undelivered = forms.BooleanField(required=False)
    before = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST_ID)


@admin.register(Webhook)
class WebhookAdmin(admin.ModelAdmin[Webhook]):
    list_display = ["url", "state", "created_at"]
    ordering = ["id"]
    actions = None
    change_list_template = "admin/generations/webhooks.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Webhook]:
        return Webhook.objects.with_health()

    @admin.display
    def state(self, webhook: Any) -> str:
        if not webhook.enabled:
            return badge("Disabled")
        if webhook.works is None:
            return badge("Nothing sent yet")
        return badge("Working", "success") if webhook.works else badge("Failing", "danger")

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> HttpResponse:
        webhook = None if object_id is None else self._find(request, object_id)
        if webhook and "_resend" in request.POST:
            return self._resend(request, webhook)
        if webhook and "_secret" in request.POST:
            secret = webhook.new_secret()
            with writing():
                Webhook.objects.filter(pk=webhook.pk).update(secret=webhook.secret)
                self.log_change(request, webhook, "Made a new secret.")
            return self._show_secret(request, webhook, secret)
        form = WebhookForm(
            request.POST if request.method == "POST" else None,
            # A copy of its own, so that the rest of the page shows what is stored.
            instance=webhook and self._find(request, str(webhook.pk)),
        )
        if form.is_bound and (saved := self._save(request, form)):
            return saved
        context = {"form": form, "webhook": webhook}
        if webhook:
            context |= _deliveries(request, webhook)
        return self._page(request, "webhook", "Webhook" if webhook else "Add a webhook", context)

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """In place of Django's own, which would list every delivery."""
        webhook = self._find(request, object_id)
        if request.method != "POST":
            return self._page(request, "webhook_delete", f"Delete {webhook}", {"webhook": webhook})
        with writing():
            self.log_deletions(request, Webhook.objects.filter(pk=webhook.pk))
            webhook.delete()
        messages.success(request, f"Deleted {webhook}.")
        return redirect("admin:generations_webhook_changelist")

    def _save(self, request: HttpRequest, form: WebhookForm) -> HttpResponse | None:
        with writing():
            if not form.is_valid():
                return None
            webhook = form.instance
            if webhook.pk is None:
                secret = webhook.new_secret()
                webhook.save()
                self.log_addition(request, webhook, [{"added": {}}])
                return self._show_secret(request, webhook, secret)
            # Never the secret, which a rotation may have encrypted again meanwhile.
            webhook.save(update_fields=form.changed_data)
            labels = [str(form[name].label) for name in form.changed_data]
            self.log_change(request, webhook, [{"changed": {"fields": labels}}])
        messages.success(request, f"Saved {webhook}.")
        return redirect("admin:generations_webhook_changelist")

    def _resend(self, request: HttpRequest, webhook: Webhook) -> HttpResponse:
        which = request.POST["_resend"]
        if not webhook.enabled:
            messages.error(request, "This webhook is disabled. Enable it, then resend.")
            return redirect(request.get_full_path())
        if which == "undelivered":
            chosen = webhook.deliveries.filter(delivered=False)
        else:
            chosen = webhook.deliveries.filter(uid=which if which.isalnum() else "")
        with writing():
            count = events.resend(chosen)
        if count:
            noun = pluralize(count, "delivery,deliveries")
            messages.success(request, f"Sending {count:,} {noun} again. Reload to see the answer.")
        else:
            messages.warning(request, "There was nothing to resend.")
        return redirect(request.get_full_path())

    def _show_secret(self, request: HttpRequest, webhook: Webhook, secret: str) -> HttpResponse:
        """In this reply alone: a message would carry it in a cookie."""
        context = {"webhook": webhook, "secret": secret}
        return shown_once(
            self._page(request, "webhook_secret", "Copy the signing secret now", context),
            location=reverse("admin:generations_webhook_change", args=[webhook.pk]),
            note="Its secret was made already, and is not shown again. "
            "If you did not copy it, make a new one.",
        )

    def _page(
        self, request: HttpRequest, template: str, title: str, context: dict[str, Any]
    ) -> HttpResponse:
        context = {**self.admin_site.each_context(request), "title": title, **context}
        return TemplateResponse(request, f"admin/generations/{template}.html", context)

    def _find(self, request: HttpRequest, object_id: str) -> Webhook:
        if webhook := self.get_object(request, unquote(object_id)):
            return webhook
        raise Http404


def _deliveries(request: HttpRequest, webhook: Webhook) -> dict[str, Any]:
    query = DeliveryQuery(request.GET)
    asked = query.cleaned_data if query.is_valid() else {}
    undelivered = webhook.deliveries.filter(delivered=False)
    rows = undelivered if asked.get("undelivered") else webhook.deliveries.all()
    return {
        "page": paging.page(rows, PAGE_SIZE, asked.get("before")),
        "only_undelivered": asked.get("undelivered"),
        "undelivered": undelivered.count(),
    }
