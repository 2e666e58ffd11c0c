"""Results laid out: as text, as a page, as figures, as JSON and as files for a GIS.

This package can be called: `evacsel.report(file)` is `evacsel.api.runs.report(file)`.
"""
