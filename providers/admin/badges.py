from django.utils.html import format_html

from providers.models import Credential

_TONES: dict[str, str] = {
    Credential.Health.OK: "success",
    Credential.Health.REJECTED: "danger",
    Credential.Health.EMPTY: "danger",
    Credential.Health.UNREACHABLE: "warning",
}


def badge(label: str, tone: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, label)


def health_badge(credential: Credential) -> str:
    if not credential.enabled:
        return badge("Disabled")
    if credential.offline:
        return badge("Offline")
    return badge(credential.get_health_display(), _TONES.get(credential.health, ""))
