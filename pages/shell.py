"""The frame around every page."""

from pathlib import Path

import streamlit as st

from justbeat.pages.session.navigation import HOME, PAGES, forward, navigate, where_next
from justbeat.pages.session.server import loading
from justbeat.pages.session.warming import saying_if_compiling
from justbeat.pages.widgets.messages import guarded

# Drawn here, because the browser would fetch a named icon from another host.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M0 9h3v7H0zM4 12h3v4H4zM12 5h3v11h-3z" fill="#8C939D"/><path d="M8 1h3v15H8z" fill="#1F83C4"/></svg>'
)

st.set_page_config(page_title="justbeat", page_icon=ICON, layout="wide")
st.html(Path(__file__).with_name("style.css"))
name, page = navigate()
if name and name != HOME:  # which has its heading beside the upload
    with st.container(key="heading", horizontal=True, vertical_alignment="bottom"):
        st.header(page.title, anchor=False, width="content")
        st.markdown(PAGES[name].question)
with st.spinner("Starting"), loading:
    from justbeat.pages.session.sharing import open_link, write_link
    from justbeat.pages.session.workspace import workspace
with guarded():
    open_link(name == HOME)
if name is None:
    forward(page.url_path, workspace().current().part("page"))
with saying_if_compiling(), guarded():
    page.run()
if name and PAGES[name].following:
    where_next({following: PAGES[following].question for following in PAGES[name].following})
write_link(workspace().current(), name == HOME)
