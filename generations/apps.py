from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_save


class GenerationsConfig(AppConfig):
    name = "generations"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from generations.gallery import sharing
        from generations.lifecycle import catalogue, creation, inheritance
        from generations.review import links
        from generations.search import index

        # Ahead of the index, which reads what is inherited.
        creation.created.connect(inheritance.pass_on)
        creation.created.connect(sharing.hide_failed_attempts)
        index.connect()
        catalogue.connect()
        post_save.connect(sharing.revoke_if_deactivated, sender=settings.AUTH_USER_MODEL)
        post_save.connect(links.revoke_if_deactivated, sender=settings.AUTH_USER_MODEL)
