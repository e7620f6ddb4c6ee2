from django.urls import path

from generations.review.views import actions, client, links, news

urlpatterns = [
    path("review", news.feed, name="review"),
    path("review/read", news.mark_read, name="review_read"),
    path("review/status", actions.status, name="review_status"),
    path("review/tags", actions.tag, name="review_tags"),
    path("review/tags/recent", actions.recent_tags, name="review_recent_tags"),
    path("review/comments", actions.comment, name="review_comment"),
    path("review/comments/<uid:uid>/delete", actions.delete_comment, name="review_comment_delete"),
    path("boards/<uid:uid>/review", links.of_board, name="review_links"),
    path("boards/<uid:uid>/consent", links.answer, name="board_consent"),
    path("review/links/<uid:uid>/expiry", links.set_expiry, name="review_link_expiry"),
    path("review/links/<uid:uid>/include", links.include, name="review_link_include"),
    path("review/links/<uid:uid>/revoke", links.revoke, name="review_link_revoke"),
    path("client/<uid:token>", client.board, name="client_board"),
    path("client/<uid:token>/<uid:uid>", client.item, name="client_item"),
    path("client/<uid:token>/<uid:uid>/file", client.file, name="client_file"),
    path("client/<uid:token>/<uid:uid>/thumbnail", client.thumbnail, name="client_thumbnail"),
]
