"""Opening a visitor's own files: drop them, check what was guessed, and add them to the list."""
