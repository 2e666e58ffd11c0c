"""A playbook in words, as a page and as files."""
