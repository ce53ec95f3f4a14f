"""PGFUM Studio's dashboard: streamlit run app.py"""

from pages.ui import router

router.route()
