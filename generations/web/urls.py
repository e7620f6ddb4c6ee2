from django.urls import path

from generations.web import files, live

urlpatterns = [
    path("cards", live.poll, name="poll"),
    path("cards/outdated", live.poll, name="outdated_tiles"),
    path("files/<uid:uid>", files.asset, name="asset"),
    path("files/<uid:uid>/thumbnail", files.thumbnail, name="thumbnail"),
    path("files/<uid:uid>/marked", files.marked_area, name="marked_area"),
    path("inputs/<str:token>/<str:name>", files.signed, name="signed_file"),
]
