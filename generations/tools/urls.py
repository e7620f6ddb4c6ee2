from django.urls import path

from generations.tools.views import framing, words

urlpatterns = [
    path("files/<uid:uid>/crop", framing.crop, name="tool_crop"),
    path("files/<uid:uid>/extend", framing.extend, name="tool_extend"),
    path("files/<uid:uid>/describe", words.describe, name="tool_describe"),
    path("compose/improve", words.improve, name="tool_improve"),
    path("generations/<uid:uid>/words", words.answer, name="tool_answer"),
]
