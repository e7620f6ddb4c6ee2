from django.urls import path

from studio.tokens import views

urlpatterns = [
    path("account/tokens/", views.tokens, name="tokens"),
    path("account/tokens/<int:pk>/", views.token, name="token"),
    path("account/tokens/<int:pk>/revoke/", views.revoke, name="revoke_token"),
]
