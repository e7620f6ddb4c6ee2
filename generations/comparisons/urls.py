from django.urls import path

from generations.comparisons import views

urlpatterns = [
    path("comparisons/", views.comparisons, name="comparisons"),
    path("comparisons/<uid:uid>/", views.comparison, name="comparison"),
    path("comparisons/<uid:uid>/winner/", views.pick, name="comparison_pick"),
    path("models/", views.models, name="models"),
]
