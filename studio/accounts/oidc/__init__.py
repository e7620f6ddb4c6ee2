"""Single sign-on by OpenID Connect. Imported only when STUDIO_OIDC_ISSUER is set."""
