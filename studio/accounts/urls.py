from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import URLPattern, URLResolver, include, path

from studio.accounts import views

urlpatterns: list[URLPattern | URLResolver] = [
    path("login/", views.SignIn.as_view(), name="login"),
    path("admin/login/", views.admin_sign_in),
    path("logout/", login_not_required(LogoutView.as_view()), name="logout"),
    path("join/<token>/", views.join, name="join"),
    path("account/", views.account, name="account"),
    path("reset/", views.forgotten_password, name="password_reset"),
    path("reset/<uidb64>/<token>/", views.ResetPassword.as_view(), name="password_reset_confirm"),
]

if settings.OIDC_ISSUER:
    urlpatterns.append(path("oidc/", include("studio.accounts.oidc.urls")))
