pytest_plugins = [
    "tests.support.sandbox",
    "tests.support.server",
    "tests.support.browser",
    "tests.support.s3",
    "tests.support.team",
    "tests.support.admin",
    "tests.support.mail",
]
