"""One command a file. Each imports what is slow to import only when it runs."""
