"""Roads, sources, shelters, routes, plans and the lower bound on clearance."""
