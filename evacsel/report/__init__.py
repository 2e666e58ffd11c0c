"""Results as tables, figures, JSON and pages."""
