from django.urls import path

from generations.assets import views

urlpatterns = [
    path("files/<uid:uid>", views.asset, name="asset"),
    path("files/<uid:uid>/thumbnail", views.thumbnail, name="thumbnail"),
    path("files/<uid:uid>/marked", views.marked_area, name="marked_area"),
    path("inputs/<str:token>/<str:name>", views.signed, name="signed_file"),
]
