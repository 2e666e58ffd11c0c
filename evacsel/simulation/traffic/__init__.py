"""The town traffic model: whole vehicles in continuous time, and queues that take up road.

docs/traffic.md and docs/people.md have its rules. `graph`, `turnout`, `vehicles` and `day` set a
replication up. It is then played out by `specification`, in SimPy, or by `compiled`, and the two
agree to the microsecond. `fates` says what became of everyone.
"""

# Raise this with any change to the rules that can alter a stored scenario's outcomes. A run file
# holds it, so that no run mixes days of two revisions. tests/storage/test_revision.py pins a few.
REVISION = 3
