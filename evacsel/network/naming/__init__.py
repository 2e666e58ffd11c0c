"""Places by their names: `gazetteer` lists and words them, and `io/place_lookup.py` reads them."""
