"""The page on which an admin picks the text tools' models."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path

from generations.lifecycle.catalogue import Catalogue, forget_recent
from generations.models import Policy
from generations.models.generation import Tool
from generations.models.ledger import ToolSettings
from generations.tools import tool_models
from providers.database import writing
from providers.forms.edit_form import EditForm


class ToolsForm(EditForm):
    improve_model = forms.ChoiceField(
        label="Improve my prompt",
        required=False,
        help_text="Rewrites the prompt in the composer. It is sent what the member has typed.",
    )
    describe_model = forms.ChoiceField(
        label="Describe this picture",
        required=False,
        help_text="Writes a prompt for a picture. It is sent that picture, even a private one.",
    )

    def __init__(self, catalogue: Catalogue, data: Any) -> None:
        picked = {
            name: getattr(catalogue.policy, name) for name in ("improve_model", "describe_model")
        }
        super().__init__(data, initial=picked, label_suffix="")
        for tool in (Tool.IMPROVE, Tool.DESCRIBE):
            name = f"{tool}_model"
            self.fields[name].choices = _choices(catalogue, tool, picked[name])  # type: ignore[attr-defined]


def _choices(catalogue: Catalogue, tool: Tool, picked: str) -> list[tuple[str, str]]:
    able = catalogue.ranked(tool_models.ABLE[tool], sandbox=False)
    choices = {"": f"The cheapest: {able[0] if able else 'none yet'}", Policy.TOOL_OFF: "Off"}
    for model in able:
        price = catalogue.entries[model.slug].price or "price unknown"
        choices[model.slug] = f"{model}, {price}{', Sandbox' * model.sandbox}"
    choices.setdefault(picked, f"{picked} (not available, so the tool is off)")
    return list(choices.items())


@admin.register(ToolSettings)
class ToolsAdmin(admin.ModelAdmin[ToolSettings]):
    """There is one row, so its form takes the place of the list."""

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.changelist_view)
        return [path("", view, name="generations_toolsettings_changelist")]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        catalogue = Catalogue()
        form = ToolsForm(catalogue, request.POST if request.method == "POST" else None)
        if form.is_valid():
            with writing():
                Policy.objects.filter(pk=catalogue.policy.pk).update(**form.cleaned_data)
                forget_recent()
            messages.success(request, "Saved the tools’ models.")
            return redirect(request.path)
        context = {**self.admin_site.each_context(request), "title": "Tools", "form": form}
        return TemplateResponse(request, "admin/generations/policy.html", context)
