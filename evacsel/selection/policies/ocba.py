"""OCBA (Chen, Lin, Yücesan and Chick, 2000), for the single best, one replication at a time.

Each rival's share is s² / (its gap to the best)², and the best's is s √Σ (share² / s²). OCBAm+
comes down to that where m is 1, so this is its rule under the name that the field knows.
"""

from evacsel.selection.policies.ocbam_plus import choose, prepare

__all__ = ["choose", "prepare"]
