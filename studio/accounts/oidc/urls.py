from django.contrib.auth.decorators import login_not_required
from django.urls import path

from studio.accounts.oidc.views import Callback, Start

urlpatterns = [
    path("start/", login_not_required(Start.as_view()), name="oidc_authentication_init"),
    path("callback/", login_not_required(Callback.as_view()), name="oidc_authentication_callback"),
]
