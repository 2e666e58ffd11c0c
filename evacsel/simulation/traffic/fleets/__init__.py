"""Fleets: the buses, vans and ambulances that fetch people who have no car.

Before the day, `forecast` says how long the drives take and when the hazard is expected, and
`schedule` chooses the trips. On the day, `dispatcher` hands them to the vehicles, which the engines
move as they do any other. Afterwards, `passengers` tells what became of each person.
"""
