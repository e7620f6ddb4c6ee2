import django_stubs_ext
from django.apps import AppConfig

# Lets typed code write ModelAdmin[Member]. Here, in the first app, and not in the settings,
# since it imports most of Django and the supervisor reads the settings too.
django_stubs_ext.monkeypatch()


class StudioConfig(AppConfig):
    name = "studio"
