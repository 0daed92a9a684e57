"""The sidebar, the answer card and the buttons on the map."""
