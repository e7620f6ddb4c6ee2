from importlib import import_module

from django.contrib.admin import apps

# Named here, not in each package's __init__: the site itself imports from both packages.
_PAGES = (
    "providers.admin.credentials",
    "providers.admin.catalogue",
    "providers.admin.aliases",
    "generations.admin.generations",
    "generations.admin.ledger",
    "generations.admin.policy",
    "generations.admin.tools",
    "generations.admin.webhooks",
)


class AdminConfig(apps.AdminConfig):
    default_site = "generations.admin.site.StudioAdminSite"

    def ready(self) -> None:
        super().ready()
        for module in _PAGES:
            import_module(module)
