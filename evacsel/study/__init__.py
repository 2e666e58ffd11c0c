"""What users ask for: runs, evaluations, experiments and plan searches."""
