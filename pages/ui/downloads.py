"""Keeps a file that was made on a click until the browser has fetched it.

Streamlit deletes such a file once two scripts have ended, whoever ran them. While any visitor's progress bar polls,
that is a fraction of a second, and the download fails. A second reference to the same content prevents it.
"""

import secrets
import threading
from collections.abc import Callable

from streamlit import runtime

_KEPT_SECONDS = 60


def made_and_kept(make: Callable[[], bytes | str], name: str, mime: str) -> bytes:
    made = make()
    content = made.encode() if isinstance(made, str) else made
    files, place = runtime.get_instance().media_file_mgr, secrets.token_hex(8)
    files.add(content, mime, place, name, is_for_static_download=True)
    release = threading.Timer(_KEPT_SECONDS, files.add, (b"", mime, place))
    release.daemon = True
    release.start()
    return content
