from django.urls import path

from generations.elements import suggestions, views

urlpatterns = [
    path("elements", views.index, name="elements"),
    path("elements/new", views.new, name="element_new"),
    path("elements/from-selection", views.from_selection, name="element_from_selection"),
    path("elements/suggestions", suggestions.suggest, name="element_suggestions"),
    path("elements/<uid:uid>", views.edit, name="element"),
    path("elements/<uid:uid>/delete", views.delete, name="element_delete"),
]
