from django.urls import path

from generations.composer.views import cards, compose, files, presets

urlpatterns = [
    path("", compose.compose, name="compose"),
    path("compose/change", compose.change, name="compose_change"),
    path("compose/draft", compose.save_draft, name="compose_draft"),
    path("compare/", compose.compare, name="compare"),
    path("compare/quote/", compose.compare_quote, name="compare_quote"),
    path("compose/models", compose.model_choices, name="model_choices"),
    path("compose/recent", presets.recent, name="compose_recent"),
    path("compose/files", files.upload, name="compose_upload"),
    path("compose/files/arrange", files.arrange, name="compose_arrange"),
    path("compose/files/pick", files.pick, name="compose_pick"),
    path("compose/files/<uid:uid>/preview", files.preview, name="compose_preview"),
    path("presets", presets.preset_list, name="presets"),
    path("presets/new", presets.save_preset, name="preset_save"),
    path("presets/<int:pk>/delete", presets.delete_preset, name="preset_delete"),
    path("generations/<uid:uid>/cancel", cards.cancel, name="generation_cancel"),
    path("generations/<uid:uid>/check", cards.check_again, name="generation_check"),
    path("generations/<uid:uid>/resend", cards.send_again, name="generation_resend"),
    path("generations/<uid:uid>/missing", cards.make_missing, name="generation_make_missing"),
    path("generations/<uid:uid>/offers", cards.offers, name="generation_offers"),
    path("generations/<uid:uid>/make", cards.make_from, name="generation_make"),
]
