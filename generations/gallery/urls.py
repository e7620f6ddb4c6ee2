from django.urls import path

from generations.gallery.views import actions, boards, browsing, detail, downloads, public

urlpatterns = [
    path("gallery", browsing.gallery, name="gallery"),
    path("gallery/filters", browsing.filter_panel, name="filter_panel"),
    path("gallery/export", downloads.export, name="export"),
    path("gallery/approved", downloads.approved, name="download_approved"),
    path("gallery/download", downloads.selection, name="download_selection"),
    path("gallery/favourite", actions.favourite, name="favourite"),
    path("gallery/delete", actions.delete, name="delete_generations"),
    path("generations/<uid:uid>", detail.generation, name="generation"),
    path("generations/<uid:uid>/privacy", actions.privacy, name="generation_privacy"),
    path("generations/<uid:uid>/link", actions.link, name="generation_link"),
    path("files/<uid:uid>/download", downloads.download, name="download"),
    path("trash", browsing.trashed, name="trash"),
    path("trash/restore", actions.restore, name="restore_generations"),
    path("trash/delete", actions.delete_for_good, name="delete_for_good"),
    path("trash/empty", actions.empty_trash, name="empty_trash"),
    path("boards", boards.boards, name="boards"),
    path("boards/choices", boards.choices, name="board_choices"),
    path("boards/new", boards.create, name="board_create"),
    path("boards/<uid:uid>", browsing.board, name="board"),
    path("boards/<uid:uid>/add", boards.add, name="board_add"),
    path("boards/<uid:uid>/remove", boards.remove, name="board_remove"),
    path("boards/<uid:uid>/rename", boards.rename, name="board_rename"),
    path("boards/<uid:uid>/delete", boards.delete, name="board_delete"),
    path("boards/<uid:uid>/link", boards.link, name="board_link"),
    path("public/<uid:token>", public.shared_page, name="public"),
    path("public/<uid:token>/<uid:uid>", public.item, name="public_item"),
    path("public/<uid:token>/files/<uid:uid>", public.file, name="public_file"),
    path("public/<uid:token>/files/<uid:uid>/thumbnail", public.thumbnail, name="public_thumbnail"),
]
