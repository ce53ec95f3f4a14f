"""PGFUM Studio's dashboard: streamlit run app.py

The server imports this file once, to find `app`. It then runs the file as a script for each page that it shows.
"""

import streamlit as st

from pages.ui import server
from pgfum_engine.core.hosting import Hosting

if __name__ == "__main__":
    from pages.ui import router

    router.route()
else:
    server.stop_address_lookups()
    server.get_ready()
    app = st.App(__file__, secrets=Hosting.exported().read_login() or None, middleware=server.list_middleware())
