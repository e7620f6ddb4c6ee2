from whitenoise.storage import CompressedManifestStaticFilesStorage

_IMPORT = r'(?P<matched>"(?P<url>\./[\w-]+\.js)")', '"%(url)s"'


class StaticFilesStorage(CompressedManifestStaticFilesStorage):  # type: ignore[misc]
    """Also puts hashed names in our scripts' imports, which therefore must not form a circle.

    Imported by its plain name, a module would run a second time, and could be an old release's.
    """

    # Django's own switch for this covers every app's scripts, and fails on django-htmx's.
    patterns = (*CompressedManifestStaticFilesStorage.patterns, ("js/*.js", (_IMPORT,)))
    # It can take a pass for each link in the longest chain of imports.
    max_post_process_passes = 12
