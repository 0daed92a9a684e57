"""Threads, the document's lock and memory: what keeps a page responsive."""
