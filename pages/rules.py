"""An old address: the rules are on the highlights' cards."""

import streamlit as st

from pages.ui import router

router.enter()
st.switch_page("pages/patterns.py")
