"""Runs Streamlit's own command, without its look-ups of this machine's addresses.

When a request's Origin differs from its Host, Streamlit asks an outside service for the machine's public address.
No setting stops that. Should a later Streamlit drop these names, the server starts all the same.
"""

import runpy
from contextlib import suppress
from importlib import import_module


def stop_address_lookups() -> None:
    with suppress(ImportError):
        lookups = import_module("streamlit.net_util")
        for name in ("get_internal_ip", "get_external_ip"):
            setattr(lookups, name, lambda: None)


if __name__ == "__main__":
    stop_address_lookups()
    runpy.run_module("streamlit", run_name="__main__")
