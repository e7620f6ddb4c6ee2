from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import admin
from django.core.exceptions import BadRequest
from django.http import HttpRequest
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, path, reverse
from django.views.decorators.http import require_POST

from generations.admin import dashboard, recording
from generations.web.resubmissions import once
from providers.database.text import storable

# Models that are not named here follow, in Django's order.
_TAB_ORDER = [
    "Credential",
    "ProviderModel",
    "Alias",
    "ToolSettings",
    "Generation",
    "LedgerEntry",
    "Policy",
    "Webhook",
    "Member",
]


class StudioAdminSite(admin.AdminSite):
    site_header = site_title = "Admin"

    def get_urls(self) -> list[URLPattern | URLResolver]:
        views = {
            "top_up": recording.top_up,
            "correct": recording.correct,
            "read_balances": require_POST(dashboard.read_balances),
            "accept_difference": require_POST(dashboard.accept_difference),
        }
        own = [
            path(f"{name.replace('_', '-')}/", self.admin_view(view), name=name)
            for name, view in views.items()
        ]
        return [*own, *super().get_urls()]

    def admin_view(self, view: Callable[..., Any], cacheable: bool = False) -> Any:
        @wraps(view)
        def checked(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            # Django's lists pass their parameters to the database, and PostgreSQL refuses a NUL.
            values = (value for _, values in request.GET.lists() for value in values)
            if not storable("".join([request.path, *request.GET, *values])):
                raise BadRequest("The address holds a NUL character.")
            return view(request, *args, **kwargs)

        return super().admin_view(once(checked), cacheable)

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context = super().each_context(request)
        models = {m["object_name"]: m for app in context["available_apps"] for m in app["models"]}
        pages = (models[name] for name in dict.fromkeys([*_TAB_ORDER, *models]) if name in models)
        home = reverse("admin:index")
        context["tabs"] = [
            ("Dashboard", home, request.path == home),
            *((p["name"], p["admin_url"], request.path.startswith(p["admin_url"])) for p in pages),
        ]
        return context

    def index(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> TemplateResponse:
        context = {**self.each_context(request), **dashboard.context(request)}
        return TemplateResponse(request, "admin/dashboard.html", context)

    def app_index(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return redirect("admin:index")

    def password_change(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return redirect("account")
