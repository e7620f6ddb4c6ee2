from django.urls import path

from generations.projects import totals, views

urlpatterns = [
    path("projects", views.project_list, name="projects"),
    path("projects/new", views.create, name="project_create"),
    path("projects/move", views.move, name="move_generations"),
    path("projects/choices", views.move_choices, name="move_choices"),
    path("projects/<uid:uid>", views.detail, name="project"),
    path("projects/<uid:uid>/edit", views.edit, name="project_edit"),
    path("projects/<uid:uid>/archive", views.archive, name="project_archive"),
    path("projects/<uid:uid>/spending", totals.totals, name="project_spending"),
    path("projects/<uid:uid>/statement", views.statement_page, name="project_statement"),
    path("projects/<uid:uid>/statement.csv", views.statement_csv, name="project_statement_csv"),
]
