from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_save


class TokensConfig(AppConfig):
    name = "studio.tokens"

    def ready(self) -> None:
        from studio.tokens.issuing import revoke_if_deactivated

        post_save.connect(revoke_if_deactivated, sender=settings.AUTH_USER_MODEL)
