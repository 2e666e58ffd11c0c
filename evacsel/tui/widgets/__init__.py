"""Tables, charts and the map."""
