"""Run by each `studio` process that a test starts.

Django and httpx import these if they are installed. Only the test tools bring them, so a real
installation does not pay for that.
"""

import sys

sys.modules.update(dict.fromkeys(["click", "jinja2", "pygments", "rich"]))
