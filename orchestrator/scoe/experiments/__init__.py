"""The studies of the paper, each of which `scoe experiment` reruns at a chosen scale."""
