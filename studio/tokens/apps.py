from django.apps import AppConfig
from django.conf import settings
from django.db.models.signals import post_save


class TokensConfig(AppConfig):
    name = "studio.tokens"

    def ready(self) -> None:
        from generations.models.tokens import token_refused
        from studio.tokens.issuing import note_refusal, revoke_if_deactivated

        post_save.connect(revoke_if_deactivated, sender=settings.AUTH_USER_MODEL)
        token_refused.connect(note_refusal)
