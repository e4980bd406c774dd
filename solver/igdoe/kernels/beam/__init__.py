"""Bidirectional beam search (Libralesso et al., 2022), with a node in each lane."""
