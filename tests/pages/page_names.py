from pages.ui.router import VIEWS

PAGES = ("start", *VIEWS, "project")
