"""Folders, archives and encodings: from what the user names to plain files and text."""
